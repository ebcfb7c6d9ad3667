"""What a pulse did, read from its record: for the interlocks, and for the operator."""

import contextlib
import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from calibration.signals.clipping import clipped
from calibration.signals.columns import sensor_volts
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample import sample_signal
from calibration.signals.sensor import WallSignal
from calibration.signals.wall import wall_sensors, wall_signal
from daq.events import PulseMetrics
from daq.safety.wall_watch import WallPeak
from rundata.base.errors import InputError
from rundata.plan.step import Step
from rundata.rig.channels import HeaterChannel, HeaterCurrent, Sample
from rundata.shot import Shot

Signals = dict[str, WallSignal]

# Shares of the peak current. They lie far enough apart that noise does not pass for a pulse.
_OFF, _ON = 0.03, 0.1
_LEAD = 3  # samples of rest that are kept before a later pulse


def signals_of(shot: Shot, *, proving: bool) -> tuple[HeaterSignals, dict[str, WallSignal]]:
    """InputError if the record holds no pulse. A proving pulse is too weak to read a sample by."""
    heater = heater_signals(shot)
    too_weak = shot.rig.channels_of(Sample) if proving else {}
    names = [name for name in wall_sensors(shot.rig) if name not in too_weak]
    return heater, {name: wall_signal(shot, name, heater) for name in names}


def hottest_pulse(
    shot: Shot, heater: HeaterSignals, signals: Signals
) -> tuple[Shot, HeaterSignals, Signals]:
    """A sample is read in one pulse only. This is the shot from the one on that made it hottest."""
    samples = shot.rig.channels_of(Sample).keys() & signals.keys()
    starts = _starts(heater) if samples else []
    if len(starts) < 2:
        return shot, heater, signals
    rest = np.arange(min(starts[0], heater.pulse.first))
    hottest, chosen = -math.inf, starts[0]
    for start, stop in zip(starts, [*starts[1:], shot.record.samples], strict=True):
        with contextlib.suppress(InputError):  # a hump of a table may be too slight to read
            signal = sample_signal(_spliced(shot, np.r_[rest, start:stop]))
            if signal.clipped[signal.readable].any():
                chosen = start
                break
            if (peak := signal.peak_temperature(signal.heater.pulse)) > hottest:
                hottest, chosen = peak, start
    part = _spliced(shot, np.r_[rest, chosen : shot.record.samples])
    return part, *signals_of(part, proving=False)


def _starts(heater: HeaterSignals) -> list[int]:
    """The sample before each time that the current comes on."""
    level = heater.current - heater.standing_current
    decided = np.flatnonzero((level < _OFF * level.max()) | (level > _ON * level.max()))
    on = level[decided] > _OFF * level.max()
    return [max(int(index) - _LEAD, 0) for index in decided[:-1][~on[:-1] & on[1:]]]


def _spliced(shot: Shot, kept: NDArray[np.intp]) -> Shot:
    traces = tuple(dataclasses.replace(each, codes=each.codes[kept]) for each in shot.record.traces)
    return dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=traces))


def metrics_of(
    shot: Shot, heater: HeaterSignals, signals: dict[str, WallSignal], wall: WallPeak
) -> PulseMetrics:
    at_rail, standing = [], heater.standing_power
    for name, channel in shot.rig.channels.items():
        if name in signals:
            marks = signals[name].clipped[signals[name].readable]
        elif isinstance(channel, HeaterChannel) and not heater.clipped.any():
            continue
        else:
            marks = clipped(shot, name)
        if marks.any():
            at_rail.append(name)
    return PulseMetrics(
        power=heater.peak_power + standing,
        energy=heater.energy + standing * heater.pulse.width,
        width=heater.pulse.width,
        resistance=heater.resistance,
        peak_temperature=wall.temperature,
        idle=heater.idle,
        clipped=tuple(at_rail),
        peak_bound=wall.bound,
    )


def measure_pulse(shot: Shot) -> PulseMetrics:
    """For a shot that has passed the interlocks: its sensors are taken at their word."""
    shot, heater, signals = hottest_pulse(shot, *signals_of(shot, proving=False))
    peaks = (signal.peak_temperature(heater.pulse) for signal in signals.values())
    highest = max(filter(math.isfinite, peaks), default=None)
    return metrics_of(shot, heater, signals, WallPeak(highest))


def stray_current(shot: Shot, step: Step) -> float:
    """What the heater's current channel shows before the pulse, beyond the sensing current."""
    ((name, channel),) = shot.rig.channels_of(HeaterCurrent).items()
    # A late trigger lengthens the pretrigger, so the planned one is surely free of the pulse.
    planned = round(step.timebase.pretrigger * step.timebase.sample_interval / shot.record.dt)
    before = sensor_volts(shot, name)[: max(min(shot.record.trigger_index, planned) - 1, 1)]
    volts = float(before.mean()) - (channel.zero or 0.0) / channel.gain
    return abs(volts / channel.shunt - (shot.rig.heater.sensing_current or 0.0))
