"""Linear least squares with an honest covariance, and the search for outliers."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from rundata.base.arrays import Floats, Mask
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.units import Measured
from rundata.calibrations.points import Points

_FALSE_ALARMS = 0.003  # the chance that a search among good points names one
_NEIGHBOURS = 13  # points that give one estimate of the scatter
_WORST_CONDITION = 1e12


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    covariance: Floats
    residuals: Floats  # of every point, in units of its scale
    influence: Floats  # the derivative of each coefficient by each point's value

    def covariance_with(self, shared_shifts: Floats) -> Floats:
        """The covariance, with errors that the points share: k independent shifts, as k rows."""
        moved = shared_shifts @ self.influence.T
        covariance: Floats = self.covariance + moved.T @ moved
        return covariance


@dataclass(frozen=True, eq=False)
class Problem:
    """values ≈ design @ coefficients, over the `used` points, whose errors go as `scale`."""

    design: Floats
    values: Floats
    used: Mask
    scale: Floats = field(default_factory=lambda: np.ones(1))

    @property
    def freedom(self) -> int:
        return int(self.used.sum() - self.design.shape[1])

    @property
    def is_determined(self) -> bool:
        design = self.design[self.used]
        if self.freedom < 0 or not np.abs(design).max(axis=0).all():
            return False
        return bool(np.linalg.cond(design / np.linalg.norm(design, axis=0)) < _WORST_CONDITION)

    def on(self, used: Mask) -> "Problem":
        return Problem(self.design, self.values, used, self.scale)

    def solve(self, *, scale_is_known: bool = False) -> Solution:
        """The scatter sets the covariance. A known scale is its floor."""
        weights = self.used / self.scale
        weighted = self.design * weights[:, None]
        lengths = np.linalg.norm(weighted, axis=0)
        inverse = np.linalg.pinv(weighted / lengths, rcond=1e-14) / lengths[:, None]
        influence = inverse * weights
        coefficients = influence @ np.where(self.used, self.values, 0)
        residuals = (self.values - self.design @ coefficients) / self.scale
        variance = float(np.sum(residuals[self.used] ** 2)) / max(self.freedom, 1)
        if scale_is_known:
            variance = max(variance, 1.0)
        else:  # Student's factor: few points say little about their own scatter
            variance *= float(stdtrit(max(self.freedom, 1), ndtr(1))) ** 2
        return Solution(coefficients, variance * inverse @ inverse.T, residuals, influence)

    def solve_with_local_scatter(self, position: Floats) -> Solution:
        """As `solve`; but where points are many, each is as uncertain as its neighbours scatter."""
        solution, order = self.solve(), np.flatnonzero(self.used)[np.argsort(position[self.used])]
        if len(order) < 2 * _NEIGHBOURS:
            return solution
        squares, freedom = (
            np.convolve(each[order], np.ones(_NEIGHBOURS), "same")
            for each in (solution.residuals**2, 1 - self._leverage(solution))
        )
        freedom = np.maximum(freedom, 1e-9)
        scatter = np.sqrt(squares / freedom) * stdtrit(np.maximum(freedom, 1), ndtr(1))
        moved = (solution.influence * self.scale)[:, order] * scatter
        return replace(solution, covariance=moved @ moved.T)

    def _leverage(self, solution: Solution) -> Floats:
        leverage: Floats = np.einsum("ij,ji->i", self.design, solution.influence)
        return leverage

    def misfit(self) -> float:
        return float(np.sum(self.solve().residuals[self.used] ** 2))

    def outliers(self, negligible: float) -> list[int]:
        """Points too far from the curve through the others, by Rosner's stepwise test.

        Suspects are set aside one by one, so that two outliers cannot hide each other. A residual
        below `negligible`, in units of the scale, is never one.
        """
        suspects: list[int] = []
        problem, proven = self, 0
        count = int(self.used.sum())
        while problem.freedom > (2 if not suspects else 5) and len(suspects) <= count // 5:
            solution = problem.solve()
            leverage = self._leverage(solution)
            own = np.where(problem.used, solution.residuals**2, 0)
            gain = own / np.maximum(1 - leverage, 1e-6)  # in the sum of squares, without the point
            worst = int(np.argmax(gain))
            others = max(own.sum() - gain[worst], 0) / (problem.freedom - 1)
            limit = stdtrit(problem.freedom - 1, 1 - _FALSE_ALARMS / (2 * count))
            suspects.append(worst)
            if gain[worst] > max(limit**2 * others, negligible**2):
                proven = len(suspects)
            problem = problem.on(problem.used & (np.arange(len(own)) != worst))
        return sorted(suspects[:proven])


def weighted_mean(
    names: Sequence[str], values: Sequence[Measured], shared_u: Sequence[float]
) -> tuple[Measured, list[int]]:
    """The mean of several shots, and those that are outliers. `shared_u` does not average down."""
    used, scale = np.ones(len(values), dtype=bool), np.array([value.u for value in values])
    problem = Problem(np.ones((len(values), 1)), np.array(values), used, scale)
    solution, outliers = problem.solve(scale_is_known=True), problem.outliers(4.0)
    for index in outliers:
        warn(f"{names[index]}: is an outlier. It is still in the mean: check that shot.")
    variance = solution.covariance_with(np.array([shared_u]))[0, 0]
    return stated(solution.coefficients[0], variance), outliers


def require_enough(problem: Problem, origin: str, curve: str, *, spare: int = 1) -> None:
    count, size = int(problem.used.sum()), problem.design.shape[1]
    if problem.freedom < spare:
        why = ", so that its residuals mean something" if spare else ""
        raise InputError(
            f"{origin}: too few points. {curve} needs at least {size + spare}{why}, and there "
            f"{'is' if count == 1 else 'are'} {count}. Take more, or fit fewer coefficients."
        )
    if not problem.is_determined:
        raise InputError(
            f"{origin}: too few different points. {curve} has {size} coefficients, which these "
            "cannot tell apart. Spread them wider, or fit fewer coefficients."
        )


def name_outliers(points: Points, outliers: Iterable[int], key: str, unit: str) -> None:
    for index in outliers:
        warn(
            f"{points.origin}, row {points.rows[index]}: the point at {points[key][index]:.5g} "
            f"{unit} is an outlier. It is still in the fit: check it, or leave it out with "
            f"--exclude {points.rows[index]}."
        )


def warn(text: str) -> None:
    warnings.warn(text, HeatpulseWarning, stacklevel=3)


def rms(values: Floats) -> float:
    """Rounded as a file should show it."""
    return float(f"{np.sqrt(np.mean(values**2)):.3g}")


def stated(value: float, variance: float) -> Measured:
    """Rounded as a file should show it."""
    return Measured(float(f"{value:.8g}"), float(f"{variance**0.5:.3g}"))


def rows_of(covariance: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, ((covariance + covariance.T) / 2).tolist()))
