"""Where a pulse begins and ends, found in the heater's own record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.signals.noise import resolution, white_noise
from calibration.signals.onset import ONE_SAMPLE, STEP_SAMPLES, rising_edge
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_FEWEST_PRETRIGGER_SAMPLES = 3
_FEWEST_PULSE_SAMPLES = 3
_FEWEST_AT_REST = 15
_PADDING = 8  # samples of rest, imagined before a record that has none
_EDGE_ENERGY = 0.02  # of the pulse's: a tail with more is no mere edge


class NoPretriggerError(InputError):
    """The heater is on when the record begins."""


@dataclass(frozen=True)
class Pulse:
    """Times are on the record's own axis. Samples `first` to `stop` - 1 lie within the pulse."""

    start: float
    end: float
    u_start: float  # standard uncertainty; zero where the trigger gives the start exactly
    first: int
    stop: int
    truncated: bool  # the record ends before the pulse does

    @property
    def width(self) -> float:
        return self.end - self.start

    @property
    def has_pretrigger(self) -> bool:
        """Without one, the heater may have been on for any time before the record began."""
        return self.first >= _FEWEST_PRETRIGGER_SAMPLES

    @property
    def before(self) -> slice:
        return slice(0, self.first)

    @property
    def quiet(self) -> slice:
        """The pretrigger but for its last sample, which pick-up may reach; or nothing."""
        return slice(0, self.first - 1 if self.has_pretrigger else 0)

    @property
    def during(self) -> slice:
        return slice(self.first, self.stop)


def find_pulse(
    drive: Floats, t0: float, dt: float, origin: str, *, unknown_zeros: Sequence[str]
) -> Pulse:
    """The pulse in a record of the heater's current, voltage or power, of either sign.

    `unknown_zeros` are the keys of zero offsets that only a pretrigger can give. Without any, the
    heater may be on from the first sample.
    """
    try:
        pulse = _after_rest(drive, t0, dt, origin)
    except NoPretriggerError as error:
        if unknown_zeros:
            raise NoPretriggerError(f"{error} {_how_to_state(unknown_zeros)}") from None
    except InputError as error:
        if unknown_zeros and len(drive) and abs(drive.mean()) > 20 * drive.std():
            hint = f"{error} The heater may be on throughout. {_how_to_state(unknown_zeros)}"
            raise NoPretriggerError(hint) from None
        if unknown_zeros:
            raise
    else:
        if unknown_zeros or not _on_already(np.abs(drive), pulse):
            return pulse
    padded = _after_rest(np.pad(drive, (_PADDING, 0)), t0 - _PADDING * dt, dt, origin)
    start = padded.start if not padded.u_start and padded.start > t0 - dt else max(padded.start, t0)
    first, stop = max(padded.first - _PADDING, 0), padded.stop - _PADDING
    return Pulse(start, start + padded.width, padded.u_start, first, stop, padded.truncated)


