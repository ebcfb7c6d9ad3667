"""The test section, and the state of the fluid around it."""

import math
from typing import Literal

from pydantic import field_validator

from rundata.base.description import Description
from rundata.base.quantities import (
    Area,
    Distance,
    FluxDensity,
    Length,
    MassFlow,
    Number,
    Pressure,
    Temperature,
)
from rundata.calibrations.fields import HeatCapacityField

Environment = Literal["flow", "bath", "vacuum"]
FluidName = Literal["helium", "nitrogen", "hydrogen", "argon", "oxygen", "methane", "neon", "water"]
ReynoldsBasis = Literal["flow-area", "round-tube"]

ROUND_WITHIN = 0.25  # a duct whose flow area is this close to πD²/4 counts as a round tube


class Section(Description):
    """A tube or a plate. For a sample with voltage taps, area and mc_p are those between them."""

    wetted_area: Area | None = None
    heat_capacity: HeatCapacityField | None = None
    hydraulic_diameter: Length | None = None
    flow_area: Area | None = None
    reynolds: ReynoldsBasis | None = None
    length: Length | None = None  # the heated length
    width: Length | None = None  # of a plate
    gap: Length | None = None  # between a plate and the wall that faces it
    duct_length: Length | None = None  # of a straight duct from the plate to the open bath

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
