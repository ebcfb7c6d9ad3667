"""What every kind of wall answers: the temperature of its wetted face, and the heat leaving it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from calibration.signals.sensor import WallSignal
from reduction.result import Curve
from reduction.thermograms.thermogram import Thermogram
from rundata.base.arrays import Floats
from rundata.base.units import Measured


@dataclass(frozen=True, eq=False)
class FaceShift:
    """What one source of error does at the nodes. Each row is an independent one-sigma error."""

    temperature: Floats | float = 0.0
    heat: Floats | float = 0.0
    bulk: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Face:
    """The wetted face at each sample; and its errors by source, at the samples `nodes`."""

    temperature: Floats
    heat: Floats  # [W] into the fluid
    released_power: Floats
    nodes: NDArray[np.intp]
    shifts: Mapping[str, list[FaceShift]]
    energy: Floats | None = None  # [J] into the fluid so far; at least for a whole record
    least_rise: Floats | float = 0.0  # that the method resolves
    at_sensor: Floats | None = (
        None  # the temperature there, where a model leads from it to the face
    )
    caveats: tuple[str, ...] = ()

    @classmethod
    def unknown(cls, gram: Thermogram[WallSignal]) -> Self:
        blank = np.full_like(gram.time, np.nan)
        shifts = {"noise": [FaceShift()], "bulk temperature": [FaceShift()]}
        return cls(blank, blank, gram.heater.power[gram.span], gram.nodes, shifts, blank)


class Wall(ABC):
    area: Measured

    @abstractmethod
    def face(self, gram: Thermogram[WallSignal]) -> Face: ...

    def caveats(self, name: str, curve: Curve) -> Iterator[str]:
        """Reasons to distrust this description of the wall, given one sensor's curve."""
        return iter(())
