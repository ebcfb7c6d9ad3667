"""The layers of a wall that conducts too poorly to have one temperature, and their materials."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from rundata.base.description import Description
from rundata.base.errors import suggest
from rundata.base.quantities import In, Length, Number
from rundata.base.units import Measured
from rundata.calibrations.property_table import PropertyTable, is_table, table_in

MaterialName = Literal[
    "copper-rrr50",
    "copper-rrr100",
    "steel-304",
    "steel-316",
    "aluminium-6061",
    "platinum",
    "kapton",
    "g-10",
]

_SHORT_NAMES = {
    "copper": "copper-rrr50",
    "steel": "steel-304",
    "304": "steel-304",
    "316": "steel-316",
    "aluminium": "aluminium-6061",
    "polyimide": "kapton",
}


def _words(name: str) -> frozenset[str]:
    """So that "OFHC copper, RRR 50" and "304 stainless steel" are found as people write them."""
    spelt = re.sub(r"\bt6\b|\bofhc\b", "", name.casefold().replace("_", " "))
    spelt = re.sub(r"stainless|\bss(?![a-z])", " steel ", spelt).replace("aluminum", "aluminium")
    return frozenset(re.findall(r"[a-z]+|\d+", spelt))


def _material(given: Any) -> str:
    known = {name: name for name in get_args(MaterialName)} | _SHORT_NAMES
    for spelling, name in known.items():
        if _words(spelling) == _words(str(given)):
            return str(name)
    raise ValueError(f'unknown material "{given}". {suggest(str(given), get_args(MaterialName))}')


MaterialField = Annotated[MaterialName, BeforeValidator(_material)]


def _property_in(unit: str) -> BeforeValidator:
    def read(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str | int | float):  # a constant
            return {0: In(unit, "positive").parse(given, needs_unit=info.context is not None)}
        return table_in(unit, given, info) if is_table(given) else given

    return BeforeValidator(read)


SolidProperty = Annotated[
    Annotated[dict[int, Number], Field(min_length=1), Tag("by power")]
    | Annotated[PropertyTable, Tag("as points")],
    Discriminator(lambda given: "as points" if is_table(given) else "by power"),
]


class Layer(Description):
    """A property that is stated takes the place of the `material`'s own."""

    thickness: Length
    material: MaterialField | None = None
    density: Annotated[Measured, In("kg/m^3", "positive")] | None = None
    specific_heat: Annotated[SolidProperty, _property_in("J/kg K")] | None = None
    conductivity: Annotated[SolidProperty, _property_in("W/m K")] | None = None
    heated: bool | None = Field(default=None, strict=True)  # the power is released throughout it

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        keys = ("density", "specific_heat", "conductivity")
        missing = [key for key in keys if getattr(self, key) is None]
        if self.material is None and missing:
            raise ValueError(f"give its material, or add {' and '.join(missing)}.")
        if self.material == "platinum" and self.conductivity is None:
            raise ValueError("heatpulse has no trusted conductivity of platinum. Add conductivity.")
        return self
