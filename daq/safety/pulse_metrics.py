"""What a pulse did, read from its record: for the interlocks, and for the operator."""

import numpy as np

from calibration.signals.clipping import clipped
from calibration.signals.edges import Pulse
from calibration.signals.film import thermometer_signal
from calibration.signals.pulse import heater_signals, sensor_volts
from calibration.signals.sample import sample_signal
from daq.events import PulseMetrics
from rundata.base.arrays import Floats
from rundata.rig.channels import HeaterCurrent, HeaterVoltage, Sample, Thermometer
from rundata.shot import Shot

_BLOCKS_IN_PULSE = 50
_LEAST_BLOCK = 9  # its median then outvotes a spike of pick-up


def measure_pulse(shot: Shot, *, proving: bool = False) -> PulseMetrics:
    """InputError if the record holds no pulse. A proving pulse is too weak to read a sample by."""
    heater = heater_signals(shot)
    pulse = heater.pulse
    peaks, at_rail = [], []
    for name, channel in shot.rig.channels.items():
        if isinstance(channel, Thermometer) and channel.role == "wall":
            signal = thermometer_signal(shot, name)
            # Beyond its calibration a thermometer still tells that the wall is too hot.
            levels = _levels(signal.resistance, pulse)
            peaks += signal.curve.temperature(levels, extrapolate=True).tolist()
            marks = signal.clipped
        elif isinstance(channel, Sample) and not proving:
            sample = sample_signal(shot)
            peaks.append(sample.peak_temperature)
            marks = sample.clipped[sample.readable]
        elif isinstance(channel, HeaterCurrent | HeaterVoltage) and not heater.clipped.any():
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


def _levels(values: Floats, pulse: Pulse) -> Floats:
    """The medians of short blocks from the pulse's start on, one of which ends with the pulse."""
    length = pulse.stop - pulse.first
    size = min(max(length // _BLOCKS_IN_PULSE, _LEAST_BLOCK), length)
    values = values[pulse.first + length % size :]
    blocks = values[: len(values) // size * size].reshape(-1, size)
    medians: Floats = np.sort(blocks, axis=1)[:, size // 2]  # clipped samples, as NaN, sort last
    return medians
