"""GW Instek CSV: two columns for each channel, with its settings above its samples.

Memory Length,10000,
Source,CH1,
Waveform Data,
-2.500000e-01,-4.00e-01,
"""

import itertools
from dataclasses import replace

from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import Heading
from rundata.tables.sheet import Row
from rundata.tables.titles import folded

_HEADER_ROWS = 60


def recognises(file: ForeignFile) -> bool:
    keys = {folded(row.cell(0)) for row in _top_rows(file)}
    return "memorylength" in keys and not keys.isdisjoint(("waveformdata", "verticalscale"))


def layout(file: ForeignFile) -> Layout:
    rows = _top_rows(file)
    keys = [folded(row.cell(0)) for row in rows]
    if "waveformdata" not in keys[:-1]:
        raise file.damaged('it is cut short within its header, or lacks the row "Waveform Data"')
    end = keys.index("waveformdata")
    lengths = rows[keys.index("memorylength")].cells
    starts = [at for at, cell in enumerate(lengths) if folded(cell) == "memorylength"]
    blocks = {
        at: Settings(file.sheet, (replace(row, cells=row.cells[at : at + 2]) for row in rows[:end]))
        for at in starts
    }
    first = blocks[0]
    if first.text("mode").casefold() == "fast" or not rows[end + 1].cell(1):
        raise InputError(
            f"{file.path}: holds GW Instek's raw codes, not volts, and does not say how they "
            'scale. Save the waveform as "Detail CSV".'
        )
    return Layout(
        file.sheet,
        rows[end].end,
        channels=tuple(
            Heading(at + 1, each.text("source") or f"CH{number}", each.text("verticalunits"))
            for number, (at, each) in enumerate(blocks.items(), 1)
        ),
        times=tuple(Heading(at, "time", s.text("horizontalunits")) for at, s in blocks.items()),
        interval=first.interval,
        rows=first.count("memorylength"),
    )


def _top_rows(file: ForeignFile) -> list[Row]:
    return list(itertools.islice(file.sheet.rows(), _HEADER_ROWS))
