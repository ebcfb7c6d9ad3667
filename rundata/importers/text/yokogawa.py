"""Yokogawa CSV: rows of settings with a value for each channel, and no row of titles."""

import itertools

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text.layout import Heading, Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import find_header
from rundata.tables.titles import folded


def recognises(file: ForeignFile) -> bool:
    keys = {folded(row.cell(0)) for row in itertools.islice(file.sheet.rows(), 20)}
    return {"tracename", "hresolution"} <= keys


def layout(file: ForeignFile) -> Layout:
    header = find_header(file.sheet)
    settings = Settings(file.sheet, header.above)
    names = [name for name in settings.values("tracename") if name]
    units = settings.values("vunit") + [""] * len(names)
    # The column of times is optional, and so is the empty cell that stands in for it.
    extra = len(header.numeric) - len(names)
    if extra not in (0, 1):
        problem = f"has {len(header.numeric)} numbers for {len(names)} traces. Export it again."
        raise file.sheet.error(header.first.start, problem)
    file.seconds_per(settings.text("hunit"))
    return Layout(
        file.sheet,
        header.first.start,
        channels=tuple(map(Heading, header.numeric[extra:], names, units)),
        times=tuple(Heading(at, "time", settings.text("hunit")) for at in header.numeric[:extra]),
        interval=settings.interval,
        origin=settings.origin,
        rows=settings.rows,
    )
