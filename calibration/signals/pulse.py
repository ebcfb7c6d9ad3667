"""The heater's side of a shot: its current, voltage and power, and the pulse in them."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from calibration.signals.clipping import clipped
from calibration.signals.edges import Pulse, find_pulse
from calibration.signals.noise import white_noise
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.rig.channels import Channel, HeaterCurrent, HeaterVoltage, Sample
from rundata.shot import Shot

C = TypeVar("C", bound=Channel)

_IDLE_FRACTION = 0.02  # of the pulse's current: less is a zero offset, and next to no heat
_FEWEST_AFTER = 20  # samples, to tell the level after the pulse


@dataclass(frozen=True, eq=False)
class HeaterSignals:
    """Arrays span the whole record, with zero offsets removed and a sensing current kept."""

    current: Floats
    voltage: Floats
    power: Floats
    clipped: Mask
    pulse: Pulse
    dt: float
    idle: bool  # no current flowed before the pulse, beyond the sensing current
    u_power: dict[str, float]  # relative standard uncertainty of the power, by source

    @property
    def energy(self) -> float:
        return float(self.power[self.pulse.during].sum()) * self.dt

    @property
    def mean_power(self) -> float:
        return float(self.power[self.pulse.during].mean())

    @property
    def peak_power(self) -> float:
        """The largest mean over a fiftieth of the pulse, so that noise does not count."""
        power = self.power[self.pulse.during]
        block = max(len(power) // 50, 1)
        return float(power[len(power) % block :].reshape(-1, block).mean(axis=1).max())

    @property
    def resistance(self) -> float:
        current = self.current[self.pulse.during]
        return float(self.voltage[self.pulse.during] @ current / (current @ current))


def heater_signals(shot: Shot) -> HeaterSignals:
    """Needs the heater's current and voltage channels, or one of them and its resistance."""
    rig, record = shot.rig, shot.record
    ammeter, voltmeter = _only(shot, HeaterCurrent), _only(shot, HeaterVoltage)
    sample = _only(shot, Sample)
    raw, u_power = {}, {}
    if ammeter:
        name, channel = ammeter
        raw[name] = sensor_volts(shot, name) / channel.shunt
        u_power["shunt"] = channel.shunt.u / channel.shunt
        u_power[f"gain of {name}"] = abs(channel.gain.u / channel.gain)
    if voltmeter:
        raw[voltmeter[0]] = sensor_volts(shot, voltmeter[0])
        u_power[f"gain of {voltmeter[0]}"] = abs(voltmeter[1].gain.u / voltmeter[1].gain)
    if not raw:
        raise InputError(
            f"{rig.origin}: no channel records the heater. Add one of kind = "
            '"heater-current" and one of kind = "heater-voltage" under [channels].'
        )
    filled = {name: _filled(values, name, shot) for name, values in raw.items()}
    pulse = find_pulse(next(iter(filled.values())), record.t0, record.dt, shot.origin)
    upright = {name: _upright(values, pulse, name, shot) for name, values in filled.items()}
    zeroed = {name: values - values[pulse.before].mean() for name, values in upright.items()}

    sensing = rig.heater.sensing_current or 0.0
    if sample and ammeter and not sensing:
        sensing = max(float(upright[ammeter[0]][pulse.before].mean()), 0.0)
    if ammeter and voltmeter:
        step, volts = zeroed[ammeter[0]], zeroed[voltmeter[0]]
        resistance = volts[pulse.during].sum() / step[pulse.during].sum()
        current, voltage = step + sensing, volts + sensing * resistance
    elif ammeter and sample:
        current = zeroed[ammeter[0]] + sensing
        taps = _filled(sensor_volts(shot, sample[0]), sample[0], shot)
        voltage = np.abs(sample[1].balance * current + taps)
        u_power = {source: u * (2 if sample[1].balance else 1) for source, u in u_power.items()}
    else:
        ohms = rig.need(rig.heater.resistance, "heater.resistance", "with one heater channel")
        (signal,) = zeroed.values()
        current = (signal if ammeter else signal / ohms) + sensing
        voltage = current * ohms
        u_power = {source: 2 * u for source, u in u_power.items()}
        u_power["heater resistance"] = ohms.u / ohms

    allowed = sensing / float(current[pulse.during].max())
    return HeaterSignals(
        current,
        voltage,
        current * voltage,
        clipped=np.logical_or.reduce([clipped(shot, name) for name in raw]),
        pulse=pulse,
        dt=record.dt,
        idle=_idle(list(upright.values()), pulse, allowed),
        u_power=u_power,
    )


