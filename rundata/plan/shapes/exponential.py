"""An exponential input: the power grows as exp(t / period), to its peak at the end."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.units import format_quantity
from rundata.plan.shapes.shape import Knots, PulseShape

_MOST_PERIODS = 20  # the current then starts at 5e-5 of its peak, one step of a 14-bit generator


@dataclass(frozen=True)
class ExponentialPulse(PulseShape):
    name = "exponential"
    keys: ClassVar[dict[str, str]] = {"period": "period_s"}

    period: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._periods > _MOST_PERIODS * (1 + 1e-9):
            raise ValueError(
                f"the width is {self._periods:.3g} periods, and no generator resolves the start of "
                f"over {_MOST_PERIODS}. Shorten width; 5 to 10 periods are usual."
            )

    @property
    def _periods(self) -> float:
        return self.width / self.period

    def drive(self, idle: float) -> Knots:
        return self._sampled_drive(idle, self._phases(self.KNOTS))

    def _power(self, phase: Floats) -> Floats:
        return np.exp((phase - 1) * self._periods)

    def _energy(self, phase: float) -> float:
        return math.exp(-self._periods) * math.expm1(phase * self._periods) / self._periods

    def _reaches(self, share: float) -> float:
        return max(1 + math.log(share) / self._periods, 0.0) if share else 0.0

    def _label(self, strength: str) -> str:
        return f"exponential (period {format_quantity(self.period, 's')}) to {strength}"
