"""Named arrays as records: which are channels, which is the time, and which are settings."""

import collections
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base import size_limits
from rundata.base.errors import InputError
from rundata.importers.arrays.contents import Contents, Place, Scalars
from rundata.importers.foreign_file import ForeignFile, Waveform, trace_of_codes, unit_without_scale
from rundata.importers.names import INTERVAL_NAMES, ORIGIN_NAMES, RATE_NAMES
from rundata.importers.sampling import evenly_sampled
from rundata.record import Record, Trace
from rundata.tables.titles import is_time_name, name_and_unit, scale_to, split_title

_UNIT_NAMES = ("unit", "units", "unitstring", "yunit", "yunits", "verticalunits")
_TIME_UNIT_NAMES = ("xunit", "xunits", "horizontalunits", "timeunit", "timeunits")
_OWN_SCALE = re.compile(r".*(?:scal|gain|slope).*|ymult")
_SEGMENT = re.compile(r".*?(?:Seg(\d+))?Data")
_MOST_COLUMNS = 64
_INFINIIUM_MARKS = 32672  # codes from here up stand for a hole or a clipped sample


@dataclass(frozen=True)
class _Vector:
    place: Place
    values: NDArray[Any]
    is_time: bool

    @property
    def group(self) -> Place:
        return self.place[:-1]


def records_of(file: ForeignFile, contents: Contents) -> list[Record]:
    """Groups that repeat the same channels are segments. Otherwise all channels form one record."""
    contents = {place: np.squeeze(value) for place, value in contents.items()}
    scalars = Scalars(contents)
    vectors = list(_vectors(file, contents))
    clocks = [each for each in vectors if each.is_time]
    segments: dict[Any, list[tuple[Place, Waveform]]] = collections.defaultdict(list)
    for vector in vectors:
        if {"xinc", "yinc"} <= scalars.own(vector.group).keys():
            if numbered := _SEGMENT.fullmatch(vector.place[-1]):
                waveform = _infiniium(file, vector, scalars)
                segments[int(numbered[1] or 0)].append((vector.place, waveform))
        elif not vector.is_time:
            waveform = _waveform(file, vector, scalars, clocks)
            segments[vector.group].append((vector.place, waveform))
    groups = [segments[key] for key in sorted(segments, key=_counting_order)]
    size_limits.check_size(file.path, len(groups), size_limits.SEGMENTS, "segments")
    if not groups:
        raise InputError(f"{file.path}: holds no array of real samples. Check the file.")
    if len({tuple(waveform.trace.name for _, waveform in group) for group in groups}) > 1:
        groups = [[channel for group in groups for channel in group]]
    return [_record(file, group) for group in groups]


def _record(file: ForeignFile, channels: list[tuple[Place, Waveform]]) -> Record:
    uses = collections.Counter(waveform.trace.name for _, waveform in channels)
    longest = max(len(waveform.trace.codes) for _, waveform in channels)
    waveforms, short = [], []
    for place, waveform in channels:
        trace = waveform.trace
        name = trace.name if uses[trace.name] == 1 else "/".join(place)
        if len(trace.codes) == longest:
            waveforms.append(replace(waveform, trace=replace(trace, name=name)))
        else:
            short.append(name)
    if short:
        file.warn(f"arrays of fewer than {longest} samples are left out: {', '.join(short[:10])}.")
    return file.record_of(waveforms)


def _vectors(file: ForeignFile, contents: Contents) -> Iterator[_Vector]:
    """Each array of numbers, and each column of a narrow matrix."""
    for place, values in contents.items():
        if values.size < 2 or values.dtype.kind not in "iufb" or values.ndim > 2:
            continue
        *group, title = place
        values = values.astype(float) if values.dtype == bool else values
        if values.ndim == 1:
            name = split_title(title)[0]
            is_axis = name in ("x", "X") and _rises_evenly(values)
            yield _Vector(place, values, is_time_name(name) or name == "t" or is_axis)
        elif min(values.shape) <= _MOST_COLUMNS:
            columns = list(values if values.shape[0] < values.shape[1] else values.T)
            if _rises_evenly(columns[0]):
                yield _Vector((*group, "time"), columns.pop(0), is_time=True)
            name, unit = name_and_unit(title)
            for number, column in enumerate(columns, 1):
                numbered = f"{name} {number} [{unit}]" if unit else f"{name} {number}"
                yield _Vector((*place, numbered), column, is_time=False)
        else:
            file.warn(
                f"{title} is a matrix of more than {_MOST_COLUMNS} channels, and is left out."
            )


