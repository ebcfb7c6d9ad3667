"""Tables for spreadsheets, as CSV or .xlsx. Text never becomes a formula."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.durable import replacing
from rundata.base.errors import InputError

Columns = Mapping[str, Any]  # by title: a sequence, or one value for all rows
Block = Sequence[NDArray[Any]]  # columns of one length

_SHEET_ROWS = 1_048_575  # below the titles
_LIKE_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FLOAT = "%.12g"
_ROWS_AT_ONCE = 20_000
_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".xlsb", ".ods", ".toml", ".json", ".parquet", ".feather", ".arrow"),
    *(".h5", ".hdf5", ".hdf", ".nc", ".mat", ".npz", ".npy", ".pkl", ".pickle", ".tdms"),
    *(".sqlite", ".zip", ".gz", ".pdf", ".png"),
)
_BYTES_TO_JUDGE = 200_000


def write_table(parts: Iterable[Columns], path: Path) -> None:
    """Write parts with the same columns one below another, without holding them all."""
    _check_name(path)
    remaining = iter(parts)
    first = next(remaining, None)
    if first is None:
        raise InputError(f"{path}: there is nothing to write.")
    titles = list(first)
    if path.is_file() and _holds_other_data(path, titles):
        raise InputError(
            f"{path}: holds other data, perhaps measured ones, and is not overwritten. "
            "Choose another name, or delete it."
        )
    blocks = (_arrays(part, titles) for part in itertools.chain([first], remaining))
    write = _write_xlsx if path.suffix.casefold() == ".xlsx" else _write_csv
    with replacing(path, sync=False) as partial:
        write(partial, titles, blocks)


def _check_name(path: Path) -> None:
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"{path}: is a folder, or lies in none. Name a file in an existing one.")
    if path.suffix.casefold() in _OTHER_FORMATS:
        raise InputError(
            f"{path}: {path.suffix} names another format, and a table is written as .csv or .xlsx. "
            "Use one of these endings."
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


def _arrays(part: Columns, titles: Sequence[str]) -> Block:
    if extra := [title for title in part if title not in titles]:
        raise InputError(f"Only some results have {', '.join(extra)}. Export each kind by itself.")
    return np.broadcast_arrays(*(_array(part.get(title)) for title in titles))


def _array(column: Any) -> Any:
    # In a list, numpy would turn numbers that stand beside text into text.
    return np.atleast_1d(column if isinstance(column, np.ndarray) else np.array(column, object))


def _write_csv(path: Path, titles: Sequence[str], blocks: Iterable[Block]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        stream.write(",".join(map(_csv_text, titles)) + "\r\n")
        for block in blocks:
            for start in range(0, len(block[0]) if block else 0, _ROWS_AT_ONCE):
                stream.write(_csv_rows([array[start : start + _ROWS_AT_ONCE] for array in block]))


def _csv_rows(block: Block) -> str:
    """All rows go through one format string, which is several times as fast as cell by cell."""
    if len(block) == 1:  # an empty cell must not pass for a blank line
        return "".join((_csv_cell(value) or '""') + "\r\n" for value in block[0].tolist())
    styles, columns = [], []
    for array in block:
        style, cells = _csv_column(array)
        styles.append(style)
        columns += [cells] if cells else []
    values: list[object] = [None] * (len(columns) * len(block[0]))
    for at, cells in enumerate(columns):
        values[at :: len(columns)] = cells
    return (",".join(styles) + "\r\n") * len(block[0]) % tuple(values)


def _csv_column(array: NDArray[Any]) -> tuple[str, list[Any]]:
    """A column's part of the format string, and the values that it takes."""
    values = array.tolist()
    if array.dtype.kind == "f" and np.isfinite(array).all():
        return _FLOAT, values
    if all(value is values[0] for value in values):
        return _csv_cell(values[0]).replace("%", "%%"), []
    return "%s", values if array.dtype.kind in "iub" else list(map(_csv_cell, values))


def _csv_cell(value: object) -> str:
    if isinstance(value, float):
        return _FLOAT % value if math.isfinite(value) else ""
    if value is None:
        return ""
    return str(value) if isinstance(value, int | np.number) else _csv_text(str(value))


@functools.lru_cache(maxsize=256)
def _csv_text(text: str) -> str:
    text = _as_text(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def _as_text(text: str) -> str:
    return f"'{text}" if _LIKE_FORMULA.match(text) else text


def _write_xlsx(path: Path, titles: Sequence[str], blocks: Iterable[Block]) -> None:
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
    rows = (zip(*(array.tolist() for array in block), strict=True) for block in blocks)
    for count, row in enumerate(itertools.chain.from_iterable(rows)):
        if count and count % _SHEET_ROWS == 0:
            start_sheet()
            sheet = book.worksheets[-1]
        sheet.append([cell(value) for value in row])
    book.save(path)
