"""What a text format's reader finds out, and how records are made from that."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from rundata.base import size_limits
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile, Waveform
from rundata.importers.sampling import evenly_sampled
from rundata.importers.text import clock
from rundata.importers.timebase import Blame
from rundata.record import Record, Trace
from rundata.tables.header import Heading
from rundata.tables.samples import Region
from rundata.tables.sheet import Sheet
from rundata.tables.titles import known_unit

_SCPI_OVERLOAD = 9e37  # instruments write 9.9e37 for a reading beyond their range


@dataclass(frozen=True)
class Layout:
    """Where the samples stand, and what the header says of them. Times are in seconds."""

    sheet: Sheet
    start: int  # a byte
    channels: tuple[Heading, ...]
    times: tuple[Heading, ...] = ()  # some files repeat the time beside each channel
    counter: int | None = None  # a column of sample numbers
    clock: int | None = None  # a column with the time of day, in place of `times`
    fraction: Heading | None = None  # the parts of a second that the clock leaves out
    starts: tuple[str, ...] = ()  # the time of day at which each channel starts
    constant: tuple[int, ...] = ()  # columns of text, such as a unit, that must not change
    assumptions: tuple[str, ...] = ()  # what the reader had to guess, for warnings
    ignored: frozenset[int] = frozenset()
    stop: int | None = None
    interval: float | None = None
    origin: float | None = None  # the time of sample zero
    rows: int | None = None
    segments: int | None = None


def read_layout(file: ForeignFile, layout: Layout) -> list[Record]:
    if not layout.channels:
        raise InputError(f"{file.path}: has times but no channel. Export it again.")
    size_limits.check_size(file.path, (layout.rows or 0) * len(layout.channels))
    size_limits.check_size(file.path, layout.segments or 0, size_limits.SEGMENTS, "segments")
    counter = [] if layout.counter is None else [layout.counter]
    headings = [*layout.channels, *layout.times, *filter(None, [layout.fraction])]
    wanted = sorted([heading.column for heading in headings] + counter)
    stop = len(layout.sheet.data) if layout.stop is None else layout.stop
    region = Region(layout.sheet, layout.start, stop, wanted, layout.ignored)
    columns = dict(zip(wanted, region.read(), strict=True))
    count = len(columns[wanted[0]])
    size_limits.check_size(file.path, count * len(layout.channels))
    _check_count(file, layout, region, count)
    _check_constant(layout, region)
    for assumption in layout.assumptions:
        file.warn(assumption)
    for channel in layout.channels:
        _mark_unusable(file, channel, columns[channel.column])
    if layout.clock is not None:
        fraction = layout.fraction
        unit = (known_unit(fraction.name) or fraction.unit or "s") if fraction else "s"
        fractions = columns[fraction.column] * file.seconds_per(unit) if fraction else None
        columns[layout.clock] = clock.seconds(region, layout.clock, fractions)
        layout = replace(layout, times=(Heading(layout.clock, "time", "s"),))
    _mend_falling_times(file, layout, region, columns)

    length = _segment_length(layout, columns, count)
    size_limits.check_size(file.path, count // length, size_limits.SEGMENTS, "segments")
    records = []
    for first in range(0, count, length):
        part = {column: values[first : first + length] for column, values in columns.items()}
        traces = [Trace(each.name, part[each.column], unit=each.unit) for each in layout.channels]
        blame = functools.partial(_error_at, region, first)
        if layout.times:
            records.append(file.record_of(_by_times(file, layout, traces, part, blame)))
        else:
            records.append(file.record(traces, *_stated_time_base(layout, part, blame)))
    clock.warn_if_apart(file, layout.starts, records[0].dt)
    return records


def _check_count(file: ForeignFile, layout: Layout, region: Region, count: int) -> None:
    if count == 1 and layout.stop is None:
        raise region.error(0, "is the only sample, so the file is cut short. Export it again.")
    if layout.rows and count < layout.rows:
        problem = f"is the last of {count} samples, but the header says {layout.rows}."
        raise region.error(count - 1, f"{problem} The file is cut short: copy or export it again.")
    if layout.rows and layout.segments and count > layout.rows:
        raise file.damaged(f"it has {count} samples, but its header says {layout.rows}")
    if layout.rows and count % layout.rows:
        file.warn(f"has {count} samples, though its header says {layout.rows}.")


def _check_constant(layout: Layout, region: Region) -> None:
    first = None
    for row in region.rows() if layout.constant else ():
        first = first or row
        for column in layout.constant:
            if row.cell(column) != first.cell(column):
                raise layout.sheet.error(
                    row.start,
                    f'has "{row.cell(column)[:40]}" where the rows above have '
                    f'"{first.cell(column)[:40]}". Export one channel, in one unit, to a file.',
                )


def _mend_falling_times(
    file: ForeignFile, layout: Layout, region: Region, columns: dict[int, Floats]
) -> None:
    """Owon's scopes number their rows in the order of time, and write the time that is left."""
    for time in layout.times:
        stamps = columns[time.column]
        if len(stamps) < 3 or not stamps[-1] < stamps[0] or (stamps[1:] > stamps[:-1]).any():
            continue
        if not _is_numbered(layout, columns) or layout.clock is not None:
            raise region.error(
                1,
                "time falls from each row to the next. If the newest row comes first, sort the "
                "rows by time; if the times have the wrong sign, change it.",
            )
        columns[time.column] = -stamps
        file.warn(
            "its times fall while its rows count up. The rows are taken to be in the order of "
            "time, and the times to have the wrong sign, as in Owon's files. Check the pulse."
        )


