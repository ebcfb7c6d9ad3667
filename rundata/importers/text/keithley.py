"""Keithley's reading buffers: each reading has its unit, many columns of status, and a clock.

Index,Reading,Unit,Range Digits,...,Date,Time,Fractional Seconds,Channel
1,0.0096,Volt DC,.1,...,05/26/2023,16:39:37,.743485920,None
"""

import itertools
import re
from dataclasses import replace

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text import plain
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import find_header
from rundata.tables.sheet import Row
from rundata.tables.titles import folded, split_title

_SIGNS = frozenset(("reading", "unit"))
_STATUS = re.compile(
    r".*digits|range|math|startgroup|(?:source)?limit.*|terminal|questionable|origin|status"
    r"|output|sense|overtemp|channel|chlabel"
)


def recognises(file: ForeignFile) -> bool:
    return _titles(file) is not None


def layout(file: ForeignFile) -> Layout:
    titles, header = _titles(file), find_header(file.sheet)
    assert titles is not None
    names = [folded(split_title(cell)[0]) for cell in titles.cells]
    status = {at for at, name in enumerate(names) if _STATUS.fullmatch(name)}
    header = replace(
        header, titles=titles, units=None, start=titles.end, textual=header.textual | status
    )
    found = plain.layout_of(file, file.sheet, header, Settings(file.sheet, []))
    if not found.constant:
        raise file.sheet.error(titles.start, 'each "Unit" must follow its reading. Move it back.')
    # A scanner writes its channels in turn, which would pass for one noisy channel.
    scanned = [at for at, name in enumerate(names) if name == "channel"]
    return replace(found, constant=(*found.constant, *scanned))


def _titles(file: ForeignFile) -> Row | None:
    rows = itertools.islice(file.sheet.rows(), 20)
    return next((row for row in rows if set(map(folded, row.cells)) >= _SIGNS), None)
