"""Helium: the one fluid that turns superfluid, and for which Bloem's correlations were made."""

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.fluids.fluid import Family, Fluid
from cryophysics.fluids.isobars import Isobar, Isobars
from cryophysics.fluids.states import FluidState, LineState, Phase, Transitions
from cryophysics.superfluid.phases import (
    LAMBDA_PRESSURE,
    LAMBDA_TEMPERATURE,
    MELTING_PRESSURE,
    lambda_temperature,
    saturation_pressure,
    saturation_temperature,
)
from cryophysics.values import Values, plain, warn
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_GAS_CONSTANT = 2077.264  # [J/kg K]
_SECOND_VIRIAL = 2.95e-3  # [m³/kg]
_COLDEST_LINE = 70.0  # [K]
_NEAR_LAMBDA = 2.25
_BELOW_LAMBDA = (
    "Below the lambda point the equation of state is wrong: use the properties of He II there."
)


class _Helium(Fluid):
    """The table ends at the lambda point. Below it, the vapour pressure is that of ITS-90."""

    def holds(self, family: Family) -> bool:
        return True

    def boiling_temperature(self, pressure: ArrayLike) -> Values:
        pressures, lowest = self._subcritical(pressure), self.isobars.pressure_range[0]
        above = super().boiling_temperature(pressures.clip(min=lowest))
        below = saturation_temperature(pressures.clip(max=lowest))
        return plain(np.where(pressures < lowest, below, above))

    def boiling_pressure(self, temperature: ArrayLike) -> Values:
        temperatures = np.asarray(temperature, dtype=float)
        lowest = self.boiling_temperature(self.isobars.pressure_range[0])
        ways = [saturation_pressure, super().boiling_pressure]
        return plain(np.piecewise(temperatures, [temperatures < lowest], ways))

    def phase(
        self, pressure: float, temperature: float, u_pressure: float = 0, u_temperature: float = 0
    ) -> Phase:
        if temperature < LAMBDA_TEMPERATURE and temperature < lambda_temperature(pressure):
            return "superfluid"
        return super().phase(pressure, temperature, u_pressure, u_temperature)

    def in_line(self, pressure: float, temperature: float) -> LineState:
        """For warm helium one virial term will do, and spares making the table."""
        if temperature < _COLDEST_LINE or pressure <= 0:
            raise InputError(
                f"A flow meter needs warm gas, above {_COLDEST_LINE:g} K and at an absolute "
                f"pressure; not {temperature:g} K and {pressure / 1e5:g} bar. Check the units."
            )
        return LineState(
            pressure / (_GAS_CONSTANT * temperature + _SECOND_VIRIAL * pressure), 5 / 3
        )

    def _lambda_point(self, pressures: Floats) -> Values:
        exists = (pressures >= LAMBDA_PRESSURE) & (pressures <= MELTING_PRESSURE)
        return plain(np.piecewise(pressures, [exists], [lambda_temperature, np.nan]))

    def _tabulated_temperature(self, temperature: ArrayLike, remedy: str = "") -> Floats:
        coldest = np.asarray(temperature, dtype=float).min(initial=np.inf)
        remedy = _BELOW_LAMBDA if coldest < LAMBDA_TEMPERATURE else remedy
        temperatures = super()._tabulated_temperature(temperature, remedy)
        if coldest < _NEAR_LAMBDA:
            warn(f"Below {_NEAR_LAMBDA} K the equation of state misses the lambda peak of c_p.")
        return temperatures


def _mend_conductivity(line: Isobar) -> None:
    """Bridge, in density, the region in which CoolProp's critical term gives NaN and spikes.

    It is the ellipse inside which the correlation of Hands and Arp changes form.
    """
    ellipse = ((line.temperature / 5.18992 - 1) / 0.2) ** 2 + (
        (line.density / 69.158 - 1) / 0.25
    ) ** 2
    bad = (ellipse <= 1) | ~np.isfinite(line.conductivity)
    line.conductivity[bad] = np.interp(
        -line.density[bad], -line.density[~bad], line.conductivity[~bad]
    )


HELIUM: Fluid = _Helium(
    name="helium",
    isobars=Isobars(
        coolprop_name="Helium",
        critical_pressure=228_322.8,
        critical_density=69.585,
        pressure_range=(5100.0, 40e5),
        temperature_range=(LAMBDA_TEMPERATURE, 500.0),
        spacing=0.09,
        near_critical=30,
        mend=_mend_conductivity,
    ),
    # With the usual C_sf the superheat is six times too low. This one meets Schmidt's curve for
    # helium at 1 bar and 5 kW/m².
    rohsenow=(0.085, 1.7),
)


def helium(pressure: ArrayLike, temperature: ArrayLike) -> FluidState:
    """Helium from 0.051 to 40 bar and from 2.1768 to 500 K. At its boiling point it is liquid.

    >>> round(helium(15e5, 293.0).density, 2)  # 0.7 % below the ideal gas
    2.45
    """
    return HELIUM.state(pressure, temperature)


def temperature_at_enthalpy(pressure: ArrayLike, enthalpy: ArrayLike) -> Values:
    """The temperature [K] at a pressure and an enthalpy [J/kg]; the boiling point for a mixture.

    >>> round(temperature_at_enthalpy(6e5, helium(6e5, 4.75).enthalpy), 4)
    4.75
    """
    return HELIUM.temperature_at_enthalpy(pressure, enthalpy)


def pseudo_critical_temperature(pressure: ArrayLike) -> Values:
    """The temperature [K] of the peak in c_p, above the critical pressure of 2.28 bar.

    >>> round(pseudo_critical_temperature(3e5), 1)
    5.6
    """
    return HELIUM.pseudo_critical_temperature(pressure)


def transition_temperatures(pressure: ArrayLike) -> Transitions:
    """The lambda, boiling and pseudo-critical points, as far as each exists at a pressure.

    >>> found = transition_temperatures(101325)
    >>> round(found.lambda_point, 3), round(found.boiling, 2), found.pseudo_critical
    (2.168, 4.22, nan)
    """
    return HELIUM.transitions(pressure)
