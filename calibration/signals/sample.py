"""A sample that is its own thermometer: its temperature and input."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from calibration.signals.clipping import clipped
from calibration.signals.edges import Pulse
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample_resistance import SampleResistance, sample_resistance
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
from rundata.shot import Shot

_PURPOSE = "to get the sample's temperature"
_SIGMAS = 5.0
_COARSE = 0.5  # [K] of rounding error


@final
@dataclass(frozen=True, eq=False)
class SampleSignal(WallSignal):
    """`reading` is the part of the channel's volts that the resting resistance does not explain.

    `estimate` [K] is a number wherever the sample is `readable`: beyond the calibration it goes
    straight on, and where the channel clips it is a bound. It serves to time events and to guard
    limits. Before the pulse it is the bath's temperature.
    """

    shot: Shot
    channel: Sample
    heater: HeaterSignals
    bath_temperature: Measured
    resistance: SampleResistance
    estimate: Floats
    kelvin_per_ohm: Floats
    power: Floats  # released between the taps

    _FEWEST_IN_PEAK = 2

    @property
    def readable(self) -> slice:
        return self.resistance.readable

    @functools.cached_property
    def noise(self) -> Floats:
        return self.resistance.noise * np.abs(self.kelvin_per_ohm)

    @property
    def u_power(self) -> dict[str, float]:
        return self.resistance.u_power

    def without(self, disturbance: Floats, *, filtered: bool = True) -> "SampleSignal":
        cleaned = sample_signal(self.shot, self.heater, disturbance)
        return dataclasses.replace(cleaned, recorded=self.recorded)

    def _levels(self, pulse: Pulse) -> tuple[Floats, Floats]:
        return self.estimate[self.readable], self.noise[self.readable]

    def caveats(self) -> Iterator[str]:
        rest, shifts = self.bath_temperature, self.resistance.shifts
        slope = abs(float(self.curve.sensitivity(rest)))
        per_mille = 1e-3 * float(self.curve.reading(rest)) / slope
        if shifts.get("resolution", (0.0,))[0] > _COARSE * slope:
            yield "The sample's channel is too coarse: one step is kelvins. Amplify it more."
        elif not (self.channel.balance or shifts["shunt"][1] or per_mille < 0.1):
            yield (
                f"With plain taps, 0.1 % in a gain or the shunt is {per_mille:.2g} K of the "
                "sample's temperature. State their uncertainties."
            )

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        curve, rest = self.curve, self.bath_temperature
        inside = np.clip(temperature, *curve.range)
        ohms, slope = curve.reading(inside), curve.sensitivity(inside)
        shifts = {
            source: ((a + b * ohms) / slope)[None]
            for source, (a, b) in self.resistance.shifts.items()
        }
        shifts["thermometer calibration"] = curve.shifts(inside)
        if self.resistance.anchored:
            carried = curve.sensitivity(rest) / slope
            shifts["thermometer calibration"] -= curve.shifts(rest) * carried
            shifts["bath temperature"] = rest.u * carried[None]
        return {source: rows for source, rows in shifts.items() if np.any(np.nan_to_num(rows))}


def sample_signal(
    shot: Shot, heater: HeaterSignals | None = None, disturbance: Floats | float = 0.0
) -> SampleSignal:
    """The signals of the rig's sample. They need the heater's current and the bath temperature."""
    rig = shot.rig
    name, channel = sample_of(rig)
    curve = _resistance_curve(rig, name, channel)
    bath = rig.need(rig.conditions.bulk_temperature, "conditions.bulk_temperature", _PURPOSE)
    at_rest = float(curve.reading(bath))
    if math.isnan(at_rest):
        raise InputError(
            f"{shot.origin}: the bath, at {bath:.4g} K, is outside the calibration of {name}, "
            f"{curve.range[0]:.4g} to {curve.range[1]:.4g} K. Use one that reaches it."
        )
    heater = heater or heater_signals(shot)
    resistance = sample_resistance(shot, name, channel, heater, at_rest, disturbance)
    ohms = resistance.ohms
    inside = np.clip(ohms, *curve.reading_range)
    temperature, nodes = curve.temperature(inside), np.geomspace(*curve.range, 64)
    slope = np.interp(temperature, nodes, curve.sensitivity(nodes))
    at_rail = clipped(shot, name) | heater.clipped
    # Beyond its ends the curve is continued straight: as a power law, its exponent would be in the
    # hundreds.
    estimate = temperature + (ohms - inside) / slope
    outside = (np.abs(ohms - inside) > _SIGMAS * resistance.noise) & ~at_rail
    reading = np.where(at_rail, np.nan, resistance.unexplained)
    return SampleSignal(
        name,
        curve,
        reading=reading,
        recorded=reading,
        temperature=np.where(at_rail | outside, np.nan, estimate),
        clipped=at_rail,
        outside=outside,
        shot=shot,
        channel=channel,
        heater=heater,
        bath_temperature=bath,
        resistance=resistance,
        estimate=estimate,
        kelvin_per_ohm=1 / slope,
        power=heater.current**2 * _bridged(ohms, resistance.readable.start, at_rest),
    )


def _bridged(ohms: Floats, first: int, at_rest: float) -> Floats:
    """At rest until the sample is first read, and straight across the gaps after that."""
    whole, gaps = ohms.copy(), np.isnan(ohms)
    known = np.flatnonzero(~gaps)
    whole[gaps] = np.interp(np.flatnonzero(gaps), known, ohms[known])
    whole[:first] = at_rest
    return whole


def sample_of(rig: Rig) -> tuple[str, Sample]:
    """The rig's sample, and its name."""
    for found in rig.channels_of(Sample).items():
        return found
    raise InputError(
        f'{rig.origin}: no channel is of kind = "sample". Add the one that records the voltage '
        "between the sample's taps, or its bridge's imbalance."
    )


def _resistance_curve(rig: Rig, name: str, channel: Sample) -> ThermometerCurve:
    key = f"channels.{name}.calibration"
    curve = thermometer_curve(rig.need(channel.calibration, key, _PURPOSE))
    if curve.unit != "ohm":
        raise InputError(
            f"{rig.origin}: {key} must give a resistance. Check that it is the sample's own."
        )
    return curve
