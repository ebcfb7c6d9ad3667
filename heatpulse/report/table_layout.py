"""Tables cut into parts that fit the width of a printed page at 8 pt."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from heatpulse.report.blocks import Table

_LINE = 110.0  # characters across A4 or Letter, in the widest of the usual fonts
_PADDING = 1.8
_WRAPPED = 22  # a column of words needs no more than this
_NUMBER = re.compile(r"\(?-?[\d.]+( ± [\d.]+\)?)?(e[-+]?\d+)?|–")


class Column(NamedTuple):
    header: str
    cells: Sequence[str]
    numeric: bool  # numbers stand to the right, and do not wrap
    width: float


def parts_of(table: Table) -> list[list[Column]]:
    """Every part begins with the shot's number, or with one for the row where there is none."""
    cells = list(zip(*table.rows, strict=True))
    if not table.headers:
        return [[Column("", column, numeric=False, width=0) for column in cells]]
    columns = [_column(*each) for each in zip(table.headers, cells, strict=False)]
    if sum(each.width for each in columns) <= _LINE:
        return [columns]
    if columns[0].header == "Shot":
        key = columns.pop(0)
    else:
        key = _column("Row", [str(row) for row in range(1, len(table.rows) + 1)])
    parts = _filled(key, columns, _LINE)
    # Make the parts as narrow as their number allows, so that the last is not a lone column.
    narrower = (_filled(key, columns, line) for line in range(int(_LINE) // 2, int(_LINE), 5))
    return next((each for each in narrower if len(each) == len(parts)), parts)


def _filled(key: Column, columns: Sequence[Column], line: float) -> list[list[Column]]:
    parts = [[key]]
    for column in columns:
        if len(parts[-1]) > 1 and sum(each.width for each in parts[-1]) + column.width > line:
            parts.append([key])
        parts[-1].append(column)
    return parts


def _column(header: str, cells: Sequence[str]) -> Column:
    distinct = set(cells)
    numeric, longest = all(map(_NUMBER.fullmatch, distinct)), max(map(len, distinct))
    words = (len(word) + 1 for word in header.split())  # headers are bold, and wrap
    width = max(longest if numeric else min(longest, _WRAPPED), *words, 1)
    return Column(header, cells, numeric, width + _PADDING)
