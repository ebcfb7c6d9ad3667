"""A solid's property as a table of points: heat capacity, specific heat or conductivity."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, model_validator

from rundata.base.description import Description
from rundata.base.quantities import In
from rundata.base.units import Measured
from rundata.calibrations.models import Point

# By unit, the key of a point's value. Any key that ends in the same unit is read as that one.
_VALUE_KEYS = {"J/K": "mcp_J_K", "J/kg K": "cp_J_kgK", "W/m K": "conductivity_W_mK"}


class PropertyTable(Description):
    """Points in SI, joined by power laws. `accuracy` is relative, and common to all of them."""

    model: Literal["table"] = "table"
    points: tuple[Point, ...]
    accuracy: Annotated[Measured, In("", "not negative")] | None = None

    @property
    def pairs(self) -> list[tuple[float, float]]:
        """Temperature and value, from the coldest point."""
        return sorted(
            (float(point["T_K"]), float(value))
            for point in self.points
            for key, value in point.items()
            if key != "T_K"
        )

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.points) < 2:
            raise ValueError("give two points or more.")
        for (lower, _), (upper, _) in pairwise(self.pairs):
            if lower == upper:
                raise ValueError(f"there are two points at {lower:g} K. Keep one.")
        return self


def is_table(given: Any) -> bool:
    """Whether a field holds points, as opposed to coefficients by the power of T."""
    if isinstance(given, dict):
        return "points" in given and "coefficients" not in given
    return isinstance(given, list | tuple | PropertyTable)


def table_in(unit: str, given: Any, info: ValidationInfo) -> Any:
    """A table whose points were written as pairs or as keyed numbers, in the one stored form."""
    if isinstance(given, PropertyTable):
        given = given.to_table()
    table = given if isinstance(given, dict) else {"points": given}
    if not isinstance(table["points"], list | tuple):
        return table
    in_file = info.context is not None
    return {**table, "points": [_point(point, unit, in_file) for point in table["points"]]}


def _point(given: Any, unit: str, in_file: bool) -> Point:
    key = _VALUE_KEYS[unit]
    if isinstance(given, dict):
        suffix = key[key.index("_") :]
        values = [v for name, v in given.items() if name.endswith(suffix) and name[:2] != "u_"]
        given, in_file = [given.get("T_K"), *values], False
    if not isinstance(given, list | tuple) or len(given) != 2 or None in given:
        raise ValueError(
            f'write each point as {{ T_K = 4.2, {key} = 1.5 }} or as ["4.2 K", "1.5 {unit}"].'
        )
    kelvin, value = (
        In(its_unit, "positive").parse(number, needs_unit=in_file)
        for its_unit, number in zip(("K", unit), given, strict=True)
    )
    if kelvin.u or value.u:
        raise ValueError('a point takes no uncertainty. Give the table one: accuracy = "5 %".')
    return {"T_K": float(kelvin), key: float(value)}
