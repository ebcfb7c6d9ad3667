"""Any table with a column for each channel.

Keysight, Siglent, PicoScope, Rohde & Schwarz, older Rigol and newer Tektronix files are such
tables, with units in or below their titles and perhaps settings above them.
"""

import collections
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rundata.importers.foreign_file import ForeignFile
from rundata.importers.names import channel_in_file_name, channel_key, distinct
from rundata.importers.text import clock
from rundata.importers.text.layout import Layout
from rundata.importers.text.settings import Settings
from rundata.tables.header import Header, Heading, find_header
from rundata.tables.numbers import is_number, is_sample
from rundata.tables.sheet import Row, Sheet
from rundata.tables.titles import (
    folded,
    is_label,
    is_remark_name,
    is_time_name,
    known_unit,
    name_and_unit,
    scale_to,
    split_title,
    unit_of,
)

_COUNTER = re.compile(
    r"index|idx|sample(?:no|number|index)?|samples|n|nr|no|number|#|point|row|sequence"
)
_ANYWHERE = ("x", "index", "number", "#")  # other counters must be the first column
_JOINED_UNIT = re.compile(r"(CH\d+)(m?V)|(time)[ _/]*([mun]s|min|minutes|h|hours)", re.IGNORECASE)
_UNNAMED = re.compile(r"ampl|amplitude|value|y|")
_ROWS_TO_JUDGE = 50


def layout(file: ForeignFile) -> Layout:
    header = find_header(file.sheet)
    return layout_of(file, file.sheet, header, Settings(file.sheet, header.above))


def layout_of(file: ForeignFile, sheet: Sheet, header: Header, settings: Settings) -> Layout:
    leading = itertools.islice(sheet.rows(header.first.start), _ROWS_TO_JUDGE)
    rows = [row for row in leading if not row.is_comment]
    _check_commas(sheet, header, rows)
    headings = _headings(header, rows)
    remarks = {each.column for each in headings if is_remark_name(each.name)}
    headings = [each for each in headings if each.column not in remarks]

    headings = [_with_unit_beside(each, header) for each in headings]
    timed = bool(settings.interval or file.options.sample_interval)
    clock_column, fraction = clock.columns(header, headings)
    headings = [each for each in headings if each is not fraction]

    in_seconds = [each for each in headings if scale_to("s", each.unit)]
    times = [each for each in headings if is_time_name(each.name)] or [
        each for each in in_seconds if each.name == in_seconds[0].name
    ]
    others = [each for each in headings if each not in times]
    counter = None
    if len(headings) > 1 and (times or not file.options.time_unit):
        likely = [each for each in others if each is headings[0] or folded(each.name) in _ANYWHERE]
        counter = next((each for each in likely if _counts(each, rows)), None)
    others = [each for each in others if each is not counter]
    if times or (timed and not fraction):
        clock_column = None
    if not times and clock_column is None:
        times = _untitled_time(sheet, others, rows, timed=timed)
        times = times or ([] if timed else _even_column(others, rows))
    horizontal = settings.text("horizontalunits", "horizontalunit", "hunit")
    gated = settings.text("gating") and not re.match(r"0\W0*% to 100", settings.text("gating"))
    channels = [each for each in others if each not in times]
    return Layout(
        sheet,
        start=max(header.start, min(settings.end, header.first.start)),
        channels=_named(file, channels, settings),
        times=tuple(replace(each, unit=each.unit or horizontal) for each in times),
        counter=counter.column if counter else None,
        clock=clock_column,
        fraction=fraction,
        starts=tuple(settings.values("starttimes", "t0")),
        constant=tuple(each.column + 1 for each in channels if _has_unit_beside(each, header)),
        ignored=header.textual | remarks,
        assumptions=tuple(_assumptions(times, channels, first=others[0] if others else None)),
        interval=settings.interval,
        origin=settings.origin,
        rows=None if gated else settings.rows,
    )


def _has_unit_beside(heading: Heading, header: Header) -> bool:
    beside = heading.column + 1
    return beside in header.textual and folded(header.title(beside)[0]) in ("unit", "units")


def _with_unit_beside(heading: Heading, header: Header) -> Heading:
    """Meters write the unit into each row, in a column after the reading."""
    if not _has_unit_beside(heading, header):
        return heading
    return replace(heading, unit=unit_of(heading.name, header.first.cell(heading.column + 1)))


def _assumptions(
    times: list[Heading], channels: list[Heading], first: Heading | None
) -> Iterator[str]:
    for time in times:
        if time is not first and not time.unit and not time.name:
            yield f"column {time.column + 1} rises evenly, and is taken as time."
    for channel in channels:
        name, label = split_title(channel.name)
        is_voltage = re.match(r"(?i)volt|[uv](?![a-z])", name) or channel_key(name).isdigit()
        if channel.name.endswith(")") and not (channel.unit or is_voltage or is_label(label)):
            yield (
                f'"{label}" in "{channel.name}" is taken for a label, and the numbers for volts. '
                "If it is their unit, put it in square brackets."
            )


def _headings(header: Header, rows: list[Row]) -> list[Heading]:
    """The columns that hold numbers, or have a title and no text."""
    columns = set(header.numeric)
    for at, cell in enumerate(header.first.cells):
        if is_number(cell) and (not header.titles or header.titles.cell(at)):
            columns.add(at)
    for at, title in enumerate(header.titles.cells if header.titles else ()):
        if title and all(is_sample(row.cell(at) or "0") for row in rows):
            columns.add(at)
    headings = [Heading(at, *header.title(at)) for at in sorted(columns - header.textual)]
    # A time "t (s)" does not clash with a temperature "T (K)".
    kinds = {(folded(h.name), h.unit) for h in headings if not scale_to("s", h.unit)}
    uses = collections.Counter(name for name, _ in kinds)
    return [_interpreted(each, header, uses[folded(each.name)] > 1) for each in headings]


