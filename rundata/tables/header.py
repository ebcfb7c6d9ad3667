"""Where a table's numbers start, and which of the rows above them hold its titles and units."""

import collections
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rundata.base.errors import InputError
from rundata.tables.numbers import is_number, is_sample
from rundata.tables.sheet import SPACES, Row, Sheet, split
from rundata.tables.titles import is_time_name, known_unit, scale_to, split_title

_LONGEST_HEADER = 200_000  # rows; a LeCroy file has one for each segment
_NO_UNIT = ("", "-", "value", "sequence", "a.u.")

IsValue = Callable[[str], bool]


class NoNumbersError(InputError):
    """The file holds no table of numbers."""


@dataclass(frozen=True)
class Header:
    above: list[Row]  # all that comes before the first row of numbers
    first: Row  # the first row of numbers
    start: int  # the byte from which all rows count as data
    numeric: tuple[int, ...]  # the columns that hold numbers
    textual: frozenset[int]
    titles: Row | None = None
    units: Row | None = None

    def title(self, column: int) -> tuple[str, str]:
        """A column's name and unit, either of which may be empty."""
        name, unit = split_title(self.titles.cell(column)) if self.titles else ("", "")
        below = self.units.cell(column).strip("()[]（） ") if self.units else ""
        if below.casefold() in _NO_UNIT:
            return name, unit
        if unit and not known_unit(unit) and self.titles:  # the brackets were part of the name
            name = self.titles.cell(column)
        return name, known_unit(below) or below


def find_header(sheet: Sheet, is_value: IsValue = is_sample) -> Header:
    """Learn from the last rows which columns hold numbers, then find the first such row."""
    numeric, textual = _kinds_of_column(sheet, is_value)

    def is_data(row: Row | None) -> bool:
        cells = [cell for cell in map(row.cell, numeric) if cell] if row else []
        return row is None or (bool(cells) and not row.is_comment and all(map(is_value, cells)))

    above: list[Row] = []
    rows = itertools.chain(itertools.islice(sheet.rows(), _LONGEST_HEADER), [None])
    for row, following in itertools.pairwise(rows):
        if row and is_data(row) and (all(map(row.cell, numeric)) or is_data(following)):
            # A column that starts with numbers and ends in text is damaged, not one of remarks.
            remarks = frozenset(column for column in textual if not is_number(row.cell(column)))
            header = Header(above, row, row.start, numeric, remarks)
            return _with_titles(sheet, header, is_value)
        above += [row] if row else []
    raise _no_numbers(sheet)


def _kinds_of_column(sheet: Sheet, is_value: IsValue) -> tuple[tuple[int, ...], frozenset[int]]:
    by_shape = collections.defaultdict(list)
    for row in reversed(sheet.last_rows(15)):
        shape = tuple(column for column, cell in enumerate(row.cells) if is_value(cell))
        if shape:
            by_shape[shape].append(row)
    if not by_shape:
        raise _no_numbers(sheet)
    # The very last shape wins unless it is rare, for in a short file most rows are header.
    last, *_ = by_shape
    commonest = max(by_shape, key=lambda shape: (len(by_shape[shape]), len(shape)))
    numeric = last if len(by_shape[last]) > 1 and len(last) >= len(commonest) else commonest
    filled = {column for row in by_shape[numeric] for column, cell in enumerate(row.cells) if cell}
    return numeric, frozenset(filled.difference(numeric))


def _with_titles(sheet: Sheet, header: Header, is_value: IsValue) -> Header:
    above = header.above
    fitting = [at for at, row in enumerate(above) if _may_be_titles(sheet, row, header, is_value)]
    fitting = [at for at in fitting if not above[at].is_comment] or fitting
    if not fitting:
        return _with_odd_titles(sheet, header, is_value) if above else header
    at = fitting[-1]
    # Rows between the titles and the first good row are data too, and their faults must show.
    header = replace(header, titles=above[at], start=above[at].end)
    if at + 1 < len(above) and _is_units(above[at + 1], above[at], header, is_value):
        return replace(header, units=above[at + 1], start=above[at + 1].end)
    if at - 1 in fitting and _is_units(above[at], above[at - 1], header, is_value):
        return replace(header, titles=above[at - 1], units=above[at])
    if at and all(
        known_unit(above[at - 1].cell(column).strip("()[]")) for column in header.numeric
    ):
        # Origin writes titles, units and comments; others put the units first.
        titles = above[at - 2] if at - 2 in fitting else above[at]
        return replace(header, titles=titles, units=above[at - 1])
    return header


