"""LabVIEW .lvm: a file header, then segments that each have a header, titles and samples."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np

from rundata.base import size_limits
from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile
from rundata.importers.text.layout import Layout, read_layout
from rundata.record import Record
from rundata.tables.header import Heading
from rundata.tables.numbers import DecimalMark
from rundata.tables.sheet import Row, Sheet
from rundata.tables.titles import folded, known_unit, name_and_unit

_START = re.compile(rb'\s*"?LabVIEW Measurement', re.IGNORECASE)
_SEPARATOR = re.compile(rb'[\r\n]"?Writer_Version"?([\t,;])', re.IGNORECASE)
_DECIMAL = re.compile(rb'[\r\n]"?Decimal_Separator"?[^\r\n]"?([.,])', re.IGNORECASE)
_TITLES = re.compile(rb'[\r\n]("?X_Value)', re.IGNORECASE)
# No row of samples starts with one of these tags, and every segment header does.
_NEXT_HEADER = re.compile(
    rb'[\r\n]"?(?:Channels|Notes|Test_|UUT_|Samples|X_Value|\*\*\*)', re.IGNORECASE
)


def recognises(file: ForeignFile) -> bool:
    return bool(_START.match(file.sheet.data))


def read(file: ForeignFile) -> list[Record]:
    sheet = _as_declared(file.sheet)
    starts = [match.start(1) for match in _TITLES.finditer(sheet.data)]
    if not starts:
        raise file.damaged("it is cut short within its header, which lacks the row X_Value")
    size_limits.check_size(file.path, len(starts), size_limits.SEGMENTS, "segments")
    records: list[Record] = []
    tags: dict[str, Row] = {}
    stop = 0
    for start in starts:
        tags |= {folded(row.cell(0)): row for row in sheet.rows(stop, start)}
        titles = next(sheet.rows(start))
        following = _NEXT_HEADER.search(sheet.data, titles.end)
        stop = following.start() if following else len(sheet.data)
        records += _segment(file, sheet, tags, titles, stop)
    if (rest := next(sheet.rows(stop), None)) is not None:
        raise sheet.error(rest.start, "starts a header with no samples, so the file is cut short.")
    size_limits.check_size(file.path, sum(each.samples * len(each.traces) for each in records))
    return _continued(records)


def _as_declared(sheet: Sheet) -> Sheet:
    separator, decimal = (pattern.search(sheet.data, 0, 2000) for pattern in (_SEPARATOR, _DECIMAL))
    if separator:
        sheet = replace(sheet, separator=separator[1].decode())
    # A spreadsheet may have changed the numbers and left the declaration.
    if decimal and sheet.decimal.mark is None:
        sheet = replace(sheet, decimal=DecimalMark(decimal[1].decode()))
    return sheet


def _segment(
    file: ForeignFile, sheet: Sheet, tags: dict[str, Row], titles: Row, stop: int
) -> list[Record]:
    def tag(name: str, column: int) -> str:
        # With a time column for each channel, a channel's tags stand above its times.
        shift = text("xcolumns", 1).casefold() == "multi" and not text(name, column)
        return text(name, column - shift if column > 1 else column)

    def text(name: str, column: int) -> str:
        return tags[name].cell(column) if name in tags else ""

    def number(name: str, column: int) -> float:
        try:
            return sheet.decimal.value(tag(name, column))
        except InputError as error:
            raise sheet.error(tags[name].start, str(error)) from None

    kinds = [folded(title) for title in titles.cells]
    columns = [at for at, kind in enumerate(kinds) if kind not in ("xvalue", "comment", "")]
    first = next(sheet.rows(titles.end, stop), titles)
    used = [at for at in columns if first.cell(at)]
    if first is titles or not used:
        raise sheet.error(titles.start, "no samples follow, so the file is cut short.")
    if tag("xdimension", used[0]).casefold() not in ("", "time"):
        raise InputError(f"{file.path}: is not a waveform against time. Export one that is.")
    claimed = number("samples", used[0])
    size_limits.check_size(file.path, claimed * len(used))

    x_unit = tag("xunitlabel", used[0]) or "s"
    timed = [at for at, kind in enumerate(kinds) if kind == "xvalue" and first.cell(at)]
    bases = {(number("deltax", at), number("x0", at)) for at in used}
    if not timed and len({str(base) for base in bases}) > 1:
        raise InputError(f"{file.path}: its channels differ in X0 or Delta_X. Export them apart.")
    dt, t0 = (value * file.seconds_per(x_unit) for value in next(iter(bases)))
    layout = Layout(
        sheet,
        titles.end,
        channels=tuple(_heading(at, titles.cell(at), tag("yunitlabel", at)) for at in columns),
        times=tuple(Heading(at, "time", x_unit) for at in timed),
        ignored=frozenset(at for at, kind in enumerate(kinds) if kind == "comment"),
        stop=stop,
        starts=tuple(tag("time", at) for at in used),
        # Beside a column of times, Delta_X is often just LabVIEW's default of one.
        interval=dt if dt > 0 and not (timed and dt == 1) else None,
        origin=None if math.isnan(t0) else t0,
    )
    records = read_layout(file, layout)
    count = sum(record.samples for record in records)
    # With one header for all, it counts the samples of the first write only.
    repeated = text("multiheadings", 1).casefold() == "no" and claimed and count % claimed == 0
    if count != claimed and not repeated and not math.isnan(claimed):
        file.warn(f"has {count} samples where its header says {claimed:.0f}.")
    return records


def _heading(column: int, title: str, unit: str) -> Heading:
    name, titled = name_and_unit(title)
    if name and titled and known_unit(unit) in (None, titled):
        return Heading(column, name, unit or titled)
    return Heading(column, title, unit)


def _continued(records: list[Record]) -> list[Record]:
    """A continuous acquisition has a segment for each write. Those are joined again."""
    groups = [[records[0]]]
    for before, after in itertools.pairwise(records):
        follows = abs(before.t0 + before.samples * before.dt - after.t0) < before.dt / 2
        alike = _channels(before) == _channels(after) and math.isclose(before.dt, after.dt)
        if follows and alike:
            groups[-1].append(after)
        else:
            groups.append([after])
    return [_concatenated(group) for group in groups]


def _channels(record: Record) -> list[tuple[str, str, float]]:
    return [(trace.name, trace.unit, trace.scale) for trace in record.traces]


def _concatenated(records: list[Record]) -> Record:
    channels = zip(*(record.traces for record in records), strict=True)
    traces = (replace(c[0], codes=np.concatenate([part.codes for part in c])) for c in channels)
    return replace(records[0], traces=tuple(traces))
