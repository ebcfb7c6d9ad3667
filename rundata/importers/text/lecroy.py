"""LeCroy text: one channel, whose segments follow one another.

LECROYWS4054HD,18156,Waveform
Segments,2,SegmentSize,1252
"""

import itertools
from dataclasses import replace

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text import plain
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.sheet import Row
from rundata.tables.titles import folded


def recognises(file: ForeignFile) -> bool:
    return bool(_sizes(file))


def layout(file: ForeignFile) -> Layout:
    settings = Settings(replace(file.sheet, separator=","), _sizes(file))
    segments, size = settings.count("segments"), settings.count("segmentsize")
    if not segments or not size:
        raise file.damaged("its header does not give the number and size of its segments")
    return replace(plain.layout(file), segments=segments, rows=segments * size)


def _sizes(file: ForeignFile) -> list[Row]:
    rows = itertools.islice(file.sheet.rows(), 10)
    keys = ["segments", "segmentsize"]
    return [row for row in rows if list(map(folded, row.cells[0:3:2])) == keys]