def _may_be_titles(sheet: Sheet, row: Row, header: Header, is_value: IsValue) -> bool:
    cells = [row.cell(column) for column in header.numeric]
    words = [cell for cell in cells if cell and not is_value(cell)]
    values = [cell for cell in cells if is_value(cell)]
    widths = len(header.first.cells), len(header.numeric) + len(header.textual)
    if sheet.separator == SPACES and len(row.cells) not in widths:
        return False
    if not words or not all(cells[1:]):
        return False
    if cells[0].endswith(":") and not cells[-1].endswith(":"):  # a setting: "Time:,10:00:00"
        return False
    # Keysight numbers its channels: "x-axis,1,2".
    numbered = is_value is is_sample and not is_value(cells[0]) and not re.search(r"\d", cells[0])
    return not values or (numbered and all(re.fullmatch(r"[1-9]\d?", cell) for cell in values))


def _is_units(row: Row, titles: Row, header: Header, is_value: IsValue) -> bool:
    cells = [row.cell(column) for column in header.numeric]
    if not any(cells) or any(map(is_value, cells)):
        return False
    if any(scale_to("s", cell) for cell in cells) and not any(map(_has_digit, cells)):
        return True
    # Below a title "time", one unit is enough: an unknown one must lead to an error, not be lost.
    timed = is_time_name(titles.cell(header.numeric[0])) and ":" not in titles.text
    if timed and not is_time_name(cells[0]) and any(known_unit(c.strip("()[]")) for c in cells):
        return True
    return all(
        known_unit(cell) or cell.casefold() in _NO_UNIT or cell.startswith(("(", "["))
        for cell in cells
    )


def _with_odd_titles(sheet: Sheet, header: Header, is_value: IsValue) -> Header:
    """The row above the numbers does not fit them. It must not be dropped if it has units."""
    row, width = header.above[-1], len(header.first.cells)
    cells = [row.cell(column) for column in header.numeric]
    if not row.is_comment and any(map(is_value, cells)) and all(map(_has_digit, cells)):
        return replace(header, start=row.start)
    splits = [split(row.text, separator) for separator in ("\t", ";", ",", SPACES)]
    for titles in (re.split(r"\s{2,}", row.text.strip()), *splits):
        if len(titles) == width and _names_a_quantity(titles):
            return replace(header, titles=replace(row, cells=titles))
    words = [cell for cell in row.cells if cell]
    # Decimal commas between commas make twice as many cells, all of them whole numbers.
    several = len(words) > 1 and sheet.separator == "," and "." not in header.first.text
    if (several or _names_a_quantity(words)) and not any(map(is_number, words)) and width > 1:
        remedy = "Give each column a title."
        if sheet.separator == ",":
            remedy += " If commas also mark decimals, export again with semicolons between columns."
        problem = f"has {len(words)} titles, but the rows below have {width} cells. {remedy}"
        raise sheet.error(row.start, problem)
    return header


def _names_a_quantity(titles: Sequence[str]) -> bool:
    named = (split_title(title) for title in titles if not re.search(r"[:=]", title))
    return any(
        known_unit(unit) or is_time_name(name) or re.fullmatch(r"[tT]|CH\d", name)
        for name, unit in named
    )


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def _no_numbers(sheet: Sheet) -> NoNumbersError:
    return NoNumbersError(
        f"{sheet.path}: holds no rows of numbers. Check that it is the right file, and whole."
    )
