"""The wall against a reference fluid, and what a sensor in the wall then reads.

The reference fluid conducts, with constant properties, and is stirred at a constant rate.
It gives the heat flow the right form after every switch of the heater, and keeps
the model's temperatures near the measured ones. The unknown of the fit is the heat flow beyond it,
so no result depends on the real fluid's being like it, except where the sensor is blind.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cryophysics.solids.conduction import Conduction, Steps
from cryophysics.solids.grid import Grid
from cryophysics.solids.properties import PowerSeries
from rundata.base.arrays import Floats

_UNIT = PowerSeries({0: 1.0})
_FLUID_GROWTH = 1.6  # from one of its cells to the next


class Body(NamedTuple):
    """A wall, and each node's share in what its sensor reads."""

    grid: Grid
    sensor: Floats


Variants = Mapping[str, Sequence[Body]]  # by source, the body with one input one sigma off


class Seen(NamedTuple):
    """Rises [K] of the sensor's place and of the wetted face, and the heat [W] into the fluid."""

    sensor: Floats
    face: Floats
    heat: Floats


@dataclass(frozen=True)
class ReferenceFluid:
    """Its admittance is effusivity × √(s + 1 / renewal), as in Danckwerts's surface renewal."""

    effusivity: float  # [W √s/K], of the whole wetted area
    renewal: float  # [s], after which stirring takes over from conduction
    times: tuple[float, float]  # the shortest and the longest that it must follow

    def grid(self) -> Grid:
        """From far away to the face. With a diffusivity of one, distances are roots of times."""
        near, far = math.sqrt(self.times[0]) / 3, 3 * math.sqrt(self.times[1])
        count = math.ceil(math.log(far / near, _FLUID_GROWTH))
        faces = np.r_[np.geomspace(far, near, count), 0]
        nodes = (faces[1:] + faces[:-1]) / 2
        shape = self.effusivity / -np.diff(nodes, append=0)
        none = np.zeros(count)
        mass = np.array([none, -self.effusivity * np.diff(faces)])
        shapes = np.array([np.r_[0, shape[:-1]], shape])
        solids, leak = [(_UNIT, _UNIT)], mass[1] / self.renewal
        return Grid(solids, np.zeros((2, count), np.intp), mass, shapes, -nodes, none, leak)

    def scaled(self, e_folds: Floats) -> "ReferenceFluid":
        """With its effusivity and its steady conductance each so much larger."""
        renewal = self.renewal * math.exp(2 * (e_folds[0] - e_folds[1]))
        return ReferenceFluid(self.effusivity * math.exp(e_folds[0]), renewal, self.times)


class Model:
    """`drawn` is the heat flow [W] at each step that leaves the face beyond the reference's."""

    def __init__(self, body: Body, fluid: ReferenceFluid, bulk: float) -> None:
        self.body, self.fluid, self.bulk = body, fluid, bulk
        front = fluid.grid()
        grid = body.grid.behind(front)
        self._face = face = len(front.depth)
        self._at_face = np.eye(len(grid.depth))[face]
        self.conduction = Conduction(grid, bulk)
        heat = front.shape[1, -1] * (self._at_face - np.roll(self._at_face, -1))
        self._probes = np.array([np.r_[np.zeros(face), body.sensor], self._at_face, heat])

    def solve(self, steps: Steps, energy: Floats, drawn: Floats, start: Floats | None) -> Floats:
        return self.conduction.solve(steps, energy, self._face, drawn, start)

    def steered(
        self, steps: Steps, energy: Floats, face: Floats, conductance: float, start: Floats | None
    ) -> Floats:
        """What must be drawn to pull the face toward these rises through a `conductance` [W/K]."""
        grid = self.conduction.grid
        tied = dataclasses.replace(grid, leak=grid.leak + conductance * self._at_face)
        rise = Conduction(tied, self.bulk).solve(
            steps, energy, self._face, -conductance * face, start
        )
        return conductance * (rise[:, self._face] - face)

    def seen(self, rise: Floats, drawn: Floats) -> Seen:
        sensor, face, heat = self._probes @ rise.T
        return Seen(sensor, face, heat + drawn)

    def in_wall(self, rise: Floats) -> Floats:
        """The wall's own columns of a solution."""
        return rise[:, self._face :]

    def per_drawn(self, steps: Steps, rise: Floats, drawn: Floats) -> Seen:
        """What each column of `drawn` adds to a solution, to first order."""
        sink = -self._at_face[:, None]
        sensor, face, heat = self.per_source(steps, rise, (sink * row for row in drawn[1:]))
        return Seen(sensor, face, heat + drawn)

    def per_source(self, steps: Steps, rise: Floats, sources: Iterable[Floats]) -> Seen:
        return Seen(*self.conduction.respond(steps, rise, sources, self._probes))
