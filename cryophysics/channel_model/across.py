"""Heat that crosses each slice: from the wall into the layers, by conduction and by eddies."""

import numpy as np

from cryophysics.channel_model.grid import Grid
from cryophysics.channel_model.properties import BeyondTableError, Cells
from cryophysics.correlations.turbulence import TURBULENT_PRANDTL
from cryophysics.tube import Tube, heating_curve
from rundata.base.arrays import Floats

_WALL_RISES = np.r_[0, np.geomspace(1e-4, 1200, 2000)]


class Wall:
    """The heated wall, lumped in each slice. `heat` is what it has stored, per wetted area."""

    def __init__(self, tube: Tube, rest_temperature: float, slices: int) -> None:
        self._rises, heats = heating_curve(tube.heat_capacity, rest_temperature, _WALL_RISES)
        self._heats = heats / tube.wetted_area
        self._slopes = np.diff(self._rises) / np.diff(self._heats)
        self.heat = np.zeros(slices)

    def rise(self) -> tuple[Floats, Floats]:
        """Its temperature above that at rest, and the slope of that against `heat`."""
        if self.heat.max() > self._heats[-1]:
            raise BeyondTableError
        row = self._heats[1:-1].searchsorted(self.heat)
        slope = self._slopes[row]
        return self._rises[row] + slope * (self.heat - self._heats[row]), slope


def spread_heat(
    grid: Grid,
    wall: Wall,
    cells: Cells,
    enthalpy: Floats,
    mass: Floats,
    mass_flow: Floats,
    released: float,
    step: float,
) -> tuple[Floats, Floats]:
    """One implicit step, in which the heater releases `released` [J/m²].

    Gives the change of the layers' enthalpy, and of the wall's heat. Temperature is taken as linear
    in enthalpy within the step. Each flux leaves one cell and enters the next, so energy is kept.
    """
    from scipy.linalg.lapack import dgtsv

    conduction, eddies = _conductances(grid, cells, mass_flow)
    # Column 0 is the wall. All is per wetted area, so its "enthalpy" is its heat and its mass 1.
    shape = (len(mass), enthalpy.shape[1] + 1)
    rise, slope, content, storage = (
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.ones(shape),
    )
    rise[grid.heated, 0], slope[grid.heated, 0] = wall.rise()
    rise[:, 1:], slope[:, 1:], content[:, 1:] = cells.rise, cells.rise_per_enthalpy, enthalpy
    storage[:, 1:] = np.outer(mass / (grid.perimeter * grid.widths), grid.mass_shares)

    # The slices are strung into one tridiagonal system; nothing passes from an axis to a wall.
    rise, slope, content = rise.ravel(), slope.ravel(), content.ravel()
    conduction, eddies = step * conduction.ravel()[:-1], step * eddies.ravel()[:-1]
    passed = conduction * (rise[:-1] - rise[1:]) + eddies * (content[:-1] - content[1:])
    outward, inward = conduction * slope[:-1] + eddies, conduction * slope[1:] + eddies
    gained, diagonal = np.zeros(rise.size), storage.ravel()
    gained.reshape(shape)[grid.heated, 0] = released
    gained[:-1] -= passed
    gained[1:] += passed
    diagonal[:-1] += outward
    diagonal[1:] += inward
    change = dgtsv(-outward, diagonal, -inward, gained)[3].reshape(shape)
    return change[:, 1:], change[grid.heated, 0]


def _conductances(grid: Grid, cells: Cells, mass_flow: Floats) -> tuple[Floats, Floats]:
    """From the wall and each layer to the next inward, per kelvin and per J/kg."""
    filled = np.cumsum(cells.volume * grid.mass_shares, axis=1)
    mean_volume = filled[:, -1:]
    girth = np.sqrt(np.maximum(1 - filled / mean_volume, 0))  # of each inner face, over the wall's
    inner = grid.radius * (1 - girth)
    thickness = np.diff(inner, axis=1, prepend=0)
    nodes = inner - thickness * (1 - grid.node_places)
    shape_factor = girth[:, :-1] / np.diff(nodes, axis=1)

    conduction, eddies = np.zeros((2, len(filled), filled.shape[1] + 1))
    conduction[grid.heated, 0] = (cells.conductivity[:, 0] / nodes[:, 0])[grid.heated]
    conduction[:, 1:-1] = (
        shape_factor * (cells.conductivity[:, 1:] + cells.conductivity[:, :-1]) / 2
    )
    # As in the wall model, the eddies' diffusivity follows the bulk, and carries the local density.
    viscosity = (cells.viscosity @ grid.mass_shares)[:, np.newaxis]
    reynolds = grid.reynolds(mass_flow[:, np.newaxis], viscosity)
    diffusivity = grid.eddy_ratio(reynolds, inner[:, :-1]) * viscosity * mean_volume
    density = 2 / (cells.volume[:, 1:] + cells.volume[:, :-1])
    eddies[:, 1:-1] = shape_factor * density * diffusivity / TURBULENT_PRANDTL
    return conduction, eddies
