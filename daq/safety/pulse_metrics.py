"""What a pulse did, read from its record: for the interlocks, and for the operator."""

import math

from calibration.signals.clipping import clipped
from calibration.signals.columns import sensor_volts
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sensor import WallSignal
from calibration.signals.wall import wall_sensors, wall_signal
from daq.events import PulseMetrics
from daq.safety.wall_watch import WallPeak
from rundata.rig.channels import HeaterChannel, HeaterCurrent, Sample
from rundata.shot import Shot


def signals_of(shot: Shot, *, proving: bool) -> tuple[HeaterSignals, dict[str, WallSignal]]:
    """InputError if the record holds no pulse. A proving pulse is too weak to read a sample by."""
    heater = heater_signals(shot)
    too_weak = shot.rig.channels_of(Sample) if proving else {}
    names = [name for name in wall_sensors(shot.rig) if name not in too_weak]
    return heater, {name: wall_signal(shot, name, heater) for name in names}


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
    heater, signals = signals_of(shot, proving=False)
    peaks = (signal.peak_temperature(heater.pulse) for signal in signals.values())
    highest = max(filter(math.isfinite, peaks), default=None)
    return metrics_of(shot, heater, signals, WallPeak(highest))


def stray_current(shot: Shot) -> float:
    """What the heater's current channel shows before the trigger, beyond the sensing current."""
    ((name, channel),) = shot.rig.channels_of(HeaterCurrent).items()
    before = sensor_volts(shot, name)[: max(shot.record.trigger_index - 1, 1)] / channel.shunt
    return abs(float(before.mean()) - (shot.rig.heater.sensing_current or 0.0))