def _mark_unusable(file: ForeignFile, channel: Heading, values: Floats) -> None:
    if values.min() > -_SCPI_OVERLOAD and values.max() < _SCPI_OVERLOAD:
        return
    values[np.abs(values) >= _SCPI_OVERLOAD] *= math.inf
    missing = np.isnan(values)
    if missing.any() and not missing.all():
        file.warn(
            f"channel {channel.name} has no value for {missing.sum()} of its samples, the first "
            f"of which is number {missing.argmax() + 1}."
        )


def _segment_length(layout: Layout, columns: dict[int, Floats], count: int) -> int:
    """Segments are as the header says, or show by a time that starts again at even distances."""
    if layout.segments or not layout.times:
        return count // (layout.segments or 1) or count
    stamps = columns[layout.times[0].column]
    starts = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    length = int(starts[0]) if len(starts) else count
    regular = length > 2 and np.array_equal([*starts, count], np.arange(length, count + 1, length))
    return length if regular and (stamps[starts] < stamps[length // 2]).all() else count


def _is_numbered(layout: Layout, columns: dict[int, Floats]) -> bool:
    return layout.counter is not None and bool((np.diff(columns[layout.counter]) == 1).all())


def _error_at(region: Region, first: int, sample: int, problem: str) -> InputError:
    return region.error(first + sample, problem)


def _stated_time_base(
    layout: Layout, part: dict[int, Floats], blame: Blame
) -> tuple[float | None, float | None]:
    skipped = 0.0
    if layout.counter is not None:
        numbers = part[layout.counter]
        if (jumps := np.flatnonzero(np.diff(numbers) != 1)).size:
            before, after = numbers[jumps[0] : jumps[0] + 2]
            problem = f"sample {after:g} follows {before:g}, so rows are lost or repeated."
            raise blame(int(jumps[0]) + 1, f"{problem} Export the file again.")
        skipped = float(numbers[0])
    if layout.origin is None:
        return layout.interval, None
    return layout.interval, layout.origin + skipped * (layout.interval or 0.0)


def _by_times(
    file: ForeignFile, layout: Layout, traces: list[Trace], part: dict[int, Floats], blame: Blame
) -> list[Waveform]:
    main, *repeats = layout.times
    stamps, seconds, stated = part[main.column], file.seconds_per(main.unit), layout.interval
    # A spreadsheet or pandas numbers its rows afresh after a loss, so only the count of a
    # meter, which shows by the unit in each row, proves that none is lost.
    numbered = bool(layout.constant) and _is_numbered(layout, part)
    timed = evenly_sampled(file, traces, stamps, seconds, blame, stated=stated, numbered=numbered)
    dt = timed[0].dt or 0.0
    for repeat in repeats:
        others = part[repeat.column] * file.seconds_per(repeat.unit)
        if (apart := np.abs(others - stamps * seconds) > dt / 2).any():
            problem = "its columns of time differ. Export channels that share one time base."
            raise blame(int(apart.argmax()), problem)
    if not (main.unit or stated):
        file.warn_if_slow(dt)
    if stated and not math.isclose(stated, dt, rel_tol=0.05):
        file.warn(
            f"its header gives an interval of {stated:g} s, but its times step by {dt:g} s. "
            "The times are used."
        )
    return timed
