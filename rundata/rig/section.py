"""The test section, and the state of the helium around it."""

from typing import Literal

from rundata.base.description import Description
from rundata.base.quantities import (
    Area,
    Distance,
    FluxDensity,
    Length,
    MassFlow,
    Pressure,
    Temperature,
)
from rundata.calibrations.fields import HeatCapacityField

Environment = Literal["flow", "bath", "vacuum"]


class Section(Description):
    """A tube or a plate. For a sample with voltage taps, area and mc_p are those between them."""

    wetted_area: Area | None = None
    heat_capacity: HeatCapacityField | None = None
    hydraulic_diameter: Length | None = None
    flow_area: Area | None = None
    length: Length | None = None  # the heated length
    width: Length | None = None  # of a plate
    gap: Length | None = None  # between a plate and the wall that faces it
    duct_length: Length | None = None  # of a straight duct from the plate to the open bath


class Conditions(Description):
    environment: Environment = "flow"
    pressure: Pressure | None = None  # in a bath, that of the gas above it
    bulk_temperature: Temperature | None = None
    mass_flow: MassFlow | None = None
    depth: Distance | None = None
    magnetic_field: FluxDensity | None = None
