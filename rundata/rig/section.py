"""The test section, and the state of the fluid around it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rundata.base.description import Description
from rundata.base.quantities import (
    Area,
    Distance,
    FluxDensity,
    In,
    Length,
    MassFlow,
    Number,
    Pressure,
    Temperature,
)
from rundata.base.units import Measured
from rundata.calibrations.fields import HeatCapacityField
from rundata.rig.layers import Layer, MaterialField

Environment = Literal["flow", "bath", "vacuum"]
FluidName = Literal["helium", "nitrogen", "hydrogen", "argon", "oxygen", "methane", "neon", "water"]
ReynoldsBasis = Literal["flow-area", "round-tube"]

ROUND_WITHIN = 0.25  # a duct whose flow area is this close to πD²/4 counts as a round tube
_ROUNDING = 1e-9  # so that a depth on the back is not beyond the sum of the thicknesses
_LUMPED_KEYS = ("heat_capacity", "material", "mass", "heat_leak")


class Section(Description):
    """A tube or a plate. For a sample with voltage taps, area and mc_p are those between them."""

    wetted_area: Area | None = None
    heat_capacity: HeatCapacityField | None = None
    material: MaterialField | None = None
    mass: Annotated[Measured, In("kg", "positive")] | None = None
    heat_leak: Annotated[Measured, In("W/K", "not negative")] | None = None  # to the supports
    layers: Annotated[tuple[Layer, ...], Field(min_length=1)] | None = None  # from the wetted face
    radius: Annotated[Measured, In("m", "not zero")] | None = None  # positive with the fluid inside
    hydraulic_diameter: Length | None = None
    flow_area: Area | None = None
    reynolds: ReynoldsBasis | None = None
    length: Length | None = None  # the heated length
    width: Length | None = None  # of a plate
    diameter: Length | None = None  # of a wire in a bath
    gap: Length | None = None  # between a plate and the wall that faces it
    duct_length: Length | None = None  # of a straight duct from the plate to the open bath

    @model_validator(mode="after")
    def _describes_one_wall(self) -> Self:
        lumped = [key for key in _LUMPED_KEYS if getattr(self, key) is not None]
        if self.layers and lumped:
            raise ValueError(
                f"{lumped[0]} is for a wall of one temperature, and this one has layers. Remove "
                "one or the other."
            )
        if self.mass and self.heat_capacity:
            raise ValueError("mass and heat_capacity both give the heat capacity. Keep one.")
        if self.mass and not self.material:
            raise ValueError("a mass gives the heat capacity only with its material. Add that.")
        if self.radius and not self.layers:
            raise ValueError(
                "radius is the curvature of [[section.layers]], and there are none. For the size "
                "of a tube, give hydraulic_diameter."
            )
        if self.radius and 0 < -self.radius * (1 + _ROUNDING) < self.thickness:
            raise ValueError(
                f"the layers are {1e3 * self.thickness:g} mm thick, and so reach beyond the axis. "
                "Check the radius, which is negative only with the fluid outside."
            )
        return self

    @property
    def thickness(self) -> float:
        """Of all the layers."""
        return sum(layer.thickness for layer in self.layers or ())

    @property
    def has_heat_capacity(self) -> bool:
        """Whether it is stated in any of the ways."""
        return bool(self.heat_capacity or self.mass or self.layers)

    def check_depth(self, key: str, depth: float | None) -> None:
        if depth is None or (self.layers and depth <= self.thickness * (1 + _ROUNDING)):
            return
        layers = f"are {1e3 * self.thickness:g} mm thick" if self.layers else "are not given"
        raise ValueError(
            f"{key} is {1e3 * depth:g} mm from the wetted face, outside [[section.layers]], which "
            f"{layers}. For the depth below a bath's surface, use conditions.depth."
        )

    def overlaid(self, newer: "Section") -> Self:
        """With all that `newer` states. Its way of describing the wall replaces this one's."""
        stated = {key: value for key, value in newer if value is not None}
        if newer.layers:
            stated = dict.fromkeys(_LUMPED_KEYS) | stated
        elif newer.has_heat_capacity:
            stated = dict.fromkeys(("heat_capacity", "mass", "layers", "radius")) | stated
        return self.replace(**stated)

    @model_validator(mode="after")
    def _reynolds_has_its_area(self) -> Self:
        if self.reynolds == "flow-area" and self.flow_area is None:
            raise ValueError('reynolds = "flow-area" needs flow_area. Add it.')
        return self

    @property
    def velocity_area(self) -> Area | None:
        """`flow_area` where the Reynolds number rests on it; None for a round tube."""
        return self.flow_area if self.reynolds_basis == "flow-area" else None

    @property
    def reynolds_basis(self) -> ReynoldsBasis:
        """The area that turns mass flow into velocity: the stated `flow_area`, or πD²/4."""
        if self.reynolds is not None:
            return self.reynolds
        if self.flow_area is None or self.hydraulic_diameter is None:
            return "round-tube"
        share = self.flow_area / (math.pi * self.hydraulic_diameter**2 / 4)
        return "flow-area" if abs(share - 1) > ROUND_WITHIN else "round-tube"


class Conditions(Description):
    environment: Environment = "flow"
    pressure: Pressure | None = None  # in a bath, that of the gas above it
    bulk_temperature: Temperature | None = None
    mass_flow: MassFlow | None = None
    depth: Distance | None = None
    magnetic_field: FluxDensity | None = None
    quality: Number | None = None  # the vapour's share of a two-phase flow's mass

    @field_validator("quality")
    @classmethod
    def _is_a_share(cls, quality: float | None) -> float | None:
        if quality is not None and not 0 <= quality <= 1:
            raise ValueError(f"{quality:g} must lie between 0 (all liquid) and 1 (all vapour).")
        return quality
