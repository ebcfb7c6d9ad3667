"""Where a table's numbers start, and which of the rows above them hold its titles and units."""

import collections
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rundata.base.errors import InputError
from rundata.tables.numbers import is_number, is_sample
from rundata.tables.sheet import SPACES, Row, Sheet, split
from rundata.tables.titles import is_time_name, known_unit, scale_to, split_title, unit_of

_LONGEST_HEADER = 200_000  # rows; a LeCroy file has one for each segment
_NO_UNIT = ("", "-", "value", "sequence", "no.")
_MARKER = re.compile(
    r"\W*(?:(?:waveform|raw|begin|start)[ _]?)?data(?:[ _]?start)?\W*", re.IGNORECASE
)
_SETTING = re.compile(r"=|(?:^|[\s:])[\d.,]+ ?[^\W\d]+$")
_ROWS_TO_MARKER = 200

IsValue = Callable[[str], bool]


class NoNumbersError(InputError):
    """The file holds no table of numbers."""


@dataclass(frozen=True)
class Heading:
    column: int
    name: str
    unit: str = ""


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
        return name, unit_of(name, below)


def find_header(sheet: Sheet, is_value: IsValue = is_sample) -> Header:
    """Learn from the last rows which columns hold numbers, then find the first such row."""
    numeric, textual = _kinds_of_column(sheet, is_value)

    def is_data(row: Row | None) -> bool:
        cells = [cell for cell in map(row.cell, numeric) if cell] if row else []
        return row is None or (bool(cells) and not row.is_comment and all(map(is_value, cells)))

    marker = _marker_end(sheet)
    above: list[Row] = []
    rows = itertools.chain(itertools.islice(sheet.rows(), _LONGEST_HEADER), [None])
    for row, following in itertools.pairwise(rows):
        is_first = row and row.start >= marker and is_data(row)
        if row and is_first and (all(map(row.cell, numeric)) or is_data(following)):
            # A column that starts with numbers and ends in text is damaged, not one of remarks.
            remarks = frozenset(column for column in textual if not is_number(row.cell(column)))
            header = Header(above, row, row.start, numeric, remarks)
            return _with_titles(sheet, header, is_value)
        above += [row] if row else []
    raise _no_numbers(sheet)


def _is_marker(row: Row) -> bool:
    """Whether a row only announces the numbers, as "Waveform Data" does."""
    return bool(_MARKER.fullmatch(row.text[:200]))


def _marker_end(sheet: Sheet) -> int:
    """The byte after a marker. A number above it is a setting, unless it is one of a run."""
    run = 0
    for row in itertools.islice(sheet.rows(), _ROWS_TO_MARKER):
        if _is_marker(row):
            return row.end
        run = run + 1 if is_number(next(filter(None, row.cells))) else 0
        if run > 1:
            break
    return 0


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
    uncommented = [at for at in fitting if not above[at].is_comment] or fitting
    nearest = _titled_at(uncommented[-1], fitting, header, is_value) if fitting else header
    # Remarks between the units and the numbers may look like titles, and must not hide the units.
    if not _has_units(nearest):
        for at in reversed(fitting):
            higher = _titled_at(at, fitting, header, is_value)
            if _has_units(higher) and _is_surely_titled(higher):
                if _is_timed(nearest) and higher.units:
                    return _below_remarks(replace(nearest, units=higher.units), is_value)
                return _below_remarks(higher, is_value)
    if fitting:
        return _below_remarks(nearest, is_value)
    is_bare = not above or _is_marker(above[-1])
    return header if is_bare else _with_odd_titles(sheet, header, is_value)


def _titled_at(at: int, fitting: list[int], header: Header, is_value: IsValue) -> Header:
    """The header with the titles in or just above one row, and the units beside them."""
    above = header.above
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


def _has_units(header: Header) -> bool:
    """Whether a title has a unit. A setting such as "range 10 mV" does not count."""
    return any(
        known_unit(header.title(column)[1])
        and not (header.titles and _SETTING.search(header.titles.cell(column)))
        for column in header.numeric
    )


def _is_timed(header: Header) -> bool:
    names = (header.title(column)[0] for column in header.numeric)
    return any(is_time_name(name) or name == "t" for name in names)


def _is_surely_titled(header: Header) -> bool:
    """A setting such as "Range (V),auto" has a unit too, but not for a time or for each column."""
    units = [known_unit(header.title(column)[1]) for column in header.numeric]
    if header.titles and any(cell.endswith((":", "=")) for cell in header.titles.cells):
        return False
    return _is_timed(header) or (all(units) and (len(units) > 1 or header.units is not None))


def _below_remarks(header: Header, is_value: IsValue) -> Header:
    """The header up to its last remark. Faulty rows of numbers stay data, so that they show."""
    timed = _is_timed(header)

    def is_remark(row: Row) -> bool:
        cells = [row.cell(column) for column in header.numeric]
        if row.is_comment or any(cell.startswith("#") for cell in cells):  # as #DIV/0! does
            return False
        if any(map(is_value, cells)):  # a setting, in place of a time that no row may lack
            return timed and bool(re.fullmatch(r"[^\W\d]\D{2,}|[dD]t\W*", cells[0]))
        is_wordy = re.search(r"[^\W\d]{3}|[:=]|\d[./-]\d+[./-]\d", row.text)
        return bool(is_wordy) or not _has_digit(row.text)

    between = [row for row in header.above if row.start >= header.start]
    # In a table that people keep, a row of words is an entry that lacks its numbers.
    remarks = filter(is_remark if is_value is is_sample else _is_marker, between)
    return replace(header, start=max((row.end for row in remarks), default=header.start))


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
    if len(cells) == 1 and row.text.rstrip().endswith(":"):  # its value is in the row below
        return False
    # Keysight numbers its channels: "x-axis,1,2".
    numbered = is_value is is_sample and not is_value(cells[0]) and not re.search(r"\d", cells[0])
    return not values or (numbered and all(re.fullmatch(r"[1-9]\d?", cell) for cell in values))


def _is_units(row: Row, titles: Row, header: Header, is_value: IsValue) -> bool:
    cells = [row.cell(column) for column in header.numeric]
    if not any(cells) or any(map(is_value, cells)) or _is_marker(row):
        return False
    if all(known_unit(split_title(titles.cell(column))[1]) for column in header.numeric):
        return all(known_unit(cell.strip("()[]")) for cell in cells)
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