def sensor_volts(shot: Shot, channel: str) -> Floats:
    """What a channel recorded, divided by its gain."""
    trace = shot.trace(channel)
    if trace.unit not in ("V", ""):
        # A current probe reports amperes; the rig then describes it as a shunt of one ohm.
        description = shot.rig.channels[channel]
        probe = isinstance(description, HeaterCurrent) and float(description.shunt) == 1
        if not (probe and trace.unit == "A"):
            raise InputError(
                f'{shot.origin}: channel "{trace.name}" is in {trace.unit}, where volts are '
                'needed. Export it in volts; for a current in amperes, set shunt = "1 ohm".'
            )
    return trace.values / shot.rig.channels[channel].gain


def _only(shot: Shot, kind: type[C]) -> tuple[str, C] | None:
    channels = shot.rig.channels_of(kind)
    if len(channels) > 1:
        raise InputError(
            f"{shot.rig.origin}: channels {' and '.join(channels)} are of the same kind, and a rig "
            "has one heater. Keep one."
        )
    return next(iter(channels.items()), None)


def _filled(values: Floats, name: str, shot: Shot) -> Floats:
    """Stand-ins for samples without a value, so that the edges can be found. They stay clipped."""
    finite = np.isfinite(values)
    if finite.all():
        return values
    if not finite.any():
        raise InputError(f"{shot.origin}: channel {name} has no values. Check its source.")
    known = np.flatnonzero(finite)
    beyond = 100 * float(np.ptp(values[known])) or 1.0
    if np.isinf(values).sum() < len(values) / 100 or white_noise(values) < beyond / 5000:
        beyond = 0.0  # the finite samples already show the pulse
    filled = np.interp(np.arange(len(values)), known, values[known])
    filled[values == np.inf] = values[known].max() + beyond
    filled[values == -np.inf] = values[known].min() - beyond
    return filled


def _upright(values: Floats, pulse: Pulse, name: str, shot: Shot) -> Floats:
    """The signal with its pulse positive, whichever way the probe was clipped on."""
    rest = values[pulse.before]
    step = float(values[pulse.during].mean() - rest.mean())
    if abs(step) <= 2 * white_noise(rest):
        raise InputError(
            f"{shot.origin}: channel {name} shows no pulse, though the heater's other channel "
            f"does. Check its wiring, and channels.{name}.source in {shot.rig.origin}."
        )
    return values * math.copysign(1, step)


def _idle(channels: list[Floats], pulse: Pulse, sensing_fraction: float) -> bool:
    """True current shows on the voltage and the current channel alike; a zero offset does not.

    Nor does an offset vanish after the pulse.
    """
    resting, stirring, fallen = [], [], [0.0]
    for values in channels:
        before = values[: pulse.first - 1]
        height = float(values[pulse.during].max())
        resting.append(float(before.mean()) / height - sensing_fraction)
        block = max(len(before) // 100, min(len(before), 4))
        means = before[: len(before) // block * block].reshape(-1, block).mean(axis=1)
        stirring.append((float(np.ptp(means)) - 8 * white_noise(before) / block**0.5) / height)
        if len(after := values[pulse.stop :]) > _FEWEST_AFTER:
            fallen.append(resting[-1] - abs(float(np.median(after))) / height)
    threshold = _IDLE_FRACTION if len(channels) > 1 else 3 * _IDLE_FRACTION
    steady_current = min(resting) > max(threshold, max(resting) / 2)
    return not (steady_current or min(stirring) > threshold or max(fallen) > 3 * _IDLE_FRACTION)
