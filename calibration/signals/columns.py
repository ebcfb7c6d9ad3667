"""A recorded column as the quantity that the rig says it is."""

import math

import numpy as np

from calibration.signals.skew import values_in_step
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import conversion
from rundata.rig.channels import HeaterCurrent, HeaterPower, TemperatureChannel
from rundata.shot import Shot

_UNNAMED = ("V", "")  # a column whose file names no unit is read as volts


def sensor_volts(shot: Shot, channel: str) -> Floats:
    """What a channel recorded, divided by its gain."""
    trace, description = shot.trace(channel), shot.rig.channels[channel]
    values = values_in_step(shot, channel)
    if trace.unit not in _UNNAMED:
        # A current probe reports amperes; the rig then describes it as a shunt of one ohm.
        probe = isinstance(description, HeaterCurrent) and float(description.shunt) == 1
        if probe and (amperes := _converted(values, trace.unit, "A")) is not None:
            return amperes / description.gain
        raise InputError(
            f'{shot.origin}: channel "{trace.name}" is in {trace.unit}, where volts are needed. '
            'For a current in amperes, set shunt = "1 ohm". A column of temperatures needs '
            'kind = "temperature" with no sensitivity, and one of power kind = "heater-power".'
        )
    values /= description.gain
    return values


def column_kelvin(shot: Shot, name: str, channel: TemperatureChannel) -> Floats:
    """A column of temperatures, in the file's unit or else in the rig's."""
    trace, values = shot.trace(name), values_in_step(shot, name)
    unit = channel.unit if trace.unit in _UNNAMED else {"C": "degC"}.get(trace.unit, trace.unit)
    if unit is None:
        raise InputError(
            f'{shot.origin}: channel "{trace.name}" is in volts, or names no unit. Under '
            f'[channels.{name}] in {shot.rig.origin}, add unit = "K" or "degC"; for volts, add '
            "sensitivity and zero_at, or a calibration."
        )
    kelvin = _converted(values, unit, "K")
    if kelvin is None:
        raise InputError(
            f'{shot.origin}: channel "{trace.name}" is in {unit}, which is no known unit of '
            f"temperature. Check channels.{name}.source in {shot.rig.origin}."
        )
    return kelvin


def column_watts(shot: Shot, name: str, channel: HeaterPower) -> Floats:
    """A column of power, less its stated zero."""
    trace, values = shot.trace(name), values_in_step(shot, name)
    watts = _converted(values, trace.unit, "W")
    if watts is None and channel.scale is None and trace.unit not in _UNNAMED:
        raise InputError(
            f'{shot.origin}: channel "{trace.name}" is in {trace.unit}, not in watts. Add scale, '
            f"the watts for each unit, under [channels.{name}] in {shot.rig.origin}."
        )
    if watts is not None and channel.scale is not None:
        raise InputError(
            f'{shot.origin}: channel "{trace.name}" is a power already, in {trace.unit}. Remove '
            f"channels.{name}.scale from {shot.rig.origin}; a known factor belongs in its gain."
        )
    values = values if watts is None else watts
    return (values - (channel.zero or 0.0)) * ((channel.scale or 1.0) / channel.gain)


def undo_high_pass(values: Floats, corner: float, dt: float, quiet: int) -> Floats:
    """The change from rest that went into one high-pass pole, whose first `quiet` samples rest.

    A sample without a value stays so, and counts as its neighbours do.
    """
    known = np.isfinite(values)
    if not known[:quiet].any():
        return np.full_like(values, np.nan)
    passed = values - values[:quiet][known[:quiet]].mean()
    bridged = passed
    if not known.all():
        bridged = np.interp(np.arange(len(values)), np.flatnonzero(known), passed[known])
    return np.asarray(passed + math.tau * corner * dt * (np.cumsum(bridged) - bridged / 2))


def _converted(values: Floats, given: str, unit: str) -> Floats | None:
    if given in _UNNAMED:
        return None
    try:
        scale, offset = conversion(given, unit)
    except InputError:
        return None
    return values * scale + offset
