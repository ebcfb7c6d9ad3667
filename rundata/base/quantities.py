"""Field types for descriptions: text with a unit in a file, a `Measured` in SI in the program."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from rundata.base.units import Measured, parse_quantity, quantity_text


@dataclass(frozen=True)
class In:
    """A field that is a quantity in `unit`. A bare number is SI in code, and an error in a file."""

    unit: str
    sign: Literal["any", "positive", "not negative", "not zero"] = "any"

    def parse(self, given: object, *, needs_unit: bool) -> Measured:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise ValueError(f'expected one quantity, such as "{f"1.5 {self.unit}".strip()}".')
        if isinstance(given, Measured):
            value = given
        elif isinstance(given, str) or (needs_unit and self.unit):
            value = parse_quantity(str(given), self.unit)
        else:
            value = Measured(given)
        if not math.isfinite(value):
            raise ValueError(f"{given} is not a finite number.")
        allowed = {"positive": value > 0, "not negative": value >= 0, "not zero": bool(value)}
        if not allowed.get(self.sign, True):
            raise ValueError(f'"{given}" must {self._demand()}.')
        return value

    def _demand(self) -> str:
        return "be positive" if self.sign == "positive" else self.sign.replace("not", "not be")

    def _dump(self, value: float) -> str | float:
        plain = not self.unit and not getattr(value, "u", 0)
        return float(value) if plain else quantity_text(value, self.unit)

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda given, info: self.parse(given, needs_unit=info.context is not None),
            serialization=core_schema.plain_serializer_function_ser_schema(self._dump),
        )


ZERO = Measured(0.0)
ONE = Measured(1.0)

Number = Annotated[Measured, In("")]
Gain = Annotated[Measured, In("", "not zero")]
Area = Annotated[Measured, In("m^2", "positive")]
Current = Annotated[Measured, In("A", "positive")]
Distance = Annotated[Measured, In("m", "not negative")]
Duration = Annotated[Measured, In("s", "positive")]
Energy = Annotated[Measured, In("J", "positive")]
FluxDensity = Annotated[Measured, In("T")]
Frequency = Annotated[Measured, In("Hz", "positive")]
HeatFlux = Annotated[Measured, In("W/m^2", "positive")]
Lag = Annotated[Measured, In("s", "not negative")]
Length = Annotated[Measured, In("m", "positive")]
MassFlow = Annotated[Measured, In("kg/s", "not negative")]
Position = Annotated[Measured, In("m")]
Power = Annotated[Measured, In("W", "positive")]
Pressure = Annotated[Measured, In("Pa", "not negative")]
Resistance = Annotated[Measured, In("ohm", "positive")]
ResistanceOrZero = Annotated[Measured, In("ohm", "not negative")]
Sensitivity = Annotated[Measured, In("V/Pa", "not zero")]
Temperature = Annotated[Measured, In("K", "positive")]
Voltage = Annotated[Measured, In("V")]
