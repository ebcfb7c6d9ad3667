"""How far each channel will swing in a shot, and the gain and range that suit it.

A swing is the lowest and highest change from the resting level, in volts at the sensor.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calibration.curves.pressure import pressure_line
from calibration.curves.thermometers import thermometer_curve
from calibration.signals.film import volts_per_unit
from calibration.signals.wall import wall_sensors
from cryophysics.fluids.catalogue import fluid_named
from daq.drive import Demand
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.plan.step import Step
from rundata.rig.channels import (
    HeaterCurrent,
    HeaterVoltage,
    PressureTransducer,
    Sample,
    TemperatureSensor,
)
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

Swing = tuple[float, float]

MARGIN = 0.15  # of a swing, on each side: for the model's error, noise and pick-up
_HEADROOM = 1.4  # with the margin, enough for a gain and a rise that are both 30 % high
_FULL = 0.9  # of an amplifier's output
_LEAST_RISE = 0.02  # [K]; no range is drawn tighter
# The wave and the warm slug are estimated from the mean heating of the fluid, but the heat starts
# in a thin layer, which expands more; and reflections add to the wave.
_WAVE_ALLOWANCE = 3.5
_SLUG_ALLOWANCE = 2.5
_ALL: Mapping[str, float] = {}
_FALLBACK_WAVE = 1e4  # [Pa]


def swings(
    rig: Rig, step: Step, demand: Demand, peak: float, seen: Mapping[str, float] = _ALL
) -> dict[str, Swing]:
    """For a pulse that takes the wall to the temperature `peak`.

    `seen` is the share of that rise at each sensor that is not in the hottest layer.
    """
    bulk = step.conditions.bulk_temperature or 0.0
    found: dict[str, Swing] = {}
    for name, channel in rig.channels.items():
        rise = (peak - bulk) * seen.get(name, 1.0)
        match channel:
            case TemperatureSensor():
                if channel.role == "downstream":
                    rise = min(rise, _slug_rise(rig, step, demand))
                warm = bulk + max(rise, _LEAST_RISE)
                rest, hot = (thermometer_volts(channel, t, step.conditions) for t in (bulk, warm))
                found[name] = _around_zero([hot - rest])
            case Sample():
                found[name] = _sample_swing(rig, channel, demand, bulk, bulk + rise)
            case HeaterVoltage():
                found[name] = 0.0, max(_currents(demand, peak) * _resistances(demand, peak))
            case HeaterCurrent():
                found[name] = 0.0, max(_currents(demand, peak)) * channel.shunt
            case PressureTransducer():
                line = pressure_line(channel, f"{rig.origin}: channels.{name}")
                height = abs(line.sensitivity) * _wave_height(rig, step, demand)
                found[name] = -height, height
    return found


def with_headroom(
    rig: Rig, step: Step, demand: Demand, peak: float, seen: Mapping[str, float] = _ALL
) -> dict[str, Swing]:
    """The swings, with more room for the wall's sensors, for a pulse that must not clip them."""
    found = swings(rig, step, demand, peak, seen)
    at_limit = swings(rig, step, demand, max(rig.limits.wall_temperature or peak, peak))
    for name in wall_sensors(rig):
        (low, high), (lowest, highest) = found[name], at_limit[name]
        found[name] = max(_HEADROOM * low, lowest), min(_HEADROOM * high, highest)
    return found


def thermometer_volts(
    channel: TemperatureSensor, temperature: float, conditions: Conditions
) -> float:
    """The sensor's own voltage at a temperature."""
    assert channel.curve is not None  # the plan's check asks for it
    reading = float(thermometer_curve(channel.curve).reading(temperature, extrapolate=True))
    return reading * math.prod(volts_per_unit(channel, conditions.magnetic_field).values())


def best_gain(offered: Sequence[float], reach: float, saturation: float) -> float:
    """The highest gain that keeps an input of `reach` volts linear; failing that, the lowest.

    >>> best_gain([100, 200, 500, 1000], reach=0.012, saturation=5.0)
    200
    """
    return max(
        (gain for gain in offered if gain * reach <= _FULL * saturation), default=min(offered)
    )


def _currents(demand: Demand, peak: float) -> Floats:
    """The pulse's highest, through the heater at rest and at its peak."""
    return demand.current * demand.load.current_growth([demand.load.start, peak])


def _resistances(demand: Demand, peak: float) -> Floats:
    return demand.load.resistance([demand.load.start, peak])


def _around_zero(values: Iterable[float]) -> Swing:
    changes = [0.0, *map(float, values)]
    return min(changes), max(changes)


def _sample_swing(rig: Rig, channel: Sample, demand: Demand, bulk: float, peak: float) -> Swing:
    resistances = [demand.resistance]
    if channel.calibration:
        curve = thermometer_curve(channel.calibration)
        resistances = curve.reading([bulk, peak], extrapolate=True).tolist()
    low, high = _around_zero(_currents(demand, peak) * np.subtract(resistances, channel.balance))
    least = 1e-4 * demand.current * demand.resistance  # no bridge balances better
    return (low, high) if high - low > least else (-least, least)


def _slug_rise(rig: Rig, step: Step, demand: Demand) -> float:
    """The pulse's energy, spread over the fluid that is in the section or passes through it."""
    section, state = rig.section, step.conditions
    if not (section.wetted_area and section.hydraulic_diameter and state.pressure):
        return math.inf
    try:
        fluid = fluid_named(rig.fluid_name).state(state.pressure, state.bulk_temperature or 0.0)
    except InputError:
        return math.inf
    held = fluid.density * section.wetted_area * section.hydraulic_diameter / 4
    mass = max(float(held), (state.mass_flow or 0.0) * step.width)
    return float(_SLUG_ALLOWANCE * demand.energy / (mass * fluid.specific_heat))


def _wave_height(rig: Rig, step: Step, demand: Demand) -> float:
    """Heated fluid expands both ways along the tube, like a piston: Δp = c β P / (2 c_p A)."""
    section, state = rig.section, step.conditions
    area = section.flow_area or math.pi * (section.hydraulic_diameter or 0.0) ** 2 / 4
    if not (area and state.pressure):
        return _FALLBACK_WAVE
    try:
        fluid = fluid_named(rig.fluid_name).state(state.pressure, state.bulk_temperature or 0.0)
    except InputError:
        return _FALLBACK_WAVE
    per_watt = fluid.sound_speed * fluid.expansivity / (2 * fluid.specific_heat * area)
    return float(_WAVE_ALLOWANCE * per_watt * demand.power)