def _rises_evenly(values: NDArray[Any]) -> bool:
    """Steps of one are more likely sample numbers than seconds."""
    if values.dtype.kind != "f" or not (np.abs(values) < 1e30).all():
        return False
    steps = np.diff(values)
    return bool(0 < steps.min() != 1 and steps.max() < 1.1 * steps.min())


def _waveform(
    file: ForeignFile, vector: _Vector, scalars: Scalars, clocks: list[_Vector]
) -> Waveform:
    place = vector.place
    name, titled = name_and_unit(place[-1])
    unit = unit_without_scale(vector.values, titled or scalars.text(place, *_UNIT_NAMES))
    if vector.values.dtype.kind in "iu" and any(map(_OWN_SCALE.fullmatch, scalars.own(place))):
        unit = "codes"  # no convention says how such a scale applies
    if name == "data":  # Tektronix
        name = scalars.text(place, "waveformsource").upper() or name
    trace = trace_of_codes(name or place[-1], vector.values, unit=unit)
    fitting = [
        clock
        for clock in clocks
        if len(clock.values) == len(vector.values) and place[: len(clock.group)] == clock.group
    ]
    dt, t0 = _stated_time_base(file, place, scalars)
    if not fitting:
        return Waveform(trace, dt, t0)
    depth = max(len(clock.group) for clock in fitting)
    clock, *others = (each for each in fitting if len(each.group) == depth)
    if not all(np.array_equal(clock.values, other.values) for other in others):
        raise InputError(f"{file.path}: its arrays of time differ. Save channels that share one.")
    return _by_clock(file, trace, clock, scalars, dt if dt and dt > 0 else None)


def _stated_time_base(
    file: ForeignFile, place: Place, scalars: Scalars
) -> tuple[float | None, float | None]:
    def seconds(names: tuple[str, ...]) -> float | None:
        value, unit = scalars.find(place, names, float)
        if value is None:
            return None
        return float(value * file.seconds_per(unit or scalars.text(place, *_TIME_UNIT_NAMES)))

    dt = seconds(INTERVAL_NAMES)
    rate, unit = scalars.find(place, RATE_NAMES, float)
    if dt is None and rate and (hertz := 1e6 if unit == "MHz" else scale_to("Hz", unit or "Hz")):
        dt = 1 / (rate * hertz)
    return dt, seconds(ORIGIN_NAMES)


def _by_clock(
    file: ForeignFile, trace: Trace, clock: _Vector, scalars: Scalars, stated: float | None
) -> Waveform:
    def blame(sample: int, problem: str) -> InputError:
        return InputError(f"{file.path}, row {sample + 1} of {'/'.join(clock.place)}: {problem}")

    own = scalars.own(clock.place)
    unit = split_title(clock.place[-1])[1] or next((own[n][0] for n in _UNIT_NAMES if n in own), "")
    unit = str(unit) or scalars.text(clock.place, *_TIME_UNIT_NAMES)
    seconds = file.seconds_per(unit)
    stamps = trace_of_codes("", clock.values).values
    (waveform,) = evenly_sampled(file, [trace], stamps, seconds, blame, stated=stated)
    if not (unit or stated):
        file.warn_if_slow(waveform.dt or 0.0)
    return waveform


def _infiniium(file: ForeignFile, vector: _Vector, scalars: Scalars) -> Waveform:
    """Keysight's Infiniium writes a group for each channel, with its codes and their scales."""
    place, values = vector.place, vector.values
    numbers = [scalars.number(place, key) for key in ("xinc", "xorg", "yinc", "yorg")]
    known = [number for number in numbers if number is not None]
    if len(known) < len(numbers) or scalars.number(place, "numpoints") not in (None, len(values)):
        raise file.damaged(f"the settings of {'/'.join(vector.group)} do not fit its samples")
    dt, t0, scale, offset = known
    t0 = scalars.number(place, "segmentedxorg") or t0
    name = (vector.group or ("CH1",))[-1].replace("_", " ")
    trace = trace_of_codes(name, values, scale, offset, scalars.text(place, "yunits"))
    if values.dtype.kind == "f" and (trace.codes != trace.codes.round()).any():  # volts already
        trace = replace(trace, scale=1.0, offset=0.0)
    elif trace.rails and values.dtype.itemsize == 2:
        trace = replace(trace, rails=(trace.rails[0], min(trace.rails[1], _INFINIIUM_MARKS)))
    seconds = file.seconds_per(scalars.text(place, "xunits"))
    return Waveform(trace, dt * seconds, t0 * seconds)


def _counting_order(key: Any) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(key))
