"""What a pulse did, read from its record: for the interlocks, and for the operator."""

import numpy as np

from calibration.signals.clipping import clipped
from calibration.signals.columns import sensor_volts
from calibration.signals.pulse import heater_signals
from calibration.signals.wall import wall_sensors, wall_signal
from daq.events import PulseMetrics
from rundata.rig.channels import HeaterChannel, HeaterCurrent, Sample
from rundata.shot import Shot


def measure_pulse(shot: Shot, *, proving: bool = False) -> PulseMetrics:
    """InputError if the record holds no pulse. A proving pulse is too weak to read a sample by."""
    heater = heater_signals(shot)
    pulse = heater.pulse
    peaks, at_rail = [], []
    walls = wall_sensors(shot.rig)
    for name, channel in shot.rig.channels.items():
        if name in walls and not (proving and isinstance(channel, Sample)):
            signal = wall_signal(shot, name, heater)
            peaks.append(signal.peak_temperature(pulse))
            marks = signal.clipped[signal.readable]
        elif isinstance(channel, HeaterChannel) and not heater.clipped.any():
            continue
        else:
            marks = clipped(shot, name)
        if marks.any():
            at_rail.append(name)
    return PulseMetrics(
        power=heater.peak_power,
        energy=heater.energy,
        width=pulse.width,
        resistance=heater.resistance,
        peak_temperature=max(filter(np.isfinite, peaks), default=None),
        idle=heater.idle,
        clipped=tuple(at_rail),
    )


def stray_current(shot: Shot) -> float:
    """What the heater's current channel shows before the trigger, beyond the sensing current."""
    ((name, channel),) = shot.rig.channels_of(HeaterCurrent).items()
    before = sensor_volts(shot, name)[: max(shot.record.trigger_index - 1, 1)] / channel.shunt
    return abs(float(before.mean()) - (shot.rig.heater.sensing_current or 0.0))
