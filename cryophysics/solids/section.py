"""What a rig's `[section]` is made of: its heat capacity, however it is stated, and its layers."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cryophysics.solids.materials import MATERIALS
from cryophysics.solids.properties import Property, WeightedSum, as_property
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


def slab_of(layer: Layer) -> Slab:
    material = MATERIALS[layer.material] if layer.material else None
    density, specific_heat, conductivity = (
        getattr(layer, key) or getattr(material, key)
        for key in ("density", "specific_heat", "conductivity")
    )
    properties = as_property(specific_heat), as_property(conductivity)
    return Slab(layer.thickness, density, *properties, heated=bool(layer.heated))


def heat_capacity_of(rig: "Rig", purpose: str) -> Property:
    """mc_p [J/K] of the whole section. `purpose` says in an error why it is needed."""
    section = rig.section
    if section.layers:
        area = rig.need(section.wetted_area, "section.wetted_area", purpose)
        terms, depth = [], 0.0
        for slab in map(slab_of, section.layers):
            widening = 1 + (depth + slab.thickness / 2) / section.radius if section.radius else 1
            mass = area * widening * slab.thickness * slab.density
            shares = (getattr(each, "u", 0.0) / each for each in (slab.thickness, slab.density))
            terms.append((Measured(mass, mass * math.hypot(*shares)), slab.specific_heat))
            depth += slab.thickness
        return WeightedSum(terms)
    if section.material and not section.heat_capacity:
        mass = rig.need(section.mass, "section.mass", purpose)
        return WeightedSum([(mass, MATERIALS[section.material].specific_heat)])
    return as_property(rig.need(section.heat_capacity, "section.heat_capacity", purpose))
