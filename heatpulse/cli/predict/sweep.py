"""Flags that may repeat or span a range, and every combination of their values."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from heatpulse.cli.options import quantity
from heatpulse.cli.predict.columns import Column
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from rundata.base.arrays import Floats

T = TypeVar("T")
Texts = list[str] | None
Points = Annotated[
    int, typer.Option(metavar="N", min=2, max=10_000, help="How many values a range gives.")
]
POINTS = 15
FluidFlag = Annotated[
    str | None,
    typer.Option(
        "--fluid",
        metavar="NAME",
        help="helium (the default), nitrogen, hydrogen, argon, oxygen, methane, neon or water.",
    ),
]

_MOST_ROWS = 100_000
_DECADE = 9.999


def values_option(meaning: str) -> Any:
    return typer.Option(help=meaning, metavar="QUANTITY", show_default=False)


class Sweep:
    """`read` each flag, then take `sweep[column]`: one value a row, the last flag's fastest."""

    def __init__(self, points: int) -> None:
        self._points = points
        self.inputs: dict[Column, list[float]] = {}

    def read(self, column: Column, texts: Texts, unit: str, flag: str) -> None:
        if texts:
            self.inputs[column] = [
                value for text in texts for value in self._values(text, unit, flag)
            ]
        if self.rows > _MOST_ROWS:
            raise InputError(f"The sweep has over {_MOST_ROWS} rows. Lower --points.")

    @property
    def rows(self) -> int:
        return math.prod(map(len, self.inputs.values()))

    def __contains__(self, column: Column) -> bool:
        return column in self.inputs

    def __getitem__(self, column: Column) -> "Floats":
        import numpy as np

        grids = np.meshgrid(*self.inputs.values(), indexing="ij")
        return np.ravel(grids[list(self.inputs).index(column)])

    def get(self, column: Column, otherwise: T) -> "Floats | T":
        if column not in self:
            return otherwise
        return self[column]

    def _values(self, text: str, unit: str, flag: str) -> Sequence[float]:
        """A range is spaced evenly, or geometrically if it spans a decade."""
        import numpy as np

        ends = re.split(r"\s+to\s+", text.strip(), maxsplit=1)
        if len(ends) == 1:
            return [float(quantity(text, unit, flag))]
        if re.fullmatch(r"[-+\d.eE]+", ends[0]):  # "1.8 to 2.1 K"
            ends[0] += re.sub(r"^[-+\d.]+(?:[eE][-+]?\d+)?", "", ends[1])
        first, last = (quantity(end, unit, flag) for end in ends)
        wide = 0 < min(first, last) * _DECADE < max(first, last)
        spaced = (np.geomspace if wide else np.linspace)(first, last, self._points)
        return [float(f"{value:.12g}") for value in spaced]
