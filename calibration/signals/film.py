"""A thermometer's record as resistance and temperature."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calibration.curves.magnetoresistance import resistance_factor
from calibration.curves.thermometers import thermometer_curve
from calibration.signals.clipping import clipped
from calibration.signals.edges import Pulse
from calibration.signals.noise import white_noise
from calibration.signals.pulse import sensor_volts
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import Thermometer
from rundata.shot import Shot

_BLOCKS_IN_PULSE = 50
_LEAST_BLOCK = 9  # its median then outvotes a spike of pick-up


@dataclass(frozen=True, eq=False)
class ThermometerSignal(WallSignal):
    """`reading` is the resistance as it would be without a magnetic field, or a diode's voltage."""

    channel: Thermometer
    field_factor: Measured
    uncorrected_field: bool

    @functools.cached_property
    def noise(self) -> Floats:
        return white_noise(self.reading) * self.kelvin_per_unit(self.temperature)

    def kelvin_per_unit(self, temperature: Floats | float) -> Floats:
        """|dT / d reading|, from a table that spans the record's temperatures."""
        return np.asarray(np.interp(temperature, *self._slopes))

    @functools.cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        low, high = np.fmin.reduce(self.temperature), np.fmax.reduce(self.temperature)
        if np.isnan(low):
            low, high = self.curve.range
        grid = np.linspace(low, high + 1e-6, 24)
        return grid, 1 / np.abs(self.curve.sensitivity(grid, extrapolate=True))

    def caveats(self) -> Iterator[str]:
        if self.channel.lag is None:
            yield (
                f"{self.name} has no response_time, so its lag is neither corrected nor counted in "
                "the uncertainty: the first millisecond is biased."
            )
        if self.uncorrected_field:
            yield (
                f"{self.name} has no magnetoresistance calibration, so the field is not corrected "
                "for."
            )

    def _levels(self, pulse: Pulse) -> tuple[Floats, Floats]:
        """The medians of short blocks, one of which ends with the pulse."""
        length = pulse.stop - pulse.first
        size = min(max(length // _BLOCKS_IN_PULSE, _LEAST_BLOCK), length)
        values = self.reading[pulse.first + length % size :]
        blocks = values[: len(values) // size * size].reshape(-1, size)
        medians = np.sort(blocks, axis=1)[:, size // 2]  # clipped samples, as NaN, sort last
        levels = self.curve.temperature(medians, extrapolate=True)
        levels = levels[np.isfinite(levels)]
        return levels, np.zeros_like(levels)  # a block is long enough to quiet the noise

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        channel, factor = self.channel, self.field_factor
        excitation = channel.excitation if self.curve.unit != "V" else Measured(1.0)
        shifts = {"thermometer calibration": self.curve.shifts(temperature)}
        if channel.gain.u or channel.bridge_offset.u or excitation.u or factor.u:
            reading = self.curve.reading(temperature, extrapolate=True)
            slope = self.curve.sensitivity(temperature, extrapolate=True)
            per_volt = 1 / (excitation * factor)
            amplified = reading - channel.bridge_offset * per_volt
            changes = {
                "excitation": reading * excitation.u / excitation,
                "thermometer gain": amplified * channel.gain.u / channel.gain,
                "bridge offset": np.full_like(reading, channel.bridge_offset.u * per_volt),
                "magnetoresistance": reading * factor.u / factor,
            }
            shifts |= {source: (change / slope)[None] for source, change in changes.items()}
        return {source: rows for source, rows in shifts.items() if np.any(np.nan_to_num(rows))}


def thermometer_signal(shot: Shot, name: str) -> ThermometerSignal:
    channel = shot.rig.channels.get(name)
    if not isinstance(channel, Thermometer):
        known = ", ".join(shot.rig.channels_of(Thermometer)) or "none"
        raise InputError(f'{shot.rig.origin}: there is no thermometer "{name}". Known: {known}.')
    key = f"channels.{name}.calibration"
    curve = thermometer_curve(shot.rig.need(channel.calibration, key, "to get temperatures"))
    field = shot.conditions.magnetic_field
    factor = Measured(1.0)
    if field and channel.magnetoresistance:
        factor = resistance_factor(channel.magnetoresistance, field)
    reading = sensor_volts(shot, name)
    reading += channel.bridge_offset
    reading /= factor * (channel.excitation if curve.unit != "V" else 1.0)
    at_rail = clipped(shot, name)
    reading[at_rail] = np.nan
    temperature = curve.temperature(reading)
    outside = np.isnan(temperature) & ~at_rail
    uncorrected = bool(field) and channel.magnetoresistance is None
    return ThermometerSignal(
        name, curve, reading, temperature, at_rail, outside, channel, factor, uncorrected
    )
