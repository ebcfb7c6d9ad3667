"""One sheet of an .xlsx workbook as tab-separated text, row for row."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from rundata.base import size_limits
from rundata.base.errors import InputError, suggest

_ROWS = 1_048_576  # all that the format allows
_UNCOMPUTED = "(a formula that no spreadsheet has computed)"


def worksheet_text(path: Path, data: bytes, name: str | None) -> bytes:
    """The named sheet, or else the only one with numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        size_limits.check_size(path, unpacked, size_limits.WORKBOOK_BYTES, "bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = _texts(path, data, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{path}: is damaged, or is not an .xlsx workbook ({error}). Save it again."
        ) from None
    filled = {title: text for title, text in sheets.items() if text.strip()}
    with_numbers = {
        title: text
        for title, text in filled.items()
        if re.search(r"^(?:.*\t)?-?\d.*\n+(?:.*\t)?-?\d", text, re.MULTILINE)
    }
    candidates = with_numbers or filled
    if not candidates:
        raise InputError(f"{path}: is empty. Export it again.")
    if len(candidates) > 1:
        raise InputError(f"{path}: has the sheets {', '.join(candidates)}. Name one with --sheet.")
    return next(iter(candidates.values())).encode()


def first_row(path: Path) -> list[object]:
    """The top row of the first sheet; none, if the file is no workbook."""
    with contextlib.suppress(Exception), path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True)
        return list(next(book.worksheets[0].iter_rows(max_row=1, values_only=True)))
    return []


def _texts(path: Path, data: bytes, name: str | None) -> dict[str, str]:
    written, computed = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (False, True)
    )
    titles = [sheet.title for sheet in written.worksheets]
    chosen = [title for title in titles if name is None or title.casefold() == name.casefold()]
    if name and not chosen:
        raise InputError(f'{path}: has no sheet "{name}". {suggest(name, titles)}')
    texts = {}
    for title in chosen:
        rows = list(_rows(path, written, title))
        if any(_is_formula(cell) for row in rows for cell in row):
            rows = list(map(_results, rows, _rows(path, computed, title)))
        texts[title] = "".join("\t".join(map(_text, row)) + "\n" for row in rows)
    return texts


def _rows(path: Path, book: openpyxl.Workbook, title: str) -> Iterator[tuple[object, ...]]:
    sheet = book[title]
    sheet.reset_dimensions()  # the stated ones are often wrong
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        size_limits.check_size(path, number, _ROWS, "rows")
        size_limits.check_size(path, len(row), size_limits.COLUMNS, "columns")
        size_limits.check_size(path, cells)
        yield tuple(row)


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _results(written: tuple[object, ...], computed: tuple[object, ...]) -> tuple[object, ...]:
    pairs = zip(written, computed, strict=True)
    return tuple(_UNCOMPUTED if new is None and _is_formula(old) else new for old, new in pairs)


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    if not isinstance(cell, str):
        # A stored number leaves no doubt about its decimal mark, and its text must leave none.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell))
    text = " ".join(cell.split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
