"""A wall as a row of nodes, from its wetted face inward: their masses, and the cells between them.

There is a node on every face and interface, and wherever a thin heater or a thermometer sits. Each
holds half of the cell on either side.
"""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cryophysics.solids.properties import PowerSeries, Property
from cryophysics.solids.section import Layers
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_GROWTH = 0.06  # from one cell to the next
_CELLS_PER_LAYER = 80  # at least, unless heat crosses the layer too quickly for that to matter
_FEWEST_CELLS = 3
_SAME_PLACE = 1e-6  # of the wall's thickness
_NO_CONDUCTION = PowerSeries({0: 0.0})


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays of two rows hold what lies before each node, toward the fluid, and what lies behind.

    A cell passes `shape` times the difference of ∫λ dT between its ends.
    """

    solids: Sequence[tuple[Property, Property]]  # specific heat and conductivity
    solid: NDArray[np.intp]  # two rows: which of them
    mass: Floats  # two rows [kg]
    shape: Floats  # two rows [m]
    depth: Floats  # [m]
    heater: Floats  # each node's share of the power
    leak: Floats  # [W/K] from each node to the bulk temperature
    stirring: Floats | None = None  # two rows [kg/s] that eddies swap across each cell of a fluid

    @classmethod
    def lumped(cls, heat_capacity: Property, leak: float = 0.0) -> Self:
        """One node."""
        solids, none = [(heat_capacity, _NO_CONDUCTION)], np.zeros((2, 1))
        mass, one = np.array([[0.0], [1.0]]), np.ones(1)
        return cls(solids, none.astype(np.intp), mass, none, 0 * one, one, leak * one)

    @classmethod
    def layered(cls, wall: Layers, depth: Floats) -> Self:
        """With nodes at `depth`, as `node_depths` gives them."""
        middle, width = (depth[1:] + depth[:-1]) / 2, np.diff(depth)
        layer = wall.boundaries[1:-1].searchsorted(middle)
        density = np.array([slab.density for slab in wall.slabs])[layer]
        # The halves of each cell: that behind the node before it, and that before the next node.
        front, back = (wall.area_at(middle + side * width / 4) * width / 2 for side in (-1, 1))
        volume = np.array([np.r_[0, back], np.r_[front, 0]])
        shape = wall.area_at(middle) / width
        solid = np.array([np.r_[0, layer], np.r_[layer, 0]])
        if wall.heater_depth is None:
            heated = np.sum(volume * np.array([slab.heated for slab in wall.slabs])[solid], axis=0)
        else:
            heated = weights_at(depth, wall.heater_depth)
        return cls(
            [(slab.specific_heat, slab.conductivity) for slab in wall.slabs],
            solid,
            volume * np.array([np.r_[0, density], np.r_[density, 0]]),
            np.array([np.r_[0, shape], np.r_[shape, 0]]),
            depth,
            heated / heated.sum(),
            np.zeros_like(depth),
        )

    def behind(self, front: "Grid") -> "Grid":
        """`front`, and then this. The last cell of `front` leads to this one's first node."""
        solid = np.hstack((front.solid + len(self.solids), self.solid))
        shape = np.hstack((front.shape, self.shape))
        joint = len(front.depth)
        solid[0, joint], shape[0, joint] = solid[1, joint - 1], shape[1, joint - 1]
        joined = {
            key: np.hstack((getattr(front, key), getattr(self, key)))
            for key in ("mass", "depth", "heater", "leak")
        }
        if front.stirring is not None:
            joined["stirring"] = np.hstack((front.stirring, 0 * self.mass))
        solids = [*self.solids, *front.solids]
        return dataclasses.replace(self, solids=solids, solid=solid, shape=shape, **joined)


def weights_at(nodes: Floats, depth: float) -> Floats:
    """Each node's share in the temperature at a depth."""
    place = float(np.interp(depth, nodes, np.arange(len(nodes))))
    return np.asarray(np.maximum(1 - np.abs(np.arange(len(nodes)) - place), 0))


def node_depths(
    wall: Layers, kelvin: tuple[float, float], quickest: float, sensors: Iterable[float] = ()
) -> Floats:
    """Nodes that resolve what happens within `quickest` [s], between two temperatures.

    The cells are finest where heat enters a layer, and grow from there.
    """
    boundaries = wall.boundaries
    entries = np.r_[boundaries[:-1], [] if wall.heater_depth is None else [wall.heater_depth]]
    stations = list(boundaries)
    for depth in (*entries, *sensors):
        if np.abs(np.array(stations) - depth).min() > _SAME_PLACE * boundaries[-1]:
            stations.append(float(depth))
    finest = [math.sqrt(a * quickest) / 5 for a in _least_diffusivities(wall, kelvin)]
    nodes = [np.zeros(1)]
    for start, end in pairwise(sorted(stations)):
        layer = int(boundaries[1:-1].searchsorted((start + end) / 2))
        thickness = wall.slabs[layer].thickness
        first = min(finest[layer], thickness / _FEWEST_CELLS)
        half = np.geomspace(1e-6, 0.5, 300)
        x = start + (end - start) * np.r_[0, half, 1 - half[-2::-1], 1]
        distance = np.abs(x[:, None] - entries).min(axis=1)
        width = np.minimum(first + _GROWTH * distance, max(first, thickness / _CELLS_PER_LAYER))
        count = np.r_[0, np.cumsum(np.diff(x) * 2 / (width[1:] + width[:-1]))]
        even = np.linspace(0, count[-1], 1 + math.ceil(count[-1] - 1e-6))
        nodes.append(np.interp(even[1:], count, x))
    return np.concatenate(nodes)


def _least_diffusivities(wall: Layers, kelvin: tuple[float, float]) -> Iterable[float]:
    temperatures = np.geomspace(*kelvin, 16)
    for number, slab in enumerate(wall.slabs, 1):
        heat, conductivity = (
            p.value(temperatures) for p in (slab.specific_heat, slab.conductivity)
        )
        for key, values in (("specific_heat", heat), ("conductivity", conductivity)):
            if not np.all(values > 0):
                raise InputError(
                    f"section.layers[{number}].{key} is not positive at "
                    f"{temperatures[np.argmin(values > 0)]:.4g} K. Check its coefficients."
                )
        yield float(np.min(conductivity / (slab.density * heat)))
