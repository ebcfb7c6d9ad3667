"""Small tables that people keep, such as calibration points and logbooks."""

import contextlib
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.size_limits import SMALL_FILE_BYTES
from rundata.base.text import read_bytes
from rundata.base.units import Measured, conversion, parse_quantity
from rundata.tables.header import Header, NoNumbersError, find_header
from rundata.tables.numbers import DecimalMark, is_number, is_quantity, is_sample
from rundata.tables.options import AS_FOUND, ReadOptions
from rundata.tables.sheet import SPACES, Row, Sheet, open_sheet
from rundata.tables.titles import folded

_QUOTED_CELL = re.compile(rb'(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\r\n])')


@dataclass(frozen=True)
class Column:
    """`name` and `unit` are empty where the header has none. `cells` are as written."""

    name: str
    unit: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[Column, ...]  # those that hold anything
    rows: tuple[int, ...]  # each row's number as an editor or a spreadsheet shows it
    decimal: DecimalMark = field(default_factory=DecimalMark)

    def find(self, *names: str) -> Column | None:
        """The column with one of these names, whatever its case, spaces and underscores."""
        wanted = set(map(folded, names))
        found = [column for column in self.columns if folded(column.name) in wanted]
        if len(found) > 1:
            both = " and ".join(f'"{column.name}"' for column in found)
            raise InputError(f"{self.path}: the columns {both} mean the same. Keep one.")
        return found[0] if found else None

    def numbers(self, column: Column, unit: str | None = None) -> Floats:
        """A column's values, in `unit` where the file states one. Empty cells are NaN."""
        with self._at(column, None):
            scale, offset = conversion(column.unit, unit) if unit and column.unit else (1.0, 0.0)
        values = np.empty(len(self.rows))
        for at, cell in enumerate(column.cells):
            if unit and is_quantity(cell) and not is_sample(cell):
                values[at] = self.quantity(column, at, unit)
                continue
            with self._at(column, at):
                values[at] = self.decimal.value(cell) * scale + offset
                if math.isinf(values[at]):
                    raise InputError(f'"{cell}" is not a finite number. Correct it.')
        return values

    def quantity(self, column: Column, at: int, unit: str) -> Measured:
        """One cell, with its uncertainty. Its unit stands in the cell or in the header."""
        cell = column.cells[at]
        with self._at(column, at):
            text = self.decimal.with_point(cell) or re.sub(
                r"\d[\d.,]*", lambda number: self.decimal.with_point(number[0]) or number[0], cell
            )
            stated, *uncertainty = re.split(r"(\+/?-|±)", text, maxsplit=1)
            if is_number(stated.strip()):
                text = " ".join([stated, column.unit, *uncertainty]).strip()
            return parse_quantity(text, unit)

    @contextlib.contextmanager
    def _at(self, column: Column, at: int | None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            row = "" if at is None else f", row {self.rows[at]}"
            name = f'"{column.name}"' if column.name else self.columns.index(column) + 1
            raise InputError(f"{self.path}{row}, column {name}: {error}") from None


def read_table(
    path: str | Path, options: ReadOptions = AS_FOUND, *, titled: Collection[str] = ()
) -> Table:
    """Read delimited text or an .xlsx workbook, with or without titles, units and comments.

    A table that is mostly text shows its row of titles by one of the names in `titled`.
    """
    sheet = open_sheet(Path(path), read_bytes(Path(path), SMALL_FILE_BYTES), options)
    # A quoted cell may run over several lines, and is still one row.
    joined = _QUOTED_CELL.sub(lambda cell: b" ".join(cell[0].splitlines()), sheet.data)
    sheet = replace(sheet, data=joined)
    header = _header(sheet, set(map(folded, titled)))
    rows = [row for row in sheet.rows(header.start) if not row.is_comment]
    if not rows:
        raise InputError(f"{path}: has no rows below its titles. Check that it is whole.")
    width = len(header.titles.cells) if header.titles else len(header.first.cells)
    for row in rows:
        _check_width(sheet, row, width)
    columns = (Column(*header.title(at), tuple(r.cell(at) for r in rows)) for at in range(width))
    filled = tuple(column for column in columns if any(column.cells))
    return Table(sheet.path, filled, _row_numbers(sheet, rows), sheet.decimal)


def _header(sheet: Sheet, titled: set[str]) -> Header:
    def has_title(row: Row | None) -> bool:
        return row is not None and not titled.isdisjoint(map(folded, row.cells))

    rows = (row for row in sheet.rows() if not row.is_comment)
    try:
        header = find_header(sheet, is_quantity)
        if not titled or not any(map(has_title, sheet.rows())):
            return header
        if header.titles and has_title(header.titles):
            key = next(at for at, cell in enumerate(header.titles.cells) if folded(cell) in titled)
            # What looks like a row of units is an entry if it has a name in that column.
            if not (header.units and header.units.cell(key).strip("-()[] ")):
                return header
    except NoNumbersError:
        if all(row.is_comment for row in sheet.rows()):
            raise
    titles = max(rows, key=lambda row: (has_title(row), sum(map(bool, row.cells))))
    return Header([], titles, titles.end, (), frozenset(), titles)


def _check_width(sheet: Sheet, row: Row, width: int) -> None:
    # Between spaces an empty cell leaves no trace, and the cells after it would shift.
    short = sheet.separator == SPACES and len(row.cells) < width
    if short or any(map(is_quantity, row.cells[width:])):
        problem = f"has {len(row.cells)} cells, where the table has {width}. Correct it."
        raise sheet.error(row.start, problem)


def _row_numbers(sheet: Sheet, rows: list[Row]) -> tuple[int, ...]:
    ends = [end.start() for end in re.finditer(rb"\r\n?|\n", sheet.data)]
    return tuple((np.searchsorted(ends, [row.start for row in rows]) + 1).tolist())
