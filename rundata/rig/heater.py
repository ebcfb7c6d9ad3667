"""The heater with its power stage, and the limits that protect it."""

from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from rundata.base.description import Description
from rundata.base.quantities import (
    ZERO,
    Current,
    Distance,
    Energy,
    In,
    Lag,
    Power,
    Pressure,
    Resistance,
    ResistanceOrZero,
    Temperature,
)
from rundata.base.units import Measured, quantity_text


class Drive:
    """What the power stage puts out per volt from the generator: amperes, or volts."""

    def __init__(self, text: Any) -> None:
        self.sets_current = "A" in str(text) or "amp" in str(text)
        self._unit = "A/V" if self.sets_current else "V/V"
        self.per_volt = In(self._unit, "positive").parse(text, needs_unit=True)

    def __str__(self) -> str:
        return quantity_text(self.per_volt, self._unit)


DriveField = Annotated[
    Drive, PlainValidator(lambda given: Drive(str(given))), PlainSerializer(str, return_type=str)
]


class Heater(Description):
    resistance: Resistance | None = None
    lead_resistance: ResistanceOrZero = ZERO  # all else in the circuit: leads and shunt
    drive: DriveField | None = None
    response_time: Lag | None = None
    depth: Distance | None = None  # of a thin heater, from the wetted face of a layered wall
    sensing_current: Current | None = None  # flows around each pulse, to read a sample's resistance
    film_boiling_h: Annotated[Measured, In("W/m^2 K", "positive")] | None = None  # the least


class Limits(Description):
    power: Power | None = None
    energy: Energy | None = None
    wall_temperature: Temperature | None = None
    current: Current | None = None
    voltage: Annotated[Measured, In("V", "positive")] | None = None  # over heater and leads
    pressure: Pressure | None = None
    preheater_current: Current | None = None
