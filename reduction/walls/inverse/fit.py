"""The heat flow at the face that makes the model read what the sensor did, by Gauss–Newton."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.sensor import WallSignal
from reduction.refined.penalised import LEAST_BEND, WIDEST_LEVEL, Fit
from reduction.refined.pickup import fit_without_pickup
from reduction.thermogram import SharedError, Thermogram
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Model, Seen
from reduction.walls.inverse.timeline import MODEL_ERROR, Timeline, through
from rundata.base.arrays import Floats

_MOST_ROUNDS = 24
_SETTLED = 5e-3  # of T: a correction this small leaves an error of its square
_LARGEST_CHANGE = 0.5  # of T, in one round
_LOOSE = (3e-3, 2e-2)  # tolerances, as shares of the highest rise
_POOR_FIT = 10.0  # χ² for each bin
_HOPELESS = 0.25  # of the highest rise
_COLDEST = 0.5  # of the bulk temperature: a fit that needs a face so far below it is given up
_LEAST_SIZE = 0.1  # of the peak power: heat flows are measured against this at least


class Past(NamedTuple):
    """What earlier stretches hand on: the sensor's place until now, and every node's rise."""

    time: Floats
    sensor: Floats
    rise: Floats | None
    size: float  # of the heat flow


AT_REST = Past(np.empty(0), np.empty(0), None, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """`rise` is the model's last solution, and `seen` includes the fit's last small correction."""

    model: Model
    timeline: Timeline
    past: Past
    rise: Floats
    size: Floats  # of the heat flow at each step
    seen: Seen
    per_coefficient: Seen
    fit: Fit
    variance: Floats  # of each bin; infinite where it was left out
    shared: Mapping[str, SharedError]
    residual: Floats
    tolerance: float  # of the highest rise
    settled: bool = False

    @property
    def misfit(self) -> float:
        """χ² for each bin that was fitted."""
        fitted = max(int(np.isfinite(self.variance).sum()), 1)
        return float(np.sum(self.residual**2 / self.variance) / fitted)

    def misses_by(self, share: float) -> bool:
        """Whether it is off by this share of the highest rise somewhere, and by more than noise."""
        worst = np.abs(self.residual[np.isfinite(self.variance)]).max(initial=0)
        peak = np.abs(self.timeline.bins.rise).max(initial=0)
        return bool(worst > share * peak and self.misfit > _POOR_FIT)

    def reading(self, lag: SensorLag) -> Floats:
        """What the model gives for each bin, behind this lag."""
        weights, before = _through(lag, self.timeline, self.past)
        return np.asarray(weights @ self.seen.sensor + before)


def solution(
    model: Model, timeline: Timeline, heating: Heating, gram: Thermogram[WallSignal], past: Past
) -> Solution:
    """A wrong lag or property can ask for an impossible face. The record is then followed loosely.

    That leaves the later part of a pulse about right, where such errors matter less.
    """
    for tolerance in (MODEL_ERROR, *_LOOSE):
        found = _within(tolerance, model, timeline, heating, gram, past)
        if found.settled:
            break
    return found


def _within(
    tolerance: float,
    model: Model,
    timeline: Timeline,
    heating: Heating,
    gram: Thermogram[WallSignal],
    past: Past,
) -> Solution:
    """Knots are added for as long as the spline is strained anywhere."""
    drawn = np.zeros_like(timeline.time)
    rise = model.solve(timeline.steps, heating.energy(timeline.time), drawn, past.rise)
    size = np.maximum.accumulate(np.maximum(np.abs(model.seen(rise, drawn).heat), past.size))
    peak = max(float(part.power.max()) for part in timeline.parts)
    size *= max(1.0, _LEAST_SIZE * peak / size[-1])
    coefficients: Floats = np.zeros(timeline.basis.shape[1])
    for _ in range(_MOST_ROUNDS):
        found = _improved(tolerance, model, timeline, gram, past, rise, size, coefficients)
        change = found.fit.coefficients - coefficients
        warming = _warming(found, change)
        coefficients = coefficients + change / max(1.0, warming / _LARGEST_CHANGE)
        if model.in_wall(rise)[:, 0].min() < -_COLDEST * model.bulk or found.misses_by(_HOPELESS):
            break
        finer = timeline
        if warming < _LARGEST_CHANGE:
            finer = timeline.eased(np.sqrt(found.fit.bend_variance) / LEAST_BEND)
        if finer is timeline and warming < _SETTLED:
            return dataclasses.replace(found, settled=True)
        if finer is not timeline:
            level = np.interp(finer.time, timeline.time, timeline.basis @ coefficients)
            coefficients = np.asarray(np.linalg.lstsq(finer.basis, level)[0])
            timeline, size = finer, np.asarray(np.interp(finer.time, timeline.time, size))
        drawn = size * (timeline.basis @ coefficients)
        rise = model.solve(timeline.steps, heating.energy(timeline.time), drawn, past.rise)
    return found


def _improved(
    tolerance: float,
    model: Model,
    timeline: Timeline,
    gram: Thermogram[WallSignal],
    past: Past,
    rise: Floats,
    size: Floats,
    coefficients: Floats,
) -> Solution:
    """The fit of the model as a straight line about `rise`, its solution for `coefficients`."""
    bins, basis = timeline.bins, size[:, None] * timeline.basis
    seen, slopes = (
        model.seen(rise, basis @ coefficients),
        model.per_drawn(timeline.steps, rise, basis),
    )
    weights, before = _through(gram.sensor, timeline, past)
    design = weights @ slopes.sensor
    data = bins.rise - before - weights @ seen.sensor + design @ coefficients
    floor = tolerance * max(float(np.abs(bins.rise).max(initial=0)), 1e-3)
    # Before the sensor feels the face, a small offset would pass for a large heat flow. So the
    # errors that samples share are unknowns too, each as large as it may be.
    shared = _shared_errors(gram, bins.time, weights @ np.gradient(seen.sensor, timeline.time))
    errors = np.concatenate([error.rise for error in shared.values()])
    design, own = np.hstack((design, errors.T / WIDEST_LEVEL)), slice(len(coefficients))
    fit, variance = fit_without_pickup(
        dataclasses.replace(bins, rise=data),
        bins.variance + floor**2,
        design,
        np.pad(LEAST_BEND * timeline.roughness(), ((0, 0), (0, len(errors)))),
        gram.sensor,
        [part.start for part in timeline.parts],
    )
    residual = data - design @ fit.coefficients
    fit = Fit(fit.coefficients[own], fit.covariance[own, own], fit.gain[own], fit.bend_variance)
    change = fit.coefficients - coefficients
    seen = Seen(*(value + slope @ change for value, slope in zip(seen, slopes, strict=True)))
    return Solution(
        model, timeline, past, rise, size, seen, slopes, fit, variance, shared, residual, tolerance
    )


def _shared_errors(
    gram: Thermogram[WallSignal], times: Floats, warming: Floats
) -> dict[str, SharedError]:
    # Channels are skewed and edges rounded, even where a trigger marks the start.
    u_start = max(gram.heater.pulse.u_start, gram.heater.dt / math.sqrt(12))
    timing = SharedError(u_start * warming[None], np.zeros((1, 1)))
    return {**gram.shared_errors(times), "time zero": timing}


def _warming(found: Solution, change: Floats) -> float:
    """The most that a change of the coefficients moves the face, as a share of its temperature."""
    face = found.model.bulk + np.abs(found.model.in_wall(found.rise)[:, 0])
    return float(np.abs(found.per_coefficient.face @ change / face).max())


def _through(lag: SensorLag, timeline: Timeline, past: Past) -> tuple[Floats, Floats]:
    """How the sensor's place at each step enters each bin, and what the past adds to that."""
    weights = through(lag, np.r_[past.time, timeline.time], timeline.bins)
    return weights[:, len(past.time) :], weights[:, : len(past.time)] @ past.sensor
