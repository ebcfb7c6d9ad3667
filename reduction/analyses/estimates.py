"""Values with two kinds of uncertainty: that which repeats average down, and that which stays."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from rundata.base.units import Measured


@dataclass(frozen=True)
class Estimate:
    """`scatter` is the standard deviation of the values averaged, where there were several."""

    value: float
    random: float = 0.0
    systematic: float = 0.0
    scatter: float = math.nan

    @property
    def u(self) -> float:
        return math.hypot(self.random, self.systematic)

    @property
    def measured(self) -> Measured:
        return Measured(self.value, self.u)

    @property
    def known(self) -> bool:
        return math.isfinite(self.value)


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def average(estimates: Sequence[Estimate]) -> Estimate:
    """The plain mean of those that are known. Their systematic errors count as one and the same.

    A few repeats may agree by chance, so their scatter counts only where it exceeds their noise.
    """
    known = [each for each in estimates if each.known]
    if len(known) < 2:
        return Estimate(known[0].value, known[0].random, known[0].systematic) if known else UNKNOWN
    values = [each.value for each in known]
    mean = statistics.fmean(values)
    scatter = math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1))
    noise = math.sqrt(statistics.fmean(each.random**2 for each in known))
    systematic = statistics.fmean(each.systematic for each in known)
    random = max(scatter, noise) / math.sqrt(len(known))
    return Estimate(mean, random, systematic, scatter)


def relative_u(value: float | None) -> float:
    """The relative uncertainty that a rig or a gauge states for a value."""
    return abs(value.u / value) if isinstance(value, Measured) and value else 0.0
