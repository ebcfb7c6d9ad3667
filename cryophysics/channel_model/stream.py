"""The channel model's state, and one step of it.

A step has three parts. Heat crosses each slice and makes it swell. Pressure waves then push the
surplus volume away. The flow that results carries mass and enthalpy along.
"""

from collections.abc import Iterator

import numpy as np

from cryophysics.channel_model.across import Wall, spread_heat
from cryophysics.channel_model.along import carry, even_out
from cryophysics.channel_model.grid import Grid
from cryophysics.channel_model.properties import EnthalpyTable
from cryophysics.channel_model.waves import Waves
from cryophysics.fluids.states import FluidState
from cryophysics.tube import Tube
from rundata.base.arrays import Floats

_COURANT = 0.7  # of a slice, which the quickest layer may cross in a step


class Stream:
    def __init__(
        self,
        tube: Tube,
        rest: FluidState,
        mass_flow: float,
        reach: tuple[float, float],
        reflections: tuple[float, float],
        refinement: float,
    ) -> None:
        self.grid = grid = Grid(tube, rest, mass_flow, reach, refinement)
        self.waves = Waves(grid, rest, mass_flow, reflections, refinement)
        self.wall = Wall(tube, float(rest.temperature), len(grid.widths[grid.heated]))
        self.heat_flux = np.zeros_like(self.wall.heat)  # into the fluid, in the last step
        self.released = 0.0  # by the heater so far [J]
        self._table = EnthalpyTable(rest)
        self._mixing = grid.flow_shares if mass_flow else grid.mass_shares
        self._pressure = np.zeros(len(grid.widths))
        self._enthalpy = np.zeros((len(grid.widths), len(grid.mass_shares)))
        self._cells = self._table.read(self._pressure, self._enthalpy)
        self._rest_volume = float(self._cells.volume[0, 0])
        self._mass = grid.area * grid.widths / self._rest_volume
        self._mass_flow = np.full(len(grid.widths), float(mass_flow))
        self._mass_left = self._energy_left = 0.0  # through the ends

    @property
    def longest_step(self) -> float:
        """What the transport along the tube allows."""
        grid, speeds = self.grid, np.abs(self.waves.mean_velocity)
        rate = (np.maximum(speeds[1:], speeds[:-1]) / grid.widths).max()
        return float(_COURANT / max(rate * (grid.flow_shares / grid.mass_shares).max(), 1e-9))

    def advance(self, released: float, step: float) -> Iterator[float]:
        """The heater releases `released` [J/m²]. Yields the time gone at each step of the waves."""
        grid, mass = self.grid, self._mass
        warmed, stored = spread_heat(
            grid, self.wall, self._cells, self._enthalpy, mass, self._mass_flow, released, step
        )
        self.wall.heat += stored
        self.released += released * grid.perimeter * grid.widths[grid.heated].sum()
        self.heat_flux = (released - stored) / step
        enthalpy = self._enthalpy + warmed
        cells = self._table.read(self._pressure, enthalpy)

        yield from self.waves.advance(cells, mass, step)

        swept = self.waves.mean_velocity * grid.area * step
        moved, carried = carry(grid, cells, enthalpy, self._rest_volume, swept)
        gained, pressure = -np.diff(moved), self.waves.slice_pressure
        # Compression does the work V dp, which the layers share by their volumes.
        work = (pressure - self._pressure) * grid.area * grid.widths
        compressed = cells.volume * (work / (cells.volume @ grid.mass_shares))[:, np.newaxis]
        content = enthalpy * mass[:, np.newaxis] + compressed
        content += (even_out(grid, enthalpy, gained) - np.diff(carried, axis=0)) / grid.mass_shares
        self._mass, self._pressure = mass + gained, pressure
        self._enthalpy = content / self._mass[:, np.newaxis]
        self._mass_flow = (moved[1:] + moved[:-1]) / (2 * step)
        self._mass_left += moved[-1] - moved[0]
        self._energy_left += carried[-1].sum() - carried[0].sum()
        self._cells = self._table.read(pressure, self._enthalpy)

    def wall_rise(self) -> Floats:
        """Beyond the heated length the wall takes no heat, and is as warm as the fluid on it."""
        rise = self._cells.rise[:, 0].copy()
        rise[self.grid.heated] = self.wall.rise()[0]
        return rise

    def bulk_rise(self) -> Floats:
        """Of each slice's fluid, were it mixed as it flows past."""
        mixed = (self._enthalpy @ self._mixing)[:, np.newaxis]
        return self._table.read(self._pressure, mixed).rise[:, 0]

    def balances(self) -> tuple[float, float]:
        """The mass that has appeared, as a share of the heated length's, and the energy [J] gained.

        Both count what has left the tube, and take the mass inside from the equation of state.
        """
        grid = self.grid
        room = grid.area * grid.widths
        mass = room / (self._cells.volume @ grid.mass_shares)
        appeared = (mass - room / self._rest_volume).sum() + self._mass_left
        fluid = mass @ (self._enthalpy @ grid.mass_shares) - self._pressure @ room
        wall = self.wall.heat @ grid.widths[grid.heated] * grid.perimeter
        share = appeared * self._rest_volume / room[grid.heated].sum()
        return float(share), float(fluid + wall + self._energy_left)
