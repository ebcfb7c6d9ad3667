"""The resistance of a sample, from its taps or its bridge: `balance` + volts / current.

An alloy's changes by some 0.1 % per kelvin, so the channel's zero matters. The record before the
pulse, with the sample at the bath's temperature under the sensing current, fixes one unknown: that
zero, or if the rig states the zero, the resistance at rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from calibration.signals.columns import sensor_volts, undo_high_pass
from calibration.signals.lags import SensorLag
from calibration.signals.noise import correlation_length, resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample_runs import later_runs, readable_part
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import HeaterCurrent, Sample
from rundata.shot import Shot

_FEWEST_CODES = 20


@dataclass(frozen=True, eq=False)
class SampleResistance:
    """Arrays span the whole record: the resting value before the pulse, NaN where not readable."""

    ohms: Floats
    unexplained: Floats  # the volts that the resting resistance does not explain
    noise: Floats  # of one sample; n of them average to noise / √n
    readable: slice  # within the pulse, where the current is strong and the amplifiers have settled
    later: tuple[slice, ...]  # where it can be read after that: under the sensing current, or again
    current: Floats  # by which its volts were divided
    u_zero: float  # [V]
    anchored: bool  # the baseline measured the resistance at rest
    shifts: dict[str, tuple[float, float]]  # by source, a and b of a one-sigma shift a + b R
    u_power: dict[str, float]  # relative standard uncertainty of I²R, by source


def sample_resistance(
    shot: Shot,
    name: str,
    channel: Sample,
    heater: HeaterSignals,
    at_rest: float,
    disturbance: Floats | float,
) -> SampleResistance:
    """`at_rest` is the calibration's resistance at the bath's temperature.

    `disturbance` is in volts, and is taken out of the channel.
    """
    ammeter = _ammeter(shot)
    volts, current, memory = _in_step(shot, name, ammeter, heater)
    readable = readable_part(heater, memory, shot.origin)
    pulse = heater.pulse
    stated = None
    if channel.zero is not None:
        stated = Measured(channel.zero / channel.gain, abs(channel.zero.u / channel.gain))
    if pulse.has_pretrigger:
        rest = float(volts[pulse.quiet].mean())
    else:
        purpose = "for a record without a pretrigger"
        rest = shot.rig.need(stated, f"channels.{name}.zero", purpose)
    if not channel.balance and volts[readable].mean() < rest:  # plain taps, the other way round
        volts, stated = -volts, stated and Measured(-stated, stated.u)
    step, volts = _code_step(volts), volts - disturbance
    imbalance = at_rest - channel.balance
    unexplained = volts - imbalance * current
    quiet = unexplained[pulse.quiet]
    white = max(white_noise(quiet), white_noise(unexplained[readable]))
    noise = max(white * math.sqrt(correlation_length(quiet)), step / math.sqrt(12))
    anchored = stated is not None and pulse.has_pretrigger
    if pulse.has_pretrigger or stated is None:
        zero = Measured(quiet.mean(), noise / math.sqrt(len(quiet)))
    else:
        zero = stated

    shunt = math.hypot(_relative(ammeter.shunt), _relative(ammeter.gain))
    gain = _relative(channel.gain)
    balance = float(channel.balance)
    if stated is None or not anchored:
        shifts = {
            "sample gain": (-balance * gain, gain),
            "shunt": (-balance * shunt, shunt),
            "bridge balance": (channel.balance.u, 0.0),
            "baseline": (zero.u / float(current[readable].max()), 0.0),
        }
    else:
        purpose = f"to measure the resistance at rest, as channels.{name}.zero asks"
        sensing = _measured_sensing(heater) or shot.rig.need(
            shot.rig.heater.sensing_current, "heater.sensing_current", purpose
        )
        balance -= (zero - stated) / sensing
        shifts = {
            "sample gain": (-at_rest * gain, gain),
            "shunt": (-balance * shunt, shunt),
            "sensing current": ((at_rest - balance) * _relative(sensing), 0.0),
            "baseline": (math.hypot(zero.u, stated.u) / sensing, 0.0),
        }
        zero = stated

    if step > 3 * (
        quiet.std() if len(quiet) else white
    ):  # too little noise to dither the codes, so no mean refines them
        shifts["resolution"] = (step / math.sqrt(12) / float(current[readable].max()), 0.0)
    if amperes := heater.traces[0].undithered_step(pulse):
        # Rounded at rest and in the pulse; where the current varies, by its typical value.
        share = amperes / math.sqrt(6) / float(np.median(current[readable]))
        shifts["steps of the ammeter"] = (-balance * share, share)
    ohms, scatter = np.full((2, len(volts)), np.nan)
    ohms[: pulse.first], scatter[: pulse.first] = at_rest, 0.0
    later, divisor = later_runs(heater, current, memory)
    # The ammeter's noise counts as far as the bridge is off balance; `noise` has its part at rest.
    amperes = white_noise(current[readable])
    for run in (readable, *later):
        ohms[run] = balance + (volts[run] - zero) / divisor[run]
        excess = np.maximum((ohms[run] - balance) ** 2 - imbalance**2, 0)
        measured = divisor[run] != heater.standing_current
        scatter[run] = np.sqrt(noise**2 + measured * excess * amperes**2) / divisor[run]
    # An error of the shunt counts twice in I². Its effect on the measured R partly cancels that.
    shares = {source: a / at_rest + b for source, (a, b) in shifts.items()}
    u_power = {"shunt": 2 * shunt - shares["shunt"], "sample gain": abs(shares["sample gain"])}
    return SampleResistance(
        ohms, unexplained, scatter, readable, later, divisor, zero.u, anchored, shifts, u_power
    )


def _measured_sensing(heater: HeaterSignals) -> Measured | None:
    """The current before the pulse, where the ammeter's zero is stated and any flows."""
    ammeter, before = heater.traces[0], heater.pulse.before
    u = math.hypot(ammeter.u_zero, white_noise(ammeter.values[before]) / math.sqrt(before.stop))
    flows = ammeter.zero_known and heater.standing_current > 10 * u
    return Measured(heater.standing_current, u) if flows else None


