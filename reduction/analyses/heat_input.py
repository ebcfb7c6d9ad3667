"""The course of a pulse's input as the record shows it: a step, an exponential or another rise."""

import math
from functools import cached_property

import numpy as np

from calibration.signals.pulse import HeaterSignals
from reduction.analyses.analysis import UnsuitableError
from reduction.analyses.estimates import UNKNOWN, Estimate, relative_u
from rundata.base.arrays import Floats, block_means
from rundata.shot import Shot

_FAINTEST = 0.03  # of the highest input; below it a sensing current and noise bend its logarithm
_FEWEST_PERIODS = 1.5
_STRAIGHT = 0.02  # the most that the logarithm of an exponential may bend, rms
_LEVEL = 0.1  # the most that a step may sag or swell
_BLOCKS = 40


class HeatInput:
    """Times count from the pulse's start."""

    def __init__(self, shot: Shot, heater: HeaterSignals) -> None:
        self._origin, self._heater, self._pulse = shot.origin, heater, heater.pulse
        self._area = shot.rig.section.wetted_area or math.nan
        self._time = shot.record.time[heater.pulse.during] - heater.pulse.start

    @property
    def is_step(self) -> bool:
        return self.reaches(0.9) <= self._pulse.width / 2 and not self.period.known

    def require(self, *, step: bool) -> None:
        """Refuse a rising input where a step is wanted, and the other way round."""
        if step != self.is_step:
            reason, command = ("a ramp", "critical-flux") if step else ("a step", "lifetime")
            raise UnsuitableError(self._origin, reason, f"Use heatpulse analyze {command}.")

    def reaches(self, share: float) -> float:
        """When the input reaches that share of its level near the pulse's end."""
        after = int(np.searchsorted(self._rising, share))
        near = slice(max(after - 1, 0), after + 1)
        return float(np.interp(share, self._rising[near], self._time[near]))

    @property
    def levels_off(self) -> Estimate:
        """When the input has come within 5 % of its level, plus the time that the last 5 % took."""
        late, later = self.reaches(0.9), self.reaches(0.95)
        dt = self._heater.dt
        if later <= dt:
            return Estimate(0.0, math.hypot(self._pulse.u_start, dt / math.sqrt(12)))
        return Estimate(2 * later - late, dt / 2, (later - late) / 2)

    def mean_flux(self, start: float, stop: float) -> Estimate:
        """The released power over the wetted area, between those times."""
        first, last = np.searchsorted(self._time, (start, stop))
        fluxes = (
            self._heater.power[self._pulse.during][min(first, last - 1) : last + 1] / self._area
        )
        flux, stated = (
            float(fluxes.mean()),
            (relative_u(self._area), *self._heater.u_power.values()),
        )
        return Estimate(
            flux, float(fluxes.std()) / math.sqrt(len(fluxes)), flux * math.hypot(*stated)
        )

    @cached_property
    def period(self) -> Estimate:
        """The τ of an input that grows as exp(t / τ); unknown for any other.

        A wire's resistance rises, so only what the stage drives is exponential: the power, or the
        square of the current or of the voltage. The straightest of those counts.
        """
        heater, during = self._heater, self._pulse.during
        driven = heater.power[during], heater.current[during] ** 2, heater.voltage[during] ** 2
        if any(map(_is_level, driven)):  # a step, under which the others grow with the resistance
            return UNKNOWN
        fits = [fit for each in driven if (fit := _exponential(self._time, each))]
        return min(fits, key=lambda fit: fit.u / fit.value, default=UNKNOWN)

    @cached_property
    def _rising(self) -> Floats:
        """The closest curve to the input that never falls, as a share of its last level."""
        from scipy.optimize import isotonic_regression

        heater, during = self._heater, self._pulse.during
        driven = heater.power if np.isnan(heater.current[0]) else heater.current**2
        rising = isotonic_regression(driven[during]).x
        return np.asarray(rising / rising[int(0.9 * len(rising))])


def _is_level(values: Floats) -> bool:
    means = [part.mean() for part in np.array_split(values, min(10, len(values)))[1:]]
    return bool(np.ptp(means) < _LEVEL * np.mean(means))


def _exponential(time: Floats, values: Floats) -> Estimate | None:
    if not np.isfinite(values).all():
        return None
    stop = int(np.argmax(values))
    start = 1 + max(np.flatnonzero(values[:stop] < _FAINTEST * values[stop]), default=-1)
    size = max((stop - start) // _BLOCKS, 1)
    start += (stop - start) % size
    if stop - start < 8 or values[stop] <= 0:
        return None
    x, y = (
        block_means(each[start:stop], int(size))
        for each in (time, np.log(np.maximum(values, 1e-300)))
    )
    rate, level = np.polyfit(x, y, 1)
    misses = y - level - rate * x
    scatter = float(np.std(np.diff(misses, 2))) / math.sqrt(6)
    bend = math.sqrt(max(float(np.var(misses)) - scatter**2, 0.0))
    if rate * np.ptp(x) < _FEWEST_PERIODS or bend > _STRAIGHT or scatter > 5 * _STRAIGHT:
        return None
    per_miss = float(1 / rate**2 / x.std())
    return Estimate(float(1 / rate), per_miss * scatter / math.sqrt(len(x)), per_miss * bend)
