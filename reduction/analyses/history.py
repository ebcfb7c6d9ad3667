"""The wall's T(t) and h(t) on a few dozen times, which is all that tables and figures need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.analyses.estimates import UNKNOWN, Estimate
from reduction.result import RANDOM_SOURCES, Curve, Result
from rundata.base.arrays import Floats

_TIMES = 120
_SHARES = np.linspace(0, 1, _TIMES)
_ROWS = ("temperature", "u_temperature", "h", "random", "systematic")
_CLASSIC_END = 0.95  # of the pulse; from there the running mean makes a false dip


@dataclass(frozen=True, eq=False)
class WallHistory:
    """`random` and `systematic` are the relative standard uncertainties of h."""

    time: Floats
    temperature: Floats
    u_temperature: Floats
    h: Floats
    random: Floats
    systematic: Floats

    @property
    def u_h(self) -> Floats:
        return np.abs(self.h) * np.hypot(self.random, self.systematic)

    def h_at(self, time: float) -> Estimate:
        if not self.time[0] <= time <= self.time[-1] * (1 + 1e-9):
            return UNKNOWN
        at, times = math.log(time), np.log(self.time)
        h, random, systematic = (
            float(np.interp(at, times, values)) for values in (self.h, self.random, self.systematic)
        )
        return Estimate(h, abs(h) * random, abs(h) * systematic)


def history_of(
    result: Result, exact_at: Sequence[float] = (), *, early: bool = True
) -> WallHistory:
    """The mean of a shot's wall thermometers, on times that are even in ln t, and `exact_at`.

    Unless most happens `early`, as after a step in a flow, times that are even in t are added.
    """
    samples = next(iter(result.curves.values())).time
    first = max(samples[1], result.width / 2000)
    last = result.width * (_CLASSIC_END if result.method == "classic" else 1)
    last = max(min(last, 2 * samples[-1] - samples[-2]), 1.01 * first)
    wanted = [time for time in exact_at if first <= time <= last * (1 + 1e-9)]
    wanted += [] if early else np.linspace(first, last, _TIMES)[1:-1].tolist()
    logarithmic = first * (last / first) ** _SHARES
    logarithmic[-1] = last
    time = np.union1d(logarithmic, wanted)
    return _mean(time, np.array([_thinned(curve, time) for curve in result.curves.values()]))


def mean_history(histories: Sequence[WallHistory]) -> WallHistory:
    """The mean of repeats. Their scatter counts where it exceeds their noise."""
    time = histories[0].time
    stack = np.array(
        [[np.interp(time, each.time, getattr(each, name)) for name in _ROWS] for each in histories]
    )
    mean, h = _mean(time, stack), stack[:, _ROWS.index("h")]
    count = np.isfinite(h).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = np.sqrt(np.nansum((h - mean.h) ** 2, axis=0) / (count - 1) / count) / abs(mean.h)
    return replace(mean, random=np.fmax(mean.random, scatter))


def _mean(time: Floats, stack: Floats) -> WallHistory:
    """`stack` has the `_ROWS` of each. Noise averages down; the systematic errors are shared.

    Thermometers that differ do so in every shot, but their budgets hold that already.
    """
    known = ~np.isnan(stack)
    values, count = np.where(known, stack, 0.0), known.sum(axis=0)
    values[:, 3] **= 2
    with np.errstate(divide="ignore", invalid="ignore"):  # NaN where none has a number
        temperature, u_temperature, h, variance, systematic = values.sum(axis=0) / count
        random = np.sqrt(variance / count[2])
    return WallHistory(time, temperature, u_temperature, h, random, systematic)


def _thinned(curve: Curve, time: Floats) -> list[Floats]:
    h, u_h = curve.h_at(time)
    with np.errstate(divide="ignore", invalid="ignore"):
        total = u_h / np.abs(h)
    budget = curve.budget
    parts = [
        np.interp(time, budget.time, budget.h[source])
        for source in RANDOM_SOURCES
        if source in budget.h
    ]
    random = np.where(np.isnan(total), np.nan, np.fmin(np.hypot.reduce(parts), total))
    temperature = np.interp(time, curve.time, curve.temperature)
    u_temperature = np.interp(time, curve.time, curve.u_temperature)
    return [temperature, u_temperature, h, random, np.sqrt(total**2 - random**2)]
