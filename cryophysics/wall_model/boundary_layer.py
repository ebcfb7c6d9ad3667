"""The wall model's equations: a wall and the fluid beside it as finite volumes.

The unknowns are heat contents, so that the c_p peak loses no energy: first the wall's per area,
then each cell's per volume, ∫ρc_p dT. Conduction follows the gradient of the potential ∫λ dT, and
eddies carry heat down the gradient of the heat per volume.
"""

import math

import numpy as np

from cryophysics.correlations.turbulence import (
    TURBULENT_PRANDTL,
    blasius_friction,
    eddy_viscosity_ratio,
)
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import FluidState
from cryophysics.solids.grid import Grid
from cryophysics.solids.properties import Slopes
from cryophysics.tube import Tube, heating_curve
from rundata.base.arrays import Floats, running_integral
from rundata.base.errors import InputError

_CELLS = 160
_GRID_SCALE = 1e-7  # m; cells grow geometrically from here. Heat goes 2e-6 m in 0.1 ms.
_NEWTON_ITERATIONS = 6


def eddy_diffusivity(tube: Tube, bulk: FluidState, mass_flow: float, y: Floats) -> Floats:
    """For heat, at the distances `y` from the wall, where the shear stress is Blasius's."""
    if not mass_flow:
        return np.zeros_like(y)
    kinematic = bulk.viscosity / bulk.density
    velocity = mass_flow / (bulk.density * tube.velocity_area)
    friction = blasius_friction(velocity * tube.diameter / kinematic)
    y_plus = y * velocity * np.sqrt(friction / 8) / kinematic
    return kinematic * eddy_viscosity_ratio(y_plus) / TURBULENT_PRANDTL


class BoundaryLayer:
    def __init__(self, tube: Tube, bulk: FluidState, mass_flow: float) -> None:
        self._bulk, self._area = float(bulk.temperature), tube.wetted_area
        self._tabulate(tube, float(bulk.pressure), self._bulk)
        stretch = np.linspace(0, math.log1p(tube.diameter / 2 / _GRID_SCALE), 2 * _CELLS + 1)
        y = _GRID_SCALE * np.expm1(stretch)
        faces, nodes = y[::2], np.r_[0, y[1::2], y[-1]]
        self.diffusivity = float(bulk.diffusivity)
        self.size = _CELLS + 1
        self._width = np.r_[1, np.diff(faces)]
        # Of the face beyond each unknown. The last leads to the axis, which stays at rest.
        self._conduction = 1 / np.diff(nodes)
        self._eddies = eddy_diffusivity(tube, bulk, mass_flow, faces) * self._conduction

    def _tabulate(self, tube: Tube, pressure: float, bulk: float) -> None:
        kind = fluid_named(tube.fluid)
        kind.require("convection", "The wall model")
        span = kind.temperature_range[1] - bulk
        if span < 1:
            raise InputError(f"The wall model needs a bulk temperature below {bulk:.4g} K.")
        tabulated = kind.isobars.at(pressure).temperature - bulk
        rise = np.r_[0, np.geomspace(1e-4, span, 1500), tabulated[tabulated > 1e-4]]
        self._rise, wall = heating_curve(tube.heat_capacity, bulk, np.unique(rise.round(8)))
        fluid = kind.state(pressure, bulk + self._rise)
        self._wall = wall / tube.wetted_area
        self._heat = running_integral(self._rise, np.asarray(fluid.density * fluid.specific_heat))
        self._potential = running_integral(self._rise, np.asarray(fluid.conductivity))
        self._wall_slope = np.diff(self._potential) / np.diff(self._wall)
        self._heat_slope = np.diff(self._potential) / np.diff(self._heat)

    def grid(self) -> Grid:
        """The fluid's cells from the axis to the wall, to go in front of a wall's own grid.

        Their heat is tabulated per volume, so volumes take the place of masses.
        """
        kelvin = self._bulk + self._rise
        heat, conduction = (Slopes(kelvin, total) for total in (self._heat, self._potential))
        shape, eddies = (self._area * each[::-1] for each in (self._conduction, self._eddies))
        none = np.zeros(_CELLS)
        return Grid(
            [(heat, conduction)],
            np.zeros((2, _CELLS), np.intp),
            np.array([none, self._area * self._width[:0:-1]]),
            np.array([shape[:-1], shape[1:]]),
            -np.cumsum(1 / self._conduction)[-2::-1],
            none,
            none,
            np.array([eddies[:-1], eddies[1:]]),
        )

    def check_rise(self, rise: float) -> None:
        if not rise <= self._rise[-1]:
            raise InputError(
                f"The wall would warm by more than {self._rise[-1]:.3g} K, where its heat capacity "
                "or the fluid's table ends. Lower the power."
            )

    def rise(self, wall_heat: Floats) -> Floats:
        """The wall's temperature above the bulk's."""
        self.check_rise(np.interp(wall_heat.max(), self._wall, self._rise, right=math.inf))
        below_rest = np.minimum(wall_heat, 0) * self._rise[1] / self._wall[1]
        return np.asarray(np.interp(wall_heat, self._wall, self._rise) + below_rest)

    def wall_potential(self, wall_heat: float) -> float:
        return float(np.interp(wall_heat, self._wall, self._potential))

    def potential(self, state: Floats) -> tuple[Floats, Floats]:
        """∫λ dT at each unknown, and its slope. Beyond the tables it goes straight on."""
        row = self._heat[1:-1].searchsorted(state)
        slope = self._heat_slope[row]
        potential = self._potential[row] + slope * (state - self._heat[row])
        wall_row = self._wall[1:-1].searchsorted(state[0])
        slope[0] = self._wall_slope[wall_row]
        potential[0] = self._potential[wall_row] + slope[0] * (state[0] - self._wall[wall_row])
        return potential, slope

    def implicit_step(
        self, start: Floats, step: float, guess: Floats, tolerance: float
    ) -> tuple[Floats, float]:
        """Solve state = start + step × rate(state) by Newton's method.

        Also gives how far the potential lies from that of `guess`: infinite if it did not settle.
        """
        from scipy.linalg.lapack import dgtsv

        storage, state = self._width / step, guess
        guessed, slope = potential, _ = self.potential(guess)
        for _iteration in range(_NEWTON_ITERATIONS):
            flux = potential * self._conduction + state * self._eddies
            flux[:-1] -= potential[1:] * self._conduction[:-1] + state[1:] * self._eddies[:-1]
            excess = storage * (start - state) - flux
            excess[1:] += flux[:-1]
            outward = slope * self._conduction + self._eddies
            inward = slope[1:] * self._conduction[:-1] + self._eddies[:-1]
            diagonal = storage + outward
            diagonal[1:] += inward
            change = dgtsv(-outward[:-1], diagonal, -inward, excess)[3]
            state, foreseen = state + change, potential + slope * change
            potential, slope = self.potential(state)
            if np.abs(potential - foreseen).max() < tolerance:
                return state, float(np.abs(potential - guessed).max())
        return state, math.inf
