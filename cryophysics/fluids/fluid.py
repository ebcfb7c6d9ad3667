"""A fluid: its properties, its saturation, its phase at a state, and the models that hold in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.fluids.isobars import POINTS_PER_HALF, Isobar, Isobars
from cryophysics.fluids.states import FluidState, LineState, Phase, Saturation, Transitions
from cryophysics.values import Values, plain, positive, warn, within
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

# Models of "convection" need a viscosity and a conductivity; those of "helium" were made for it.
Family = Literal["convection", "helium"]

_LIQUID, _VAPOUR = POINTS_PER_HALF - 1, POINTS_PER_HALF  # the two sides of boiling on an isobar
_LEAST_MARGIN = 2.5e-3  # of the boiling point: hardly any thermometer and gauge agree better


@dataclass(frozen=True, kw_only=True, repr=False)
class Fluid:
    """All is SI, and methods take numbers or arrays. `catalogue.fluid_named` gives each fluid."""

    name: str
    isobars: Isobars
    ignition_hazard: str = ""  # why a hot heater may start a fire in it
    rohsenow: tuple[float, float] = (0.013, 1.7)  # C_sf and the power of Pr in nucleate boiling

    def __repr__(self) -> str:
        return f"Fluid({self.name!r})"

    @property
    def critical_pressure(self) -> float:
        return self.isobars.critical_pressure

    @property
    def temperature_range(self) -> tuple[float, float]:
        return self.isobars.temperature_range

    def holds(self, family: Family) -> bool:
        """Whether a family of models and correlations may be used in this fluid."""
        return family == "convection" and self.isobars.has_transport

    def require(self, family: Family, model: str) -> None:
        """An error that names `model`, unless its family holds in this fluid."""
        if self.holds(family):
            return
        if family == "helium":
            raise InputError(f"{model} holds for helium only, not for {self.name}.")
        raise InputError(
            f"{model} needs the viscosity and conductivity of {self.name}, and CoolProp has none."
        )

    def state(self, pressure: ArrayLike, temperature: ArrayLike) -> FluidState:
        """The properties at a pressure and a temperature. At its boiling point it is liquid."""
        temperatures = self._tabulated_temperature(temperature)
        return self._read(lambda line, at: line.along(at), self._tabulated(pressure), temperatures)

    def temperature_at_enthalpy(self, pressure: ArrayLike, enthalpy: ArrayLike) -> Values:
        """The temperature [K] at an enthalpy [J/kg]; the boiling point for a mixture."""

        def invert(line: Isobar, wanted: float) -> float:
            within(f"{self.name}'s enthalpy", wanted, line.enthalpy[0], line.enthalpy[-1], "J/kg")
            guess = np.interp([wanted], line.enthalpy, line.temperature)
            if not line.enthalpy[_LIQUID] <= wanted <= line.enthalpy[_VAPOUR]:
                _, specific_heat, *_, reached = line.along(guess)
                guess += (wanted - reached) / specific_heat
            return float(guess[0])

        return self._per_isobar(invert, self._tabulated(pressure), enthalpy)

    def boiling_temperature(self, pressure: ArrayLike) -> Values:
        """The temperature [K] at which it boils, below its critical pressure."""
        pressures = self._tabulated(self._subcritical(pressure))
        return self._per_isobar(lambda line: line.temperature[_VAPOUR], pressures)

    def boiling_pressure(self, temperature: ArrayLike) -> Values:
        """The vapour pressure [Pa] at a temperature, up to the critical point."""
        from scipy.optimize import brentq

        low, high = self.isobars.pressure_range[0], self.critical_pressure
        coldest, warmest = (float(self.boiling_temperature(end)) for end in (low, high))
        temperatures = within(f"boiling point of {self.name}", temperature, coldest, warmest, "K")

        def solve(wanted: float) -> float:
            return brentq(lambda p: float(self.boiling_temperature(p)) - wanted, low, high)

        return plain(np.vectorize(solve, otypes=[float])(temperatures))

    def saturation(self, pressure: ArrayLike) -> Saturation:
        """The boiling liquid and its vapour."""
        pressures = self._tabulated(self._subcritical(pressure))
        boiling = np.asarray(self.boiling_temperature(pressures))

        def side(index: int) -> FluidState:
            return self._read(lambda line, _: np.array(line)[1:, [index]], pressures, boiling)

        tension = np.vectorize(self.isobars.surface_tension, otypes=[float])(pressures)
        return Saturation(side(_LIQUID), side(_VAPOUR), plain(tension))

    def pseudo_critical_temperature(self, pressure: ArrayLike) -> Values:
        """The temperature [K] of the peak in c_p, above the critical pressure."""

        def peak(line: Isobar) -> float:
            temperature, specific_heat = (
                np.delete(column, _VAPOUR) for column in (line.temperature, line.specific_heat)
            )
            top = int(np.argmax(specific_heat))
            near = slice(top - 1, top + 2)
            bend, slope, _ = np.polyfit(
                temperature[near] - temperature[top], specific_heat[near], 2
            )
            return float(temperature[top] - slope / (2 * bend))

        remedy = f"Below its critical pressure {self.name} boils."
        lowest = np.nextafter(self.critical_pressure, np.inf)
        pressures = within("pressure", self._tabulated(pressure), lowest, np.inf, "Pa", remedy)
        return self._per_isobar(peak, pressures)

    def transitions(self, pressure: ArrayLike) -> Transitions:
        """The lambda, boiling and pseudo-critical points, as far as each exists at a pressure."""
        pressures = positive("pressure", pressure, "Pa")
        boils = pressures <= self.critical_pressure
        return Transitions(
            self._lambda_point(pressures),
            plain(np.piecewise(pressures, [boils], [self.boiling_temperature, np.nan])),
            plain(np.piecewise(pressures, [~boils], [self.pseudo_critical_temperature, np.nan])),
        )

    def phase(
        self, pressure: float, temperature: float, u_pressure: float = 0, u_temperature: float = 0
    ) -> Phase:
        """The phase at a state, given the standard uncertainties of that state.

        It is "saturated" within two of those, or 0.25 %, of the boiling point: pressure and
        temperature cannot then tell liquid from vapour.
        """
        if pressure > self.critical_pressure:
            return "supercritical"
        boiling = float(self.boiling_temperature(pressure))
        shifted = self.boiling_temperature(min(pressure + u_pressure, self.critical_pressure))
        margin = max(2 * math.hypot(u_temperature, shifted - boiling), _LEAST_MARGIN * boiling)
        if abs(temperature - boiling) <= margin:
            return "saturated"
        return "liquid" if temperature < boiling else "vapour"

    def in_line(self, pressure: float, temperature: float) -> LineState:
        """In the line of a flow meter, which needs a single phase."""
        if self.phase(pressure, temperature) == "saturated":
            raise InputError(
                f"A flow meter needs a single phase, and {self.name} boils at {temperature:g} K "
                f"and {pressure / 1e5:g} bar. Check the line's pressure and temperature."
            )
        state = self.state(pressure, temperature)
        return LineState(
            float(state.density), float(state.density * state.sound_speed**2 / pressure)
        )

    def warn_if_saturated(self, pressure: ArrayLike, temperature: ArrayLike) -> None:
        """Warn of a state so near boiling that a slip in its last digit changes its phase."""
        boiling = self.transitions(pressure).boiling
        if np.any(np.abs(np.asarray(temperature) - boiling) <= _LEAST_MARGIN * boiling):
            warn(
                f"The {self.name} is within {_LEAST_MARGIN:.2%} of its boiling point, where it "
                "may be liquid, vapour or both. It is taken as liquid below that point, and as "
                "vapour above."
            )

    def _lambda_point(self, pressures: Floats) -> Values:
        return plain(np.full_like(pressures, np.nan))

    def _subcritical(self, pressure: ArrayLike) -> Floats:
        remedy = f"Above its critical pressure {self.name} does not boil."
        return within("pressure", pressure, 0, self.critical_pressure, "Pa", remedy)

    def _tabulated(self, pressure: ArrayLike) -> Floats:
        return within(f"{self.name}'s pressure", pressure, *self.isobars.pressure_range, "Pa")

    def _tabulated_temperature(self, temperature: ArrayLike, remedy: str = "") -> Floats:
        return within(
            f"{self.name}'s temperature", temperature, *self.temperature_range, "K", remedy
        )

    def _per_isobar(
        self, read: Callable[..., float], pressures: Floats, *others: ArrayLike
    ) -> Values:
        each = np.vectorize(lambda p, *rest: read(self.isobars.at(float(p)), *rest), otypes=[float])
        return plain(each(pressures, *others))

    def _read(
        self, read: Callable[[Isobar, Floats], ArrayLike], pressure: Floats, temperature: Floats
    ) -> FluidState:
        pressures, temperatures = np.broadcast_arrays(pressure, temperature)
        properties = np.empty((len(Isobar._fields) - 1, *pressures.shape))
        for each in np.unique(pressures):
            here = pressures == each
            properties[:, here] = read(self.isobars.at(float(each)), temperatures[here])
        return FluidState(
            plain(pressures), plain(temperatures), *map(plain, properties), fluid_name=self.name
        )