def _interpreted(heading: Heading, header: Header, name_is_shared: bool) -> Heading:
    """Decide what of a title is a unit. What is not stays in the name."""
    name, unit = heading.name, heading.unit
    if not unit:
        if known_unit(name) and (len(name) > 1 or name == "s"):  # "Second,Volt"
            return Heading(heading.column, name if folded(name) == "voltage" else "", name)
        joined = _JOINED_UNIT.fullmatch(name)
        return Heading(heading.column, *filter(None, joined.groups())) if joined else heading
    if header.units or is_time_name(name) or (name in ("t", "x", "X") and not heading.column):
        return heading
    title = header.titles.cell(heading.column) if header.titles else ""
    is_subscript = title.endswith("_s") and heading.column and name != "t"  # as in V_s
    if is_subscript or not name_and_unit(title)[1]:
        return Heading(heading.column, title)
    clashes = name and name_is_shared and not scale_to("s", unit)
    return replace(heading, name=title) if clashes else heading


def _counts(heading: Heading, rows: list[Row]) -> bool:
    """Whether a column numbers the samples."""
    cells = [row.cell(heading.column) for row in rows]
    if folded(heading.name) in _ANYWHERE[1:]:  # a spreadsheet may have given it a decimal
        cells = [cell.removesuffix(".0") for cell in cells]
    if heading.unit or not all(re.fullmatch(r"-?\d{1,15}", c) for c in cells):
        return False
    steps = [int(after) - int(before) for before, after in itertools.pairwise(cells)]
    by_one = 2 * steps.count(1) >= len(steps)
    name = folded(heading.name)
    return bool(_COUNTER.fullmatch(name)) or (
        by_one and name != "t" and not re.match(r"ch?\d", name)
    )


def _untitled_time(
    sheet: Sheet, headings: list[Heading], rows: list[Row], *, timed: bool
) -> list[Heading]:
    """A column that is time though its title does not say so: the first, or "t", if it rises."""
    if len(headings) < 2:
        return []
    rows = rows + [row for row in sheet.last_rows(_ROWS_TO_JUDGE) if row.start > rows[-1].start]
    for heading in [each for each in headings if folded(each.name) in ("t", "x")] or headings[:1]:
        is_channel = known_unit(heading.unit) or channel_key(heading.name).isdigit()
        cells = [row.cell(heading.column) for row in rows]
        stamps = [float(cell.replace(",", ".")) for cell in cells if _is_simple_number(cell)]
        steps = [after - before for before, after in itertools.pairwise(stamps)]
        rising, falling = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        # Where the interval is known, a column must leave no doubt before it is taken for time.
        if falling <= 2 and rising > (0.8 * len(steps) if timed else falling) and not is_channel:
            return [heading]
    return []


def _even_column(headings: list[Heading], rows: list[Row]) -> list[Heading]:
    """In a table without titles, the only column that rises in even steps, other than of one."""
    found = []
    for heading in headings if len(headings) > 1 and len(rows) >= 10 else ():
        cells = [row.cell(heading.column) for row in rows]
        if heading.name or heading.unit or not all(map(_is_simple_number, cells)):
            continue
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
        if 0 < steps.min() != 1 and steps.max() < 1.1 * steps.min():
            found.append(heading)
    return found if len(found) == 1 else []


def _is_simple_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d{0,40}[.,]?\d{1,40}(?:[eE][+-]?\d+)?", cell))


def _named(file: ForeignFile, channels: list[Heading], settings: Settings) -> tuple[Heading, ...]:
    """Give every channel a name, and the unit that a setting states for it."""
    units = [unit for unit in settings.values("verticalunits", "verticalunit") if unit]
    units = [unit for unit in units if not folded(unit).startswith("vertical")]
    sources = [name for name in settings.values("source") if name]
    owners = [each for each in channels if not folded(each.name).endswith("peakdetect")]
    listed = [name for name in settings.values("channeldata", "channelnames") if name]
    if len({each.name for each in channels}) == len(channels) and all(c.name for c in channels):
        listed = []
    named = []
    for channel in channels:
        at = max(sum(owner.column <= channel.column for owner in owners) - 1, 0)
        name = channel.name
        if len(listed) == len(owners):
            name = listed[at]
        elif _UNNAMED.fullmatch(folded(name)) and len(sources) == len(owners):
            name = sources[at]
        elif _UNNAMED.fullmatch(folded(name)) and len(channels) == 1:
            name = channel_in_file_name(file.path) or name
        unit = channel.unit or (units[min(at, len(units) - 1)] if units else "")
        named.append(Heading(channel.column, name or f"CH{at + 1}", unit))
    names = distinct([each.name for each in named])
    return tuple(replace(each, name=name) for each, name in zip(named, names, strict=True))


def _check_commas(sheet: Sheet, header: Header, rows: list[Row]) -> None:
    """Without titles, "0,02" may be two whole numbers or one with a decimal comma."""
    cells = [cell for row in rows for cell in row.cells if cell]
    if header.titles or sheet.separator != "," or sheet.decimal.certain:
        return
    whole = all(re.fullmatch(r"[+-]?\d+(?:[eE][+-]?\d+)?", cell) for cell in cells)
    if whole and (len(header.numeric) == 2 or any(re.match(r"0\d", cell) for cell in cells)):
        raise sheet.error(
            header.first.start,
            f'in "{header.first.text[:40]}" a comma may part columns or mark decimals. Name the '
            "decimal mark with --decimal point or --decimal comma.",
        )
