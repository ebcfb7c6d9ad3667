"""Tables for spreadsheets, as CSV or .xlsx. Text never becomes a formula."""

import csv
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rundata.base.durable import replacing
from rundata.base.errors import InputError

Columns = Mapping[str, Any]  # by title: a sequence, or one value for all rows

_SHEET_ROWS = 1_048_575  # below the titles
_LIKE_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DIGITS = 12
_BYTES_TO_JUDGE = 200_000


def write_table(parts: Iterable[Columns], path: Path) -> None:
    """Write parts with the same columns one below another, without holding them all."""
    remaining = iter(parts)
    first = next(remaining, None)
    if first is None:
        raise InputError(f"{path}: there is nothing to write.")
    titles = list(first)
    _check_target(path, titles)
    rows = (row for part in itertools.chain([first], remaining) for row in _rows(part, titles))
    write = _write_xlsx if path.suffix.casefold() == ".xlsx" else _write_csv
    with replacing(path, sync=False) as partial:
        write(partial, titles, rows)


def _check_target(path: Path, titles: Sequence[str]) -> None:
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"{path}: is a folder, or lies in none. Name a file in an existing one.")
    if path.suffix.casefold() in (".xls", ".ods", ".h5", ".toml"):
        raise InputError(f"{path}: a table is written as .csv or .xlsx. Use one of these endings.")
    if path.is_file() and _holds_other_data(path, titles):
        raise InputError(
            f"{path}: holds other data, perhaps measured ones, and is not overwritten. "
            "Choose another name, or delete it."
        )


def _holds_other_data(path: Path, titles: Sequence[str]) -> bool:
    """Whether a file has numbers in it, and is not an earlier table of the same kind."""
    if path.suffix.casefold() == ".xlsx":
        from rundata.tables.workbook import first_row

        return path.stat().st_size > 0 and first_row(path)[:2] != list(titles[:2])
    with path.open("rb") as stream:
        start = stream.read(_BYTES_TO_JUDGE)
    first_line = start.decode("utf-8-sig", errors="replace").partition("\n")[0].rstrip()
    ours = re.split(r"[,;]", first_line.replace('"', ""))[:2] == list(map(_as_text, titles[:2]))
    return not ours and len(re.findall(rb"\d", start)) > 3


def _rows(part: Columns, titles: Sequence[str]) -> Iterator[tuple[object, ...]]:
    if extra := [title for title in part if title not in titles]:
        raise InputError(f"Only some results have {', '.join(extra)}. Export each kind by itself.")
    arrays = np.broadcast_arrays(*(_array(part.get(title)) for title in titles))
    return zip(*(array.tolist() for array in arrays), strict=True)


def _array(column: Any) -> Any:
    # In a list, numpy would turn numbers that stand beside text into text.
    return np.atleast_1d(column if isinstance(column, np.ndarray) else np.array(column, object))


def _write_csv(path: Path, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_as_text, titles))
        writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.{_DIGITS}g}" if math.isfinite(value) else ""
    return value if isinstance(value, int | np.number | None) else _as_text(str(value))


def _as_text(text: str) -> str:
    return f"'{text}" if _LIKE_FORMULA.match(text) else text


def _write_xlsx(path: Path, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell(value: object) -> object:
        if isinstance(value, int | float | np.number | None):
            return value if value is not None and math.isfinite(value) else None
        text = WriteOnlyCell(book.worksheets[-1], _NOT_IN_XML.sub("?", str(value)))
        text.data_type = "s"
        return text

    def start_sheet() -> None:
        sheet = book.create_sheet(f"Table {len(book.worksheets) + 1}")
        sheet.freeze_panes = "A2"
        for number, title in enumerate(titles, 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(len(title) + 2, 13)
        sheet.append([cell(title) for title in titles])

    start_sheet()
    sheet = book.worksheets[-1]
    for count, row in enumerate(rows):
        if count and count % _SHEET_ROWS == 0:
            start_sheet()
            sheet = book.worksheets[-1]
        sheet.append([cell(value) for value in row])
    book.save(path)
