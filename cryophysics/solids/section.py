"""What a rig's `[section]` is made of: its heat capacity, however it is stated, and its layers."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from cryophysics.solids.materials import MATERIALS
from cryophysics.solids.properties import Property, WeightedSum, as_property
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.layers import Layer

if TYPE_CHECKING:
    from rundata.rig.rig import Rig


@dataclass(frozen=True)
class Slab:
    """One layer of a wall, in SI."""

    thickness: float
    density: float
    specific_heat: Property
    conductivity: Property
    heated: bool = False

    @classmethod
    def of(cls, layer: Layer) -> Self:
        material = MATERIALS[layer.material] if layer.material else None
        density, specific_heat, conductivity = (
            getattr(layer, key) or getattr(material, key)
            for key in ("density", "specific_heat", "conductivity")
        )
        properties = as_property(specific_heat), as_property(conductivity)
        return cls(layer.thickness, density, *properties, heated=bool(layer.heated))

    def one_sigma_off(self) -> Iterator[tuple[str, Self]]:
        """By source, the slab with one of its uncertain values changed."""
        if u := _u(self.thickness):
            yield "layer thickness", dataclasses.replace(self, thickness=self.thickness + u)
        if u := _u(self.density):
            yield "heat capacity", dataclasses.replace(self, density=self.density + u)
        for other in self.specific_heat.one_sigma_off():
            yield "heat capacity", dataclasses.replace(self, specific_heat=other)
        for other in self.conductivity.one_sigma_off():
            yield "conductivity", dataclasses.replace(self, conductivity=other)


@dataclass(frozen=True)
class Layers:
    """Slabs from the wetted face inward, with an insulated back. Depths count from that face."""

    slabs: tuple[Slab, ...]
    area: float  # of the wetted face
    radius: float | None = None  # positive with the fluid inside
    heater_depth: float | None = None  # None where whole slabs are heated

    @classmethod
    def from_rig(cls, rig: "Rig", purpose: str) -> Self:
        layers = cls.without_heater(rig, purpose)
        if rig.heater.depth is None and not any(slab.heated for slab in layers.slabs):
            raise InputError(
                f"{rig.origin}: nothing says where in the layers the power is released, which is "
                f"needed {purpose}. Add heated = true to a layer, or depth under [heater]."
            )
        return dataclasses.replace(layers, heater_depth=rig.heater.depth)

    @classmethod
    def without_heater(cls, rig: "Rig", purpose: str) -> Self:
        section = rig.section
        area = rig.need(section.wetted_area, "section.wetted_area", purpose)
        return cls(tuple(map(Slab.of, section.layers or ())), area, section.radius)

    @property
    def boundaries(self) -> Floats:
        return np.cumsum([0.0, *(slab.thickness for slab in self.slabs)])

    def area_at(self, depth: Floats) -> Floats:
        return self.area * (1 + depth / (self.radius or math.inf))

    def heat_capacity(self) -> Property:
        """[J/K], when all are at one temperature."""
        areas = self.area_at((self.boundaries[1:] + self.boundaries[:-1]) / 2)
        terms = []
        for slab, area in zip(self.slabs, areas, strict=True):
            mass = area * slab.thickness * slab.density
            share = math.hypot(_u(slab.thickness) / slab.thickness, _u(slab.density) / slab.density)
            terms.append((Measured(mass, share * mass), slab.specific_heat))
        return WeightedSum(terms)

    def one_sigma_off(self) -> Iterator[tuple[str, Self]]:
        """By source, the wall with one of its uncertain values changed."""
        for index, slab in enumerate(self.slabs):
            for source, other in slab.one_sigma_off():
                slabs = (*self.slabs[:index], other, *self.slabs[index + 1 :])
                wall = dataclasses.replace(self, slabs=slabs)
                if self.heater_depth:
                    depth = float(np.interp(self.heater_depth, self.boundaries, wall.boundaries))
                    wall = dataclasses.replace(wall, heater_depth=depth)
                yield source, wall
        if u := _u(self.area):
            yield "wetted area", dataclasses.replace(self, area=self.area + u)
        if self.radius and (u := _u(self.radius)):
            yield (
                "radius",
                dataclasses.replace(self, radius=self.radius + math.copysign(u, self.radius)),
            )
        if self.heater_depth is not None and _u(self.heater_depth):
            depth = self.one_sigma_from(self.heater_depth)
            yield "heater depth", dataclasses.replace(self, heater_depth=depth)

    def one_sigma_from(self, depth: float) -> float:
        """On the side on which there is more room."""
        return depth + math.copysign(_u(depth), self.boundaries[-1] / 2 - depth)


def heat_capacity_of(rig: "Rig", purpose: str) -> Property:
    """mc_p [J/K] of the whole section. `purpose` says in an error why it is needed."""
    section = rig.section
    if section.layers:
        return Layers.without_heater(rig, purpose).heat_capacity()
    if section.material and not section.heat_capacity:
        mass = rig.need(section.mass, "section.mass", purpose)
        return WeightedSum([(mass, MATERIALS[section.material].specific_heat)])
    return as_property(rig.need(section.heat_capacity, "section.heat_capacity", purpose))


def _u(value: float) -> float:
    return getattr(value, "u", 0.0)
