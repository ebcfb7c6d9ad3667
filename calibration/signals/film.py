"""A thermometer's record as resistance and temperature."""

from dataclasses import dataclass

import numpy as np

from calibration.curves.magnetoresistance import resistance_factor
from calibration.curves.thermometers import ThermometerCurve, thermometer_curve
from calibration.signals.clipping import clipped
from calibration.signals.pulse import sensor_volts
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import Thermometer
from rundata.shot import Shot


@dataclass(frozen=True, eq=False)
class ThermometerSignal:
    """Arrays span the whole record. Temperature is NaN where clipped or outside the calibration."""

    channel: Thermometer
    curve: ThermometerCurve
    resistance: Floats  # as it would be without a magnetic field; a diode's voltage
    temperature: Floats
    clipped: Mask
    outside: Mask
    field_factor: Measured

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """By source, the independent one-sigma shifts [K] of these temperatures, one to a row."""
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
    return ThermometerSignal(channel, curve, reading, temperature, at_rail, outside, factor)
