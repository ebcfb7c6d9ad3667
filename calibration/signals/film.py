"""The record of a thermometer or of a temperature channel, as temperature."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibration.curves.magnetoresistance import resistance_factor
from calibration.curves.thermometers import thermometer_curve
from calibration.signals.clipping import clipped
from calibration.signals.columns import column_kelvin, sensor_volts, undo_high_pass
from calibration.signals.edges import Pulse
from calibration.signals.noise import white_noise
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats, block_medians
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import TemperatureChannel, TemperatureSensor, Thermometer
from rundata.shot import Shot

_BLOCKS_IN_PULSE = 50
_LOST_BY_CLIPPING = 0.01  # of a high-pass's time constant: after a longer gap, it cannot be undone
_LEAST_BLOCK = 9  # its median then outvotes a spike of pick-up


@dataclass(frozen=True, eq=False)
class ThermometerSignal(WallSignal):
    """`reading` is in the curve's unit; a resistance is as it would be without a magnetic field."""

    channel: Thermometer | TemperatureChannel
    unfiltered: Callable[[Floats], Floats] | None  # undoes the high-pass, if there is one
    divisors: dict[str, Measured]  # that make a reading of the sensor's voltage, by source
    uncorrected_field: bool
    dt: float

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
        if self.channel.lag is None and self.channel.contact_time is None:
            start = "first millisecond" if self.dt < 1e-3 else "start of the pulse"
            yield (
                f"{self.name} has no response_time, so its lag is neither corrected nor counted in "
                f"the uncertainty: the {start} is biased."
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
        medians = block_medians(self.reading[pulse.first + length % size :], size)
        levels = self.curve.temperature(medians, extrapolate=True)
        levels = levels[np.isfinite(levels)]
        return levels, np.zeros_like(levels)  # a block is long enough to quiet the noise

    def without(self, disturbance: Floats, *, filtered: bool = True) -> Self:
        if filtered and self.unfiltered:
            disturbance = self.unfiltered(disturbance)
        reading = self.reading - disturbance
        temperature = self.curve.temperature(reading)
        outside = np.isnan(temperature) & ~self.clipped
        return dataclasses.replace(self, reading=reading, temperature=temperature, outside=outside)

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        channel = self.channel
        shifts = {"thermometer calibration": self.curve.shifts(temperature)}
        relative = {source: value.u / value for source, value in self.divisors.items()}
        if isinstance(channel, TemperatureChannel) and channel.sensitivity:
            relative["sensitivity"] = channel.sensitivity.u / channel.sensitivity
            if channel.zero_at is not None:
                shifts["zero of the sensor"] = np.full((1, len(temperature)), channel.zero_at.u)
        if channel.gain.u or channel.bridge_offset.u or any(relative.values()):
            reading = self.curve.reading(temperature, extrapolate=True)
            slope = self.curve.sensitivity(temperature, extrapolate=True)
            per_volt = 1 / math.prod(self.divisors.values())
            amplified = reading - channel.bridge_offset * per_volt
            changes = {source: reading * share for source, share in relative.items()}
            changes["thermometer gain"] = amplified * channel.gain.u / channel.gain
            changes["bridge offset"] = np.full_like(reading, channel.bridge_offset.u * per_volt)
            shifts |= {source: (change / slope)[None] for source, change in changes.items()}
        return {source: rows for source, rows in shifts.items() if np.any(np.nan_to_num(rows))}


def thermometer_signal(
    shot: Shot, name: str, heater: HeaterSignals | None = None
) -> ThermometerSignal:
    """The heater's record is needed only to undo a high-pass."""
    channel = shot.rig.channels.get(name)
    if not isinstance(channel, Thermometer | TemperatureChannel):
        known = ", ".join(shot.rig.channels_of(TemperatureSensor)) or "none"
        raise InputError(f'{shot.rig.origin}: there is no thermometer "{name}". Known: {known}.')
    key = f"channels.{name}.calibration"
    curve = thermometer_curve(shot.rig.need(channel.curve, key, "to get temperatures"))
    field = shot.conditions.magnetic_field
    divisors = volts_per_unit(channel, field)
    if isinstance(channel, TemperatureChannel) and not channel.in_volts:
        recorded = column_kelvin(shot, name, channel)
    else:
        recorded = sensor_volts(shot, name)
    at_rail = clipped(shot, name)
    recorded[at_rail] = np.nan
    recorded += channel.bridge_offset
    recorded /= math.prod(divisors.values())
    reading, unfiltered = recorded, None
    if corner := channel.high_pass:
        unfiltered = _undoing(shot, name, corner, (heater or heater_signals(shot)).pulse)
        at_rail |= np.cumsum(at_rail) * (math.tau * corner * shot.record.dt) > _LOST_BY_CLIPPING
        reading = unfiltered(recorded) + channel.bridge_offset / math.prod(divisors.values())
        reading[at_rail] = np.nan
    temperature = curve.temperature(reading)
    return ThermometerSignal(
        name,
        curve,
        reading,
        recorded,
        temperature,
        clipped=at_rail,
        outside=np.isnan(temperature) & ~at_rail,
        channel=channel,
        unfiltered=unfiltered,
        divisors=divisors,
        dt=shot.record.dt,
        uncorrected_field=bool(field)
        and isinstance(channel, Thermometer)
        and channel.magnetoresistance is None,
    )


def volts_per_unit(channel: TemperatureSensor, field: float | None) -> dict[str, Measured]:
    """The factors by which a reading of the sensor's curve becomes its voltage."""
    factors = {}
    if isinstance(channel, Thermometer):
        if not channel.calibration or channel.calibration.sensor_unit != "V":
            factors["excitation"] = channel.excitation
        if field and channel.magnetoresistance:
            factors["magnetoresistance"] = resistance_factor(channel.magnetoresistance, field)
    return factors


def _undoing(shot: Shot, name: str, corner: float, pulse: Pulse) -> Callable[[Floats], Floats]:
    if not pulse.has_pretrigger:
        raise InputError(
            f"{shot.origin}: the high_pass of {name} cannot be undone without a pretrigger, which "
            "gives the amplifier's zero. Record some quiet before the pulse."
        )
    return functools.partial(
        undo_high_pass, corner=corner, dt=shot.record.dt, quiet=pulse.quiet.stop
    )
