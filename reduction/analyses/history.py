"""The wall's T(t) and h(t) on a few dozen times, which is all that tables and figures need."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.analyses.estimates import UNKNOWN, Estimate
from reduction.result import RANDOM_SOURCES, Curve, Result
from rundata.base.arrays import Floats

_TIMES = 120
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
        h, random, systematic = (
            float(np.interp(math.log(time), np.log(self.time), values))
            for values in (self.h, self.random, self.systematic)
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
    time = np.union1d(np.geomspace(first, last, _TIMES), wanted)
    return mean_history([_thinned(curve, time) for curve in result.curves.values()], repeats=False)


def mean_history(histories: Sequence[WallHistory], *, repeats: bool = True) -> WallHistory:
    """Noise averages down; thermometers and repeats share their systematic errors.

    Thermometers that differ do so in every shot, but their budgets hold that already.
    """
    time = histories[0].time

    def stacked(name: str) -> Floats:
        return np.array([np.interp(time, each.time, getattr(each, name)) for each in histories])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # where none has a number, nor has the mean
        h = stacked("h")
        count, mean = np.isfinite(h).sum(axis=0), np.nanmean(h, axis=0)
        random = np.sqrt(np.nanmean(stacked("random") ** 2, axis=0))
        if repeats:
            random = np.fmax(random, np.nanstd(h, axis=0, ddof=1) / np.abs(mean))
        temperature, u_temperature, systematic = (
            np.nanmean(stacked(name), axis=0)
            for name in ("temperature", "u_temperature", "systematic")
        )
        return WallHistory(
            time, temperature, u_temperature, mean, random / np.sqrt(count), systematic
        )


def _thinned(curve: Curve, time: Floats) -> WallHistory:
    h, u_h = curve.h_at(time)
    with np.errstate(divide="ignore", invalid="ignore"):
        total = u_h / np.abs(h)
    parts = curve.budget.at(time).h
    random = np.fmin(
        np.sqrt(np.sum([parts[source] ** 2 for source in RANDOM_SOURCES], axis=0)), total
    )
    return WallHistory(
        time,
        np.interp(time, curve.time, curve.temperature),
        np.interp(time, curve.time, curve.u_temperature),
        h,
        random,
        np.sqrt(total**2 - random**2),
    )
