"""A solid's property against temperature, however it was stated, with its range and uncertainty."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats, Mask
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.models import HeatCapacity
from rundata.calibrations.property_table import PropertyTable

_STEEPEST = 3.0  # Debye's law: the largest exponent with which a curve is continued
_FARTHEST = 1.5  # times a range's warm end. Beyond, the value is held, which overstates no cooling.
_STEPS_PER_E_FOLD = 40


class Property(ABC):
    """It answers beyond its `range` too: report what `outside` marks."""

    range: tuple[float, float] | None = None

    @abstractmethod
    def value(self, temperature: ArrayLike) -> Floats: ...

    @abstractmethod
    def shifts(self, temperature: ArrayLike) -> Floats:
        """Independent one-sigma shifts at n temperatures, as k rows of n. k may be zero."""

    def one_sigma_off(self) -> Iterator["Property"]:
        """The curve with each of its `shifts` added."""
        return (_Shifted(self, row) for row in range(len(self.shifts(1.0))))

    def outside(self, temperature: ArrayLike) -> Mask:
        """Where the curve is extrapolated. Nowhere, if it states no range."""
        low, high = self.range or (-np.inf, np.inf)
        kelvin = np.asarray(temperature, dtype=np.float64)
        return (kelvin < low) | (kelvin > high)

    def integral(self, start: float, rise: Floats) -> Floats:
        """Over temperature, from `start` to `start + rise`, by Simpson's rule."""
        low, high = (math.log1p(end / start) for end in (rise.min(initial=0), rise.max(initial=0)))
        between = np.linspace(low, high, 2 + int(_STEPS_PER_E_FOLD * (high - low)))
        grid = np.unique(np.r_[0.0, rise.ravel(), start * np.expm1(between)])
        ends, middles = self.value(start + grid), self.value(start + (grid[1:] + grid[:-1]) / 2)
        total = np.r_[0.0, np.cumsum(np.diff(grid) * (ends[1:] + 4 * middles + ends[:-1]) / 6)]
        return np.asarray(total[grid.searchsorted(rise)] - total[grid.searchsorted(0.0)])


class _Shifted(Property):
    def __init__(self, curve: Property, row: int) -> None:
        self.range, self._curve, self._row = curve.range, curve, row

    def value(self, temperature: ArrayLike) -> Floats:
        return np.asarray(self._curve.value(temperature) + self.shifts(temperature)[self._row])

    def shifts(self, temperature: ArrayLike) -> Floats:
        return self._curve.shifts(temperature)


class PowerSeries(Property):
    """The sum of `coefficients[k]` Tᵏ. Rows of `shifts` move the coefficients, by rising power."""

    def __init__(
        self,
        coefficients: Mapping[int, float],
        shifts: Floats | None = None,
        valid: tuple[float, float] | None = None,
    ) -> None:
        self.coefficients, self.range = coefficients, valid
        self._terms = [(power, float(coefficients[power])) for power in sorted(coefficients)]
        stated = np.array([getattr(coefficients[power], "u", 0.0) for power, _ in self._terms])
        self._shifts = np.diag(stated)[stated > 0] if shifts is None else shifts

    def value(self, temperature: ArrayLike) -> Floats:
        kelvin = np.asarray(temperature, dtype=np.float64)
        return np.asarray(sum(c * kelvin**power for power, c in self._terms))

    def shifts(self, temperature: ArrayLike) -> Floats:
        kelvin = np.atleast_1d(np.asarray(temperature, dtype=np.float64))
        return np.asarray(self._shifts @ np.array([kelvin**power for power, _ in self._terms]))

    def integral(self, start: float, rise: Floats) -> Floats:
        growth = np.log1p(rise / start)  # written so that a tiny rise keeps its digits
        total = np.zeros_like(rise)
        for power, coefficient in self._terms:
            n = power + 1
            total += coefficient * (start**n * np.expm1(n * growth) / n if n else growth)
        return total


class LogCurve(Property):
    """log₁₀ of the value as a function of log₁₀ T. Beyond its range it goes on as a power law.

    `accuracy` is a relative standard uncertainty, common to the whole curve.
    """

    def __init__(
        self, curve: Callable[[Floats], Floats], valid: tuple[float, float], accuracy: float = 0.0
    ) -> None:
        self.range, self.accuracy, self._curve = valid, accuracy, curve
        self._ends = low, high = math.log10(valid[0]), math.log10(valid[1])
        step = min(0.1, high - low)  # a fit's own slope at its very end is not to be trusted
        slopes = np.diff(curve(np.array([low, low + step, high - step, high])))[::2] / step
        self._slopes = np.clip(slopes, -1.0, _STEEPEST)

    def value(self, temperature: ArrayLike) -> Floats:
        (low, high), (cold, warm) = self._ends, self._slopes
        x = np.log10(np.maximum(temperature, 1e-9))
        beyond = cold * np.minimum(x - low, 0) + warm * np.clip(x - high, 0, math.log10(_FARTHEST))
        return np.asarray(10 ** (self._curve(np.clip(x, low, high)) + beyond))

    def shifts(self, temperature: ArrayLike) -> Floats:
        rows = self.accuracy * np.atleast_1d(self.value(temperature))[None]
        return rows if self.accuracy else rows[:0]


class Slopes(Property):
    """The slope of a tabulated integral, which is held beyond the table."""

    def __init__(self, kelvin: Floats, integral: Floats) -> None:
        self._middles = (kelvin[1:] + kelvin[:-1]) / 2
        self._slopes = np.diff(integral) / np.diff(kelvin)

    def value(self, temperature: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(temperature), self._middles, self._slopes))

    def shifts(self, temperature: ArrayLike) -> Floats:
        return np.empty((0, np.size(temperature)))


class WeightedSum(Property):
    """Such as masses times specific heats. A weight that is a `Measured` adds its uncertainty."""

    def __init__(self, terms: Sequence[tuple[float, Property]]) -> None:
        self._terms = terms
        if ranges := [part.range for _, part in terms if part.range]:
            self.range = max(low for low, _ in ranges), min(high for _, high in ranges)

    def value(self, temperature: ArrayLike) -> Floats:
        return np.asarray(sum(weight * part.value(temperature) for weight, part in self._terms))

    def shifts(self, temperature: ArrayLike) -> Floats:
        rows = [weight * part.shifts(temperature) for weight, part in self._terms]
        for weight, part in self._terms:
            if u := getattr(weight, "u", 0.0):
                rows.append(u * np.atleast_1d(part.value(temperature))[None])
        return np.concatenate(rows)

    def integral(self, start: float, rise: Floats) -> Floats:
        return np.asarray(sum(weight * part.integral(start, rise) for weight, part in self._terms))


def as_property(stated: Property | HeatCapacity | PropertyTable | Mapping[int, float]) -> Property:
    """The curve for what a rig or a caller states."""
    match stated:
        case Property():
            return stated
        case HeatCapacity():
            return PowerSeries(stated.coefficients, parameter_shifts(stated), stated.range)
        case PropertyTable():
            kelvin, values = np.array(stated.pairs).T
            nodes = np.log10(kelvin), np.log10(values)
            valid = float(kelvin[0]), float(kelvin[-1])
            return LogCurve(lambda x: np.interp(x, *nodes), valid, stated.accuracy or 0.0)
    return PowerSeries(stated)
