"""Tektronix TDS and DPO7000, and older Siglent: settings stand to the left of the samples.

Record Length,2.5e+03,,-0.0021,-0.0092,
Sample Interval,2e-06,,-0.002098,-0.0088,
"""

import itertools
from dataclasses import replace

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text import plain
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import find_header
from rundata.tables.numbers import is_number
from rundata.tables.sheet import Row
from rundata.tables.titles import folded

_SETTING_COLUMNS = 3
_SETTING_ROWS = 30


def recognises(file: ForeignFile) -> bool:
    rows = _top_rows(file)
    beside = (row for row in rows if not row.cell(0) and not row.cell(1) and is_number(row.cell(3)))
    return 0 in _blocks(rows) and any(beside)


def layout(file: ForeignFile) -> Layout:
    """Several channels may stand side by side, each with its own settings and times."""
    rows = _top_rows(file)
    blocks = _blocks(rows)
    hidden = frozenset(first + column for first in blocks for column in range(_SETTING_COLUMNS))
    sheet = replace(file.sheet, hidden=hidden)
    header = find_header(sheet)
    layouts = []
    for first, end in itertools.pairwise([*blocks, max(len(row.cells) for row in rows)]):
        cut = [replace(row, cells=row.cells[first : first + _SETTING_COLUMNS]) for row in rows]
        others = frozenset(column for column in header.numeric if not first <= column < end)
        own = replace(header, textual=header.textual | others)
        layouts.append(plain.layout_of(file, sheet, own, Settings(sheet, cut)))
    return replace(
        layouts[0],
        start=header.start,
        channels=tuple(channel for each in layouts for channel in each.channels),
        times=tuple(time for each in layouts for time in each.times),
    )


def _top_rows(file: ForeignFile) -> list[Row]:
    return list(itertools.islice(file.sheet.rows(), _SETTING_ROWS))


def _blocks(rows: list[Row]) -> list[int]:
    keys = ((at, cell) for row in rows[:5] for at, cell in enumerate(row.cells))
    return sorted({at for at, cell in keys if folded(cell) == "recordlength"})