def _on_already(size: Floats, pulse: Pulse) -> bool:
    """Whether what passed for a pulse is a fall, or only the slow creep of a heater that is on."""
    rest, during = float(size[pulse.before].mean()), size[pulse.during]
    top = float(np.median(during[len(during) // 2 :]))
    creeps = np.median(during[: max(len(during) // 10, 1)]) - rest < (top - rest) / 2
    return bool(during.mean() < rest or (creeps and rest > top / 2))


def _after_rest(drive: Floats, t0: float, dt: float, origin: str) -> Pulse:
    level, noise = _level(drive, origin)
    floor = max(3 * noise, 0.01 * float(level.max()))
    first, stop = _strongest_stretch(level, floor, -t0 / dt)
    peak = first + int(np.argmax(level[first:stop]))
    if first < _FEWEST_PRETRIGGER_SAMPLES:
        raise _no_pretrigger(origin)
    after = level[stop:]
    if after.size and after.std() < level[peak] / 10:  # it rests lower if current flowed before
        after = after - after.mean()
    outside = np.abs(np.concatenate((level[:first], after)))
    # A heater mostly rests, but for a dense train; and before that it has rested for a while.
    hums = np.mean(outside < level[peak] / 5) < 0.5 and not _has_rested(level, first, stop)
    if hums or stop - first < _FEWEST_PULSE_SAMPLES:
        raise _no_pulse(origin)
    truncated = stop == len(level)
    if truncated or not _sinks_until_cut_off(level[first:stop], floor):
        stop = first + _length(level[first:stop])

    start, u, window = rising_edge(level[: peak + 1], first, noise)
    trigger = -t0 / dt
    if window[0] - 0.01 <= trigger <= window[1] + 0.01:
        # A card whose clock runs free knows only between which two samples its trigger came,
        # and puts it midway.
        start, u = trigger, ONE_SAMPLE if abs(trigger % 1 - 0.5) < 1e-6 else 0.0
    is_step = level[first : first + STEP_SAMPLES].max() > level[peak] / 2
    first = max(math.ceil(start - 0.01), first if is_step else 0)
    if first < _FEWEST_PRETRIGGER_SAMPLES:
        raise _no_pretrigger(origin)
    start_time = 0.0 if start == trigger else t0 + start * dt
    end = start + stop - first if start == trigger else stop - 0.5
    return Pulse(start_time, t0 + end * dt, u * dt, first, stop, truncated)


def _has_rested(level: Floats, first: int, stop: int) -> bool:
    """Whether the record is level before a pulse for longer than hum stays at its trough."""
    flat = np.abs(level[: first - 1]).max() < level.max() / 20
    return bool(flat and first > max((stop - first) / 4, _FEWEST_AT_REST))


def _level(drive: Floats, origin: str) -> tuple[Floats, float]:
    """The drive above its resting level, positive in the pulse; and its noise."""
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
    return level, noise


def _without_spikes(values: Floats) -> Floats:
    """A running median of three, which keeps a step where it is."""
    steady = values.copy()
    before, here, after = values[:-2], values[1:-1], values[2:]
    steady[1:-1] = np.maximum(np.minimum(before, here), np.minimum(np.maximum(before, here), after))
    return steady


def _strongest_stretch(level: Floats, floor: float, trigger: float) -> tuple[int, int]:
    """Of the stretches above the floor, the first with about the most energy, or at the trigger."""
    bounds = np.concatenate(([-1], np.flatnonzero(level <= floor), [len(level)]))
    gaps = np.flatnonzero(np.diff(bounds) > 1)
    starts, stops = bounds[gaps] + 1, bounds[gaps + 1]
    energy = np.concatenate(([0.0], np.cumsum(level**2)))
    energy = energy[stops] - energy[starts]
    # A train may begin with a weaker pulse.
    triggered = (np.abs(starts - trigger) <= STEP_SAMPLES) & (stops - starts > 4 * STEP_SAMPLES)
    strongest = np.argmax(energy >= np.where(triggered, 0.02, 0.8) * energy.max())
    first, stop = int(starts[strongest]), int(stops[strongest])
    # Current that flowed long before a step is not its edge.
    rise = level[first:stop]
    jump = int(np.argmax(rise > rise.max() / 2))
    if jump > 4 * STEP_SAMPLES and rise[jump - STEP_SAMPLES] < rise.max() / 4:
        pedestal = rise[jump - STEP_SAMPLES - 1]
        if np.median(rise[:jump]) > 0.7 * pedestal:
            edge = rise[jump - STEP_SAMPLES : jump + 1] > pedestal + rise.max() / 20
            first += jump - STEP_SAMPLES + int(np.argmax(edge))
    return first, stop


def _sinks_until_cut_off(pulse: Floats, floor: float) -> bool:
    """Whether it ends in a step from below a tenth of its height, having sunk there gradually."""
    fifth, tenth = (int(np.flatnonzero(pulse > pulse.max() / part)[-1]) + 1 for part in (5, 10))
    near = (len(pulse) - fifth) // 16 + 1
    if min(tenth - fifth, len(pulse) - tenth) <= 4 * STEP_SAMPLES:
        return False
    return bool(pulse[-near] > max(3 * floor, 0.75 * pulse[-2 * near]))


def _length(pulse: Floats) -> int:
    """A slow edge counts down to half of the height, and a falling ramp down to a tenth.

    So does a current that sinks and is then cut off, as in a wire whose resistance rises.
    """
    half, tenth = (int(np.flatnonzero(pulse > pulse.max() / part)[-1]) + 1 for part in (2, 10))
    tail = pulse[half:]
    is_ramp = len(tail) > 4 * STEP_SAMPLES and tail @ tail > _EDGE_ENERGY * (pulse @ pulse)
    near = (tenth - half) // 16 + 1
    fall = pulse[tenth - near] - pulse[tenth + near - 1 :].max(initial=0.0)
    is_cut_off = tenth - half > 4 * STEP_SAMPLES and fall > pulse.max() / 10
    return tenth if is_ramp or is_cut_off else half


def _no_pulse(origin: str) -> InputError:
    return InputError(
        f"{origin}: there is no pulse in the record: the heater's channels show no step above "
        "their noise. Check that the record spans the pulse's start, and"
        " that the rig names the right sources."
    )


def _no_pretrigger(origin: str) -> InputError:
    return NoPretriggerError(
        f"{origin}: there are no pretrigger samples: the heater is on when the record begins, so "
        "its zero offsets are unknown."
    )


def _how_to_state(zeros: Sequence[str]) -> str:
    return (
        f"Record some quiet before the pulse, or state {' and '.join(zeros)} in the rig: what is "
        'recorded with no current, such as "0 V".'
    )
