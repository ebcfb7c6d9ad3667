"""Properties of helium above the lambda point: liquid, gas and supercritical fluid.

They are CoolProp's (Bell et al., Ind. Eng. Chem. Res. 53, 2498, 2014), read from a table.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.fluids.isobars import (
    CRITICAL_PRESSURE,
    POINTS_PER_HALF,
    PRESSURE_RANGE,
    TEMPERATURE_RANGE,
    Isobar,
    isobar,
)
from cryophysics.superfluid.phases import (
    LAMBDA_PRESSURE,
    MELTING_PRESSURE,
    lambda_temperature,
    saturation_temperature,
)
from cryophysics.values import Values, doubt, plain, positive, within
from rundata.base.arrays import Floats

_NEAR_LAMBDA = 2.25
_BELOW_LAMBDA = (
    "Below the lambda point the equation of state is wrong: use the properties of He II there."
)


@dataclass(frozen=True)
class FluidState:
    """Helium at one state, or at an array of states. All is SI, and per kilogram."""

    pressure: Values
    temperature: Values
    density: Values
    specific_heat: Values  # at constant pressure
    conductivity: Values
    viscosity: Values
    sound_speed: Values
    expansivity: Values
    enthalpy: Values  # zero for the liquid at its normal boiling point

    @property
    def diffusivity(self) -> Values:
        return self.conductivity / (self.density * self.specific_heat)

    @property
    def prandtl(self) -> Values:
        return self.viscosity * self.specific_heat / self.conductivity


@dataclass(frozen=True)
class Transitions:
    """Temperatures [K] at which helium changes, and NaN at pressures at which it does not."""

    lambda_point: Values
    boiling: Values
    pseudo_critical: Values


def helium(pressure: ArrayLike, temperature: ArrayLike) -> FluidState:
    """Helium from 0.051 to 40 bar and from 2.1768 to 500 K. At its boiling point it is liquid.

    >>> round(helium(15e5, 293.0).density, 2)  # 0.7 % below the ideal gas
    2.45
    """
    coldest = np.asarray(temperature, dtype=float).min(initial=np.inf)
    remedy = _BELOW_LAMBDA if coldest < TEMPERATURE_RANGE[0] else ""
    temperatures = within("helium's temperature", temperature, *TEMPERATURE_RANGE, "K", remedy)
    if coldest < _NEAR_LAMBDA:
        doubt(f"Below {_NEAR_LAMBDA} K the equation of state misses the lambda peak of c_p.")
    pressures, temperatures = np.broadcast_arrays(_tabulated(pressure), temperatures)
    properties = np.empty((len(Isobar._fields) - 1, *pressures.shape))
    for each in np.unique(pressures):
        here = pressures == each
        properties[:, here] = _along(isobar(float(each)), temperatures[here])
    return FluidState(plain(pressures), plain(temperatures), *map(plain, properties))


def temperature_at_enthalpy(pressure: ArrayLike, enthalpy: ArrayLike) -> Values:
    """The temperature [K] at a pressure and an enthalpy [J/kg]; the boiling point for a mixture.

    >>> round(temperature_at_enthalpy(6e5, helium(6e5, 4.75).enthalpy), 4)
    4.75
    """

    def invert(line: Isobar, wanted: float) -> float:
        within("helium's enthalpy", wanted, line.enthalpy[0], line.enthalpy[-1], "J/kg")
        guess = np.interp([wanted], line.enthalpy, line.temperature)
        if not line.enthalpy[POINTS_PER_HALF - 1] <= wanted <= line.enthalpy[POINTS_PER_HALF]:
            _, specific_heat, *_, reached = _along(line, guess)
            guess += (wanted - reached) / specific_heat
        return float(guess[0])

    return _per_isobar(invert, _tabulated(pressure), enthalpy)


def boiling_temperature(pressure: ArrayLike) -> Values:
    """The temperature [K] at which helium boils, from 1.25 K up to the critical point at 2.28 bar.

    >>> round(boiling_temperature(101325.0), 2)
    4.22
    """
    remedy = "Above its critical pressure helium does not boil."
    pressures = within("pressure", pressure, 0, CRITICAL_PRESSURE, "Pa", remedy)
    lowest = PRESSURE_RANGE[0]
    above = _per_isobar(lambda line: line.temperature[POINTS_PER_HALF], pressures.clip(min=lowest))
    below = saturation_temperature(pressures.clip(max=lowest))
    return plain(np.where(pressures < lowest, below, above))


def pseudo_critical_temperature(pressure: ArrayLike) -> Values:
    """The temperature [K] of the peak in c_p, above the critical pressure of 2.28 bar.

    >>> round(pseudo_critical_temperature(3e5), 1)
    5.6
    """

    def peak(line: Isobar) -> float:
        temperature, specific_heat = (
            np.delete(column, POINTS_PER_HALF) for column in (line.temperature, line.specific_heat)
        )
        top = int(np.argmax(specific_heat))
        near = slice(top - 1, top + 2)
        bend, slope, _ = np.polyfit(temperature[near] - temperature[top], specific_heat[near], 2)
        return float(temperature[top] - slope / (2 * bend))

    remedy = "Below its critical pressure helium boils."
    lowest = np.nextafter(CRITICAL_PRESSURE, np.inf)
    return _per_isobar(peak, within("pressure", _tabulated(pressure), lowest, np.inf, "Pa", remedy))


def transition_temperatures(pressure: ArrayLike) -> Transitions:
    """The lambda, boiling and pseudo-critical points, as far as each exists at a pressure.

    >>> found = transition_temperatures(101325)
    >>> round(found.lambda_point, 3), round(found.boiling, 2), found.pseudo_critical
    (2.168, 4.22, nan)
    """
    pressures = positive("pressure", pressure, "Pa")

    def where(exists: ArrayLike, temperature: Callable[[Floats], Values]) -> Values:
        return plain(np.piecewise(pressures, [np.asarray(exists)], [temperature, np.nan]))

    return Transitions(
        where((pressures >= LAMBDA_PRESSURE) & (pressures <= MELTING_PRESSURE), lambda_temperature),
        where(pressures <= CRITICAL_PRESSURE, boiling_temperature),
        where(pressures > CRITICAL_PRESSURE, pseudo_critical_temperature),
    )


def _tabulated(pressure: ArrayLike) -> Floats:
    return within("helium's pressure", pressure, *PRESSURE_RANGE, "Pa")


def _per_isobar(read: Callable[..., float], pressures: Floats, *others: ArrayLike) -> Values:
    each = np.vectorize(lambda p, *rest: read(isobar(float(p)), *rest), otypes=[float])
    return plain(each(pressures, *others))


def _along(line: Isobar, temperature: Floats) -> list[Floats]:
    """The properties of `Isobar` after its temperature, between the points of the table."""
    warm = temperature > line.temperature[POINTS_PER_HALF - 1]
    first = warm * POINTS_PER_HALF
    left = np.searchsorted(line.temperature, temperature) - 1
    left = np.clip(left, first, first + POINTS_PER_HALF - 2)
    right = left + 1
    low, high = line.temperature[left], line.temperature[right]
    share = np.log(temperature / low) / np.log(high / low)
    power_laws = [
        column[left] * (column[right] / column[left]) ** share
        for column in (
            line.density,
            line.specific_heat,
            line.conductivity,
            line.viscosity,
            line.sound_speed,
        )
    ]
    expansion = line.expansivity * line.temperature
    expansivity = (expansion[left] + share * (expansion[right] - expansion[left])) / temperature
    # A cubic with c_p for its slopes, so that small differences in enthalpy are right too.
    x, rise = (temperature - low) / (high - low), line.enthalpy[right] - line.enthalpy[left]
    bend_left, bend_right = (line.specific_heat[end] * (high - low) - rise for end in (left, right))
    enthalpy = line.enthalpy[left] + x * (rise + (1 - x) * ((1 - x) * bend_left - x * bend_right))
    return [*power_laws, expansivity, enthalpy]
