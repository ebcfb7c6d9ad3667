"""Yokogawa CSV: rows of settings with a value for each channel, and no row of titles."""

import itertools

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import Heading
from rundata.tables.numbers import is_sample
from rundata.tables.sheet import Row
from rundata.tables.titles import folded

_HEADER_ROWS = 60


def recognises(file: ForeignFile) -> bool:
    keys = {folded(row.cell(0)) for row in itertools.islice(file.sheet.rows(), _HEADER_ROWS)}
    return {"tracename", "hresolution"} <= keys


def layout(file: ForeignFile) -> Layout:
    sheet = file.sheet
    above = list(itertools.takewhile(_is_setting, itertools.islice(sheet.rows(), _HEADER_ROWS)))
    first = next(sheet.rows(above[-1].end if above else 0), None)
    if first is None:
        raise file.damaged("it is cut short within its header")
    settings = Settings(sheet, above)
    names = [name for name in settings.values("tracename") if name]
    units = settings.values("vunit") + [""] * len(names)
    # The column of times is optional, and so is the empty cell that stands in for it.
    columns = [at for at, cell in enumerate(first.cells) if cell]
    extra = len(columns) - len(names)
    if extra not in (0, 1):
        problem = f"has {len(columns)} numbers for {len(names)} traces. Export the file again."
        raise sheet.error(first.start, problem)
    file.seconds_per(settings.text("hunit"))  # refuses a spectrum
    return Layout(
        sheet,
        first.start,
        channels=tuple(map(Heading, columns[extra:], names, units)),
        times=tuple(Heading(at, "time", settings.text("hunit")) for at in columns[:extra]),
        interval=settings.interval,
        origin=settings.origin,
        rows=settings.rows,
    )


def _is_setting(row: Row) -> bool:
    return bool(row.cell(0)) and not is_sample(row.cell(0))
