"""A sample that is its own thermometer: its temperature, input and surface flux."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.thermometers import ThermometerCurve, thermometer_curve
from calibration.signals.clipping import clipped
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample_resistance import SampleResistance, sample_resistance
from cryophysics.solids.section import heat_capacity_of
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
from rundata.shot import Shot

_PURPOSE = "to get the sample's temperature"
_PEAK_NOISE = 0.02  # of the temperature
_SIGMAS = 5.0
_COARSE = 0.5  # [K] of rounding error


@dataclass(frozen=True, eq=False)
class SampleSignal:
    """Arrays span the whole record.

    `estimate` [K] is a number wherever the sample is `readable`: beyond the calibration it goes
    straight on, and where the channel clips it is a bound. It serves to time events and to guard
    limits. Before the pulse it is the bath's temperature.
    """

    name: str
    channel: Sample
    curve: ThermometerCurve
    heater: HeaterSignals
    bath_temperature: Measured
    resistance: SampleResistance
    estimate: Floats
    noise: Floats  # [K] of one sample; n of them average to noise / √n
    power: Floats  # released between the taps
    clipped: Mask
    outside: Mask  # of the calibration, by more than noise explains

    @property
    def readable(self) -> slice:
        return self.resistance.readable

    @property
    def power_doubts(self) -> dict[str, float]:
        return self.resistance.power_doubts

    @property
    def temperature(self) -> Floats:
        """NaN where clipped, outside the calibration or not readable."""
        return np.where(self.clipped | self.outside, np.nan, self.estimate)

    @property
    def peak_temperature(self) -> float:
        """The highest mean over enough samples to quiet the noise; a bound if any are clipped."""
        values, noise = self.estimate[self.readable], self.noise[self.readable]
        for count in (2**power for power in range(1, len(values).bit_length())):
            means = _running_mean(values, count)
            doubts = _running_mean(noise, count) / math.sqrt(count)
            peak = int(np.argmax(means - 3 * doubts))
            if doubts[peak] < _PEAK_NOISE * means[peak]:
                break
        return float(means[peak])

    @property
    def caveat(self) -> str | None:
        """What makes all of its temperatures doubtful, if anything."""
        rest, doubts = self.bath_temperature, self.resistance.doubts
        slope = float(self.curve.sensitivity(rest))
        if doubts.get("resolution", (0.0,))[0] > _COARSE * slope:
            return "The sample's channel is too coarse: one step is kelvins. Amplify it more."
        per_mille = 1e-3 * float(self.curve.reading(rest)) / slope
        if self.channel.balance or doubts["shunt"][1] or per_mille < 0.1:
            return None
        return (
            f"With plain taps, 0.1 % in a gain or the shunt is {per_mille:.2g} K of the sample's "
            "temperature. State their uncertainties."
        )

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """By source, the independent one-sigma shifts [K] of these temperatures, one to a row."""
        curve, rest = self.curve, self.bath_temperature
        inside = np.clip(temperature, *curve.range)
        ohms, slope = curve.reading(inside), curve.sensitivity(inside)
        shifts = {
            source: ((a + b * ohms) / slope)[None]
            for source, (a, b) in self.resistance.doubts.items()
        }
        shifts["thermometer calibration"] = curve.shifts(inside)
        if self.resistance.anchored:
            carried = curve.sensitivity(rest) / slope
            shifts["thermometer calibration"] -= curve.shifts(rest) * carried
            shifts["bath temperature"] = rest.u * carried[None]
        return {source: rows for source, rows in shifts.items() if np.any(np.nan_to_num(rows))}


def sample_signal(shot: Shot) -> SampleSignal:
    """The signals of the rig's sample. They need the heater's current and the bath temperature."""
    rig = shot.rig
    name, channel = sample_of(rig)
    curve = _rising_curve(rig, name, channel)
    bath = rig.need(rig.conditions.bulk_temperature, "conditions.bulk_temperature", _PURPOSE)
    at_rest = float(curve.reading(bath))
    if math.isnan(at_rest):
        raise InputError(
            f"{shot.origin}: the bath, at {bath:.4g} K, is outside the calibration of {name}, "
            f"{curve.range[0]:.4g} to {curve.range[1]:.4g} K. Use one that reaches it."
        )
    heater = heater_signals(shot)
    resistance = sample_resistance(shot, name, channel, heater, at_rest)
    ohms = resistance.ohms
    inside = np.clip(ohms, *curve.reading_range)
    temperature, nodes = curve.temperature(inside), np.geomspace(*curve.range, 64)
    slope = np.interp(temperature, nodes, curve.sensitivity(nodes))
    at_rail = clipped(shot, name) | heater.clipped
    return SampleSignal(
        name,
        channel,
        curve,
        heater,
        bath,
        resistance,
        # The curve's own power law would not do beyond its ends: its exponent is in the hundreds.
        estimate=temperature + (ohms - inside) / slope,
        noise=resistance.noise / slope,
        power=heater.current**2 * np.where(np.isnan(ohms), at_rest, ohms),
        clipped=at_rail,
        outside=(np.abs(ohms - inside) > _SIGMAS * resistance.noise) & ~at_rail,
    )


def surface_flux(rig: Rig, power: ArrayLike, temperature: ArrayLike, warming: ArrayLike) -> Floats:
    """The flux [W/m²] into the helium: the input less what the sample stores at `warming` [K/s]."""
    section, purpose = rig.section, "to get the sample's surface flux"
    area = rig.need(section.wetted_area, "section.wetted_area", purpose)
    stored = heat_capacity_of(rig, purpose).value(temperature) * np.asarray(warming)
    return np.asarray((np.asarray(power) - stored) / area)


def sample_of(rig: Rig) -> tuple[str, Sample]:
    """The rig's sample, and its name."""
    for found in rig.channels_of(Sample).items():
        return found
    raise InputError(
        f'{rig.origin}: no channel is of kind = "sample". Add the one that records the voltage '
        "between the sample's taps, or its bridge's imbalance."
    )


def _rising_curve(rig: Rig, name: str, channel: Sample) -> ThermometerCurve:
    key = f"channels.{name}.calibration"
    curve = thermometer_curve(rig.need(channel.calibration, key, _PURPOSE))
    if curve.unit != "ohm" or curve.falls:
        raise InputError(
            f"{rig.origin}: {key} must give a resistance that rises with temperature. Check that "
            "it is the sample's own."
        )
    return curve


def _running_mean(values: Floats, count: int) -> Floats:
    sums = np.concatenate(([0.0], np.cumsum(values)))
    return np.asarray((sums[count:] - sums[:-count]) / count)
