"""The columns of the list of shots, and filters on them."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rundata.base.errors import InputError, suggest
from rundata.base.units import parse_quantity


@dataclass(frozen=True)
class Column:
    """`name` also stands for it in a filter, and `key` is that of a row's value."""

    name: str
    key: str
    unit: str
    scale: float
    places: int

    def text(self, values: Mapping[str, float]) -> str:
        value = values.get(self.key, math.nan) * self.scale
        if not math.isfinite(value):
            return ""
        if self.unit == "ms" and value >= 1e4:
            return f"{value / 1e3:.0f} s"
        if 0 < abs(value) < 0.1:
            return f"{value:.2g}"
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.{self.places}f}"


COLUMNS = (
    Column("shot", "shot", "", 1.0, 0),
    Column("p", "pressure", "bar", 1e-5, 2),
    Column("T", "bulk_temperature", "K", 1.0, 2),
    Column("flow", "mass_flow", "g/s", 1e3, 2),
    Column("flux", "heat_flux", "kW/m²", 1e-3, 2),
    Column("width", "width", "ms", 1e3, 2),
    Column("peak", "peak", "K", 1.0, 2),
    Column("h", "h", "W/m²K", 1.0, 1),
)

Test = Callable[[Mapping[str, float], str], bool]  # of a shot's values and remarks

_COMPARISON = re.compile(r"(\w+)(<=|>=|<|>|=)(.*)")
_AROUND_SIGN = re.compile(r"\s*(<=|>=|<|>|=)\s*")
_NEAR = 0.03  # measured values scatter about those of the plan
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def shot_filter(text: str) -> Test:
    """Every term must hold: `flow>1.5`, in the column's unit; a word of the remarks; or `-word`."""
    tests = [_test(term) for term in _AROUND_SIGN.sub(r"\1", text).split()]
    return lambda values, remarks: all(test(values, remarks) for test in tests)


def _test(term: str) -> Test:
    comparison = _COMPARISON.fullmatch(term)
    if comparison is None:
        word, wanted = term.removeprefix("-").casefold(), not term.startswith("-")
        return lambda _, remarks: not word or (word in remarks.casefold()) == wanted
    name, sign, number = comparison.groups()
    column = next((each for each in COLUMNS if each.name.casefold() == name.casefold()), None)
    if column is None:
        raise InputError(f'There is no column "{name}". {suggest(name, [c.name for c in COLUMNS])}')
    if re.search(r"[^\d.,eE+-]", number):
        raise InputError(f'Write "{number}" as a plain number, in the unit of its column.')
    limit = parse_quantity(number, "") / column.scale
    near = _NEAR if column.unit else 0.0
    holds = _OPERATORS.get(sign, lambda value, to: abs(value - to) <= near * abs(to))
    return lambda values, _: bool(holds(values.get(column.key, math.nan), limit))
