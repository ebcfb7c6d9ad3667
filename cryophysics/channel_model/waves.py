"""Pressure and mean velocity along the tube: compressible, with friction, in one dimension.

Sound is far quicker than heat, so it has finer cells and shorter steps of its own. Pressures count
from those of the steady flow before the pulse.
"""

import math
from collections.abc import Iterator

import numpy as np

from cryophysics.channel_model.grid import Grid
from cryophysics.channel_model.properties import Cells
from cryophysics.fluids.states import FluidState
from rundata.base.arrays import Floats

_WIDEST_CELL = 8e-3  # [m]
_MOST_CELLS = 2000
_MOST_SUBSTEPS = 24  # in one step of the heat
_RIGID = 1e-9  # keeps the resistance of a closed end finite


class Waves:
    """`reflections` are of the pressure at the inlet and the outlet: −1 is open and 1 closed."""

    def __init__(
        self,
        grid: Grid,
        rest: FluidState,
        mass_flow: float,
        reflections: tuple[float, float],
        refinement: float,
    ) -> None:
        self._grid, self._mass_flow = grid, mass_flow
        speed, length = float(rest.sound_speed), float(grid.widths.sum())
        widest = max(_WIDEST_CELL, length / _MOST_CELLS) / refinement
        self._parts = np.ceil(grid.widths / widest).astype(np.intp)
        self._slice_faces = np.r_[0, np.cumsum(self._parts)]
        self._widths = self._spread(grid.widths / self._parts)
        self.faces = grid.faces[0] + np.r_[0, np.cumsum(self._widths)]
        self.centres = self.faces[:-1] + self._widths / 2
        self._substep, self._transit = widest / speed, length / speed
        self._most_substeps = math.ceil(_MOST_SUBSTEPS * refinement)
        echo = np.array(reflections)
        self._end_resistance = rest.density * speed * (1 + echo) / (1 - echo + _RIGID)

        velocity = mass_flow / float(rest.density * grid.area)
        self.pressure = np.zeros(len(self.centres))
        self.velocity = np.full(len(self.faces), velocity)
        self.mean_velocity = np.full(len(grid.faces), velocity)  # at the slices, in the last step
        friction = self._friction(np.asarray(mass_flow), float(rest.viscosity))
        self.steady_gradient = float(friction) * velocity  # [Pa/m], which keeps up the flow

    @property
    def slice_pressure(self) -> Floats:
        return np.asarray(np.add.reduceat(self.pressure, self._slice_faces[:-1]) / self._parts)

    def advance(self, cells: Cells, mass: Floats, step: float) -> Iterator[float]:
        """Let each slice shed the volume by which it has swollen. Yields after every substep."""
        from scipy.linalg.lapack import dpttrf, dpttrs

        grid = self._grid
        count = min(math.ceil(step / self._substep), self._most_substeps)
        substep = step / count
        # Centred in time, but for steps too long to follow the echoes: those damp them.
        weight = 0.5 + 0.5 * min(substep / self._transit, 1)
        volume = cells.volume @ grid.mass_shares
        swelling = (mass * volume / grid.area - grid.widths) / step
        give = -mass * (cells.volume_per_pressure @ grid.mass_shares) / grid.area
        stiffness = weight * substep * self._spread(self._parts / give)
        pushed = stiffness * self._spread(swelling / self._parts)
        inertia = self._at_faces(1 / volume) / (weight * substep)
        resistance, drive = self._forces(cells, volume)

        diagonal = inertia + resistance + np.r_[stiffness, 0] + np.r_[0, stiffness]
        factors = dpttrf(diagonal, -stiffness)[:2]
        travelled, padded = np.zeros(len(self.faces)), np.zeros(len(self.faces) + 1)
        for done in range(1, count + 1):
            np.add(self.pressure, pushed, out=padded[1:-1])
            midway = dpttrs(*factors, inertia * self.velocity + drive + padded[:-1] - padded[1:])[0]
            self.pressure = (
                self.pressure + (pushed - stiffness * (midway[1:] - midway[:-1])) / weight
            )
            self.velocity = self.velocity + (midway - self.velocity) / weight
            travelled += midway
            yield step * (done / count)
        self.mean_velocity = travelled[self._slice_faces] / count

    def _forces(self, cells: Cells, volume: Floats) -> tuple[Floats, Floats]:
        """The pressure on the fluid around each face is `drive` − `resistance` × velocity."""
        grid, speeds = self._grid, self.mean_velocity
        speed = (speeds[1:] + speeds[:-1]) / 2
        friction = self._friction(speed * grid.area / volume, cells.viscosity @ grid.mass_shares)
        acceleration = speed * np.diff(speeds) / (grid.widths * volume)
        resistance = self._at_faces(friction)
        drive = self._at_faces(self.steady_gradient - acceleration)
        # An end resists any change from the mass flow before the pulse.
        held = self._mass_flow * (cells.volume[[0, -1]] @ grid.flow_shares) / grid.area
        resistance[[0, -1]] += self._end_resistance
        drive[[0, -1]] += self._end_resistance * held
        return resistance, drive

    def _friction(self, mass_flow: Floats, viscosity: Floats | float) -> Floats:
        """The pressure gradient per velocity."""
        grid = self._grid
        reynolds = np.maximum(grid.reynolds(mass_flow, viscosity), 1.0)
        shear = viscosity * grid.friction_reynolds(reynolds) ** 2 / (reynolds * grid.diameter)
        return np.asarray(shear * grid.perimeter / grid.velocity_area)

    def _spread(self, by_slice: Floats) -> Floats:
        return np.repeat(by_slice, self._parts)

    def _at_faces(self, per_metre: Floats) -> Floats:
        """Summed over the half cell on each side of every face."""
        half = self._spread(per_metre) * self._widths / 2
        return np.asarray(np.r_[half, 0] + np.r_[0, half])
