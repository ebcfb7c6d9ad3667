"""Rigol files that give a start and an increment in place of times.

X,CH1,CH2,Start,Increment,                CH1V,CH2V,t0 = -1.4e-03,tInc = 2e-06,
Sequence,Volt,Volt,-1.4e-03,2e-06,        0.031,0.006,
0,0.031,0.006,
"""

import itertools
import re
from dataclasses import replace

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text import plain
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import find_header
from rundata.tables.numbers import is_quantity
from rundata.tables.sheet import Row
from rundata.tables.titles import folded

_TIMING = re.compile(r"start|increment|t0|dt|t0=.*|tinc=.*")


def recognises(file: ForeignFile) -> bool:
    return any(len(_timing_columns(row)) > 1 for row in itertools.islice(file.sheet.rows(), 10))


def layout(file: ForeignFile) -> Layout:
    sheet = file.sheet
    header = find_header(sheet)
    titles, below = next(
        (row, below)
        for row, below in itertools.pairwise(itertools.chain(sheet.rows(), [header.first]))
        if len(_timing_columns(row)) > 1
    )
    timing = _timing_columns(titles)
    pairs = [replace(below, cells=[titles.cell(at), below.cell(at)]) for at in timing]
    settings = Settings(sheet, pairs)
    if not settings.interval or settings.origin is None:
        raise sheet.error(below.start, "lacks the start or the increment. Export the file again.")
    header = replace(header, textual=header.textual | set(timing))
    return plain.layout_of(file, sheet, header, settings)


def _timing_columns(row: Row) -> list[int]:
    """In a row of titles. A row like "Start,-0.001,Increment,1e-5" is one of plain settings."""
    columns = [at for at, cell in enumerate(row.cells) if _TIMING.fullmatch(folded(cell))]
    others = [cell for at, cell in enumerate(row.cells) if cell and at not in columns]
    return columns if others and not row.is_comment and not any(map(is_quantity, others)) else []