def _ammeter(shot: Shot) -> HeaterCurrent:
    for channel in shot.rig.channels_of(HeaterCurrent).values():
        return channel
    raise InputError(
        f'{shot.rig.origin}: a channel of kind = "heater-current" is needed to get the sample\'s '
        "resistance. Add it under [channels]."
    )


def _in_step(
    shot: Shot, name: str, ammeter: HeaterCurrent, heater: HeaterSignals
) -> tuple[Floats, Floats, float]:
    """The volts and the current, each through the other's amplifier; and how long those settle."""
    volts = sensor_volts(shot, name)
    finite = np.isfinite(volts)
    if not finite[heater.pulse.before if heater.pulse.has_pretrigger else slice(None)].any():
        raise InputError(f"{shot.origin}: channel {name} has no values before the pulse.")
    if not finite.all():
        known = np.flatnonzero(finite)
        bridged = np.interp(np.arange(len(volts)), known, volts[known])
        volts = np.where(np.isnan(volts), bridged, np.clip(volts, bridged.min(), bridged.max()))
    if corner := shot.rig.channels[name].high_pass:
        volts = undo_high_pass(volts, corner, heater.dt, heater.pulse.first - 1)
    own = SensorLag(bandwidth=shot.rig.channels[name].bandwidth)
    other = SensorLag(bandwidth=ammeter.bandwidth)
    if own.pole == other.pole:
        return volts, heater.current, own.memory
    dt = heater.dt
    return other.of_smooth(volts, dt), own.of_smooth(heater.current, dt), own.memory + other.memory


def _code_step(volts: Floats) -> float:
    """Zero for a record without noise that just has few levels, as a computed one may."""
    step = resolution(volts)
    return step if step < np.ptp(volts) / _FEWEST_CODES else 0.0


def _relative(value: Measured) -> float:
    return abs(value.u / value)
