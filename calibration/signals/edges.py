"""Where a pulse begins and ends, found in the heater's own record."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.signals.noise import resolution, white_noise
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_FEWEST_PRETRIGGER_SAMPLES = 3
_FEWEST_PULSE_SAMPLES = 3
_STEP_SAMPLES = 3  # a rise within this many samples is a step
_EDGE_ENERGY = 0.02  # of the pulse's: a tail with more is no mere edge


@dataclass(frozen=True)
class Pulse:
    """Times are on the record's own axis. Samples `first` to `stop` - 1 lie within the pulse."""

    start: float
    end: float
    u_start: float  # standard uncertainty; zero where the trigger gives the start
    first: int
    stop: int
    truncated: bool  # the record ends before the pulse does

    @property
    def width(self) -> float:
        return self.end - self.start

    @property
    def before(self) -> slice:
        return slice(0, self.first)

    @property
    def during(self) -> slice:
        return slice(self.first, self.stop)


def find_pulse(drive: Floats, t0: float, dt: float, origin: str) -> Pulse:
    """The pulse in a record of the heater's current or voltage, of either sign."""
    level, floor = _level(drive, origin)
    first, stop = _strongest_stretch(level, floor)
    peak = first + int(np.argmax(level[first:stop]))
    if first < _FEWEST_PRETRIGGER_SAMPLES:
        raise _no_pretrigger(origin)
    after = level[stop:]
    if after.size and after.std() < level[peak] / 10:  # it rests lower if current flowed before
        after = after - after.mean()
    outside = np.abs(np.concatenate((level[:first], after)))
    hums = np.mean(outside < level[peak] / 5) < 0.5  # a heater mostly rests between pulses
    if hums or stop - first < _FEWEST_PULSE_SAMPLES:
        raise _no_pulse(origin)
    truncated = stop == len(level)
    stop = first + _length(level[first:stop])

    start, u, window = _rising_edge(level[: peak + 1], first)
    trigger = -t0 / dt
    if window[0] - 0.01 <= trigger <= window[1] + 0.01:
        start, u = trigger, 0.0
    is_step = level[first : first + _STEP_SAMPLES].max() > level[peak] / 2
    first = max(math.ceil(start - 0.01), first if is_step else 0)
    if first < _FEWEST_PRETRIGGER_SAMPLES:
        raise _no_pretrigger(origin)
    start_time = 0.0 if start == trigger else t0 + start * dt
    end = start + stop - first if start == trigger else stop - 0.5
    return Pulse(start_time, t0 + end * dt, u * dt, first, stop, truncated)


def _level(drive: Floats, origin: str) -> tuple[Floats, float]:
    """The drive above its resting level, positive in the pulse; and what still counts as rest."""
    if len(drive) < _FEWEST_PRETRIGGER_SAMPLES + _FEWEST_PULSE_SAMPLES:
        raise _no_pulse(origin)
    steady = _without_spikes(drive)
    noise = max(white_noise(drive), min(resolution(drive), float(np.ptp(drive)) / 50) / 2)
    rest = float(np.median(steady[:5]))
    farthest = float(steady[np.argmax(np.abs(steady - rest))])
    height = abs(farthest - rest)
    if height <= 8 * noise:
        raise _no_pulse(origin)
    if abs(farthest) < abs(rest) / 2:
        raise _no_pretrigger(origin)
    level = (steady - rest) * math.copysign(1, farthest - rest)
    floor = max(3 * noise, 0.01 * height)
    leaves_rest = int(np.argmax(level > floor))
    level -= np.median(level[: max(leaves_rest // 2, 1)])
    return level, floor


def _without_spikes(values: Floats) -> Floats:
    """A running median of three, which keeps a step where it is."""
    steady = values.copy()
    before, here, after = values[:-2], values[1:-1], values[2:]
    steady[1:-1] = np.maximum(np.minimum(before, here), np.minimum(np.maximum(before, here), after))
    return steady


def _strongest_stretch(level: Floats, floor: float) -> tuple[int, int]:
    """Of the stretches above the floor, the first with about the most energy."""
    bounds = np.concatenate(([-1], np.flatnonzero(level <= floor), [len(level)]))
    gaps = np.flatnonzero(np.diff(bounds) > 1)
    starts, stops = bounds[gaps] + 1, bounds[gaps + 1]
    energy = np.concatenate(([0.0], np.cumsum(level**2)))
    energy = energy[stops] - energy[starts]
    strongest = np.argmax(energy >= 0.8 * energy.max())
    first, stop = int(starts[strongest]), int(stops[strongest])
    # Current that flowed long before a step is not its edge.
    rise = level[first:stop]
    jump = int(np.argmax(rise > rise.max() / 2))
    if jump > 4 * _STEP_SAMPLES and rise[jump - _STEP_SAMPLES] < rise.max() / 4:
        pedestal = rise[jump - _STEP_SAMPLES - 1]
        if np.median(rise[:jump]) > 0.7 * pedestal:
            edge = rise[jump - _STEP_SAMPLES : jump + 1] > pedestal + rise.max() / 20
            first += jump - _STEP_SAMPLES + int(np.argmax(edge))
    return first, stop


def _length(pulse: Floats) -> int:
    """A slow edge counts down to half of the height, and a falling ramp down to a tenth."""
    half, tenth = (int(np.flatnonzero(pulse > pulse.max() / part)[-1]) + 1 for part in (2, 10))
    tail = pulse[half:]
    is_ramp = len(tail) > 4 * _STEP_SAMPLES and tail @ tail > _EDGE_ENERGY * (pulse @ pulse)
    return tenth if is_ramp else half


def _rising_edge(level: Floats, first: int) -> tuple[float, float, tuple[float, float]]:
    """The edge in samples, its uncertainty, and the window in which a trigger would mark it."""
    top = level[-1]
    half = first + int(np.argmax(level[first:] > top / 2))
    if half - first < _STEP_SAMPLES:
        height = level[first : first + _STEP_SAMPLES + 1].max()
        full = first + int(np.argmax(level[first:] > 0.9 * height))
        start = first - 0.5 + float(np.sum(1 - level[first:full] / height))
        return start, 1 / math.sqrt(12), (first - 1, full)
    # A ramp, straight in current or in power: extend its foot back to zero.
    foot = np.arange(first, first + max((half - first) // 2, _STEP_SAMPLES))
    fits = []
    for power in (1, 2):
        slope, intercept = np.polyfit(foot - first, level[foot] ** power, 1)
        line = np.abs(intercept + slope * (foot - first)) ** (1 / power)
        misfit = float(np.std(line - level[foot]))
        scatter = float(np.std(level[foot] ** power - line**power))
        if slope > 0:
            fits.append((misfit, first - intercept / slope, 2 * scatter / slope / len(foot) ** 0.5))
    _, start, u = min(fits, default=(0.0, first - 0.5, 0.0))
    start = min(max(start, first - (half - first) / 2), first)
    u = math.hypot(u, (first - start) / 10, 1 / math.sqrt(12))
    return start, u, (start - 4 * u, min(start + 4 * u, first))


def _no_pulse(origin: str) -> InputError:
    return InputError(
        f"{origin}: there is no pulse in the record: the heater's channels show no step above "
        "their noise. Check that the record spans the pulse's start, and"
        " that the rig names the right sources."
    )


def _no_pretrigger(origin: str) -> InputError:
    return InputError(
        f"{origin}: there are no pretrigger samples: the heater is on when the record begins, so "
        "the bulk temperature and the zero offsets are unknown. Record some quiet before the pulse."
    )
