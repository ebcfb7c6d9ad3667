"""The onset of boiling: where the curve leaves the slope of a single phase for good."""

import math

import numpy as np

from reduction.analyses.boiling.branches import Branch
from reduction.analyses.boiling.landmarks import Landmark
from reduction.analyses.estimates import Estimate
from rundata.base.arrays import Floats
from rundata.base.units import Measured

_SIGMAS = 3.0
_FALL = 0.05  # of the superheat, which counts as the end of an overshoot
# Slopes in log-log: conduction gives 1, natural convection up to 4/3, nucleate boiling 2 or more.
_STEEPEST_SINGLE_PHASE, _LEAST_STEEPENING = 1.8, 0.7
_FEWEST_IN_LINE = 3


def find_onset(heating: Branch, peak: Landmark, least_superheat: float) -> Landmark:
    """Where the slope in log-log first steepens, from a single phase's to that of boiling.

    Below `least_superheat` no bubble grows, or the bath's offset from boiling bends the curve.
    """
    wetted = heating[heating.time <= peak.time.value] if peak.known else heating
    reached = np.maximum.accumulate(wetted.superheat)
    clear = (wetted.flux > _SIGMAS * wetted.flux_noise) & (
        reached > np.maximum(least_superheat, 10 * wetted.superheat_noise)
    )
    points, x = wetted[clear], np.log(reached[clear])
    if (overshoot := _overshoot(points)).known:
        return overshoot
    y, noise = np.log(points.flux), np.hypot(points.flux_noise / points.flux, 0.01)
    for stop in range(2 * _FEWEST_IN_LINE, len(x) + 1):
        if not _is_steep(x[:stop], y[:stop], noise[:stop]):
            continue
        window = (x > x[stop - 1] - math.log(3)) & (x <= x[stop - 1] + math.log(1.2))
        window &= y <= y[stop - 1] + math.log(3)
        knee = _knee(x[window], y[window], noise[window])
        if knee is not None and _stays_steep(x - knee, y, noise):
            superheat, nearest = math.exp(knee), int(np.argmin(np.abs(x - knee)))
            random = math.hypot(superheat * knee.u, points.superheat_noise[nearest])
            found = Estimate(superheat, random, float(points.superheat_bias[nearest]))
            return Landmark(found, points.flux_at(nearest), Estimate(float(points.time[nearest])))
    return Landmark()


def _overshoot(points: Branch) -> Landmark:
    """Where boiling sets in late and at once, the superheat falls although the input does not."""
    sure = points.superheat - _SIGMAS * points.superheat_noise
    highest = np.maximum.accumulate(sure)
    where = np.maximum.accumulate(np.where(sure == highest, np.arange(len(points)), 0))
    fell = points.superheat + _SIGMAS * points.superheat_noise < (1 - _FALL) * highest
    fell &= points.released > 0.98 * np.maximum.accumulate(points.released)
    fell &= points.flux - _SIGMAS * points.flux_noise > points.released
    # The gain in flux lasts, as it does not where hum swings the superheat.
    most = points.flux + _SIGMAS * points.flux_noise
    least_later = np.minimum.accumulate(most[::-1])[::-1]
    fell &= least_later > 1.3 * np.maximum.accumulate(points.flux)[np.maximum(where - 2, 0)]
    if not fell.any():
        return Landmark()
    tip = int(where[np.argmax(fell)])
    at, rounding = (
        points.superheat_at(tip),
        float(np.ptp(points.superheat[max(tip - 1, 0) : tip + 1])),
    )
    superheat = Estimate(at.value, at.random, math.hypot(at.systematic, rounding))
    return Landmark(superheat, points.flux_at(max(tip - 1, 0)), Estimate(float(points.time[tip])))


def _stays_steep(x: Floats, y: Floats, noise: Floats) -> bool:
    """Hum makes knees too, but the curve then returns to its line. `x` counts from the knee."""
    level = np.max((y - _SIGMAS * noise)[x <= 0])
    later = (x > math.log(1.3)) & (x < math.log(2))
    return bool(np.all((y + _SIGMAS * noise)[later] > level + _STEEPEST_SINGLE_PHASE * x[later]))


def _is_steep(x: Floats, y: Floats, noise: Floats) -> bool:
    """Whether the last point lies well above any single phase's line from a point before it."""
    near = x[:-1] > x[-1] - math.log(2)
    excess = y[-1] - y[:-1] - _STEEPEST_SINGLE_PHASE * (x[-1] - x[:-1])
    return bool(
        np.any(near & (excess > np.maximum(0.15, _SIGMAS * np.hypot(noise[:-1], noise[-1]))))
    )


def _knee(x: Floats, y: Floats, noise: Floats) -> Measured | None:
    """Where two straight lines meet, of which the first is as flat as a single phase's."""
    if len(x) < 2 * _FEWEST_IN_LINE or x[-1] - x[0] < math.log(1.5):
        return None
    knees = np.linspace(x[_FEWEST_IN_LINE - 1], x[-1] - 1e-3, 200)
    ones = np.ones((len(knees), 1))
    design = (
        np.stack([ones * x**0, ones * x, np.maximum(x - knees[:, None], 0)], axis=2)
        / noise[:, None]
    )
    fits = np.linalg.pinv(design) @ (y / noise)
    misfit = (((design @ fits[..., None])[..., 0] - y / noise) ** 2).sum(axis=1)
    best = int(np.argmin(misfit))
    _, slope, steepening = fits[best]
    if (
        slope > _STEEPEST_SINGLE_PHASE
        or steepening < _LEAST_STEEPENING
        or knees[best] - x[0] < math.log(1.25)
    ):
        return None
    # Neighbouring points share their noise, and no real knee is sharp.
    tolerance = 4 * max(misfit[best] / (len(x) - 4), 1.0)
    spread = np.ptp(knees[misfit <= misfit[best] + tolerance]) / 2
    return Measured(knees[best], math.hypot(spread, 0.01))
