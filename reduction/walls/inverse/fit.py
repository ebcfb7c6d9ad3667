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
from reduction.thermograms.thermogram import SharedError, Thermogram
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Model, Seen
from reduction.walls.inverse.reference import Course
from reduction.walls.inverse.timeline import MODEL_ERROR, Timeline, through
from rundata.base.arrays import Floats

_MOST_ROUNDS = 24
_SETTLED = 5e-3  # of T: a correction this small leaves an error of its square
_LARGEST_CHANGE = 0.5  # of T, in one round
_NEAR = 0.1  # of T
_STEERING = 20.0  # times the heat flow over the rise
_LOOSE = (3e-3, 2e-2)  # tolerances, as shares of the highest rise
_POOR_FIT = 10.0  # χ² for each bin
_HOPELESS = 0.25  # of the highest rise
_COLDEST = 0.5  # of the bulk temperature: a fit that needs a face so far below it is given up


class Past(NamedTuple):
    """What earlier stretches hand on: the sensor's place until now, and every node's rise."""

    time: Floats
    sensor: Floats
    rise: Floats | None


AT_REST = Past(np.empty(0), np.empty(0), None)


@dataclass(frozen=True, eq=False)
class Problem:
    gram: Thermogram[WallSignal]
    heating: Heating
    course: Course
    timeline: Timeline
    past: Past
    tolerance: float = MODEL_ERROR  # of the highest rise

    @property
    def model(self) -> Model:
        return self.course.model

    def through(self, lag: SensorLag) -> tuple[Floats, Floats]:
        """How the sensor's place at each step enters each bin, and what the past adds to that."""
        past, timeline = self.past, self.timeline
        weights = through(lag, np.r_[past.time, timeline.time], timeline.bins)
        return weights[:, len(past.time) :], weights[:, : len(past.time)] @ past.sensor


@dataclass(frozen=True, eq=False)
class Solution:
    """`rise` is the model's last solution, and `seen` includes the fit's last small correction."""

    problem: Problem
    rise: Floats
    seen: Seen
    per_coefficient: Seen
    fit: Fit
    variance: Floats  # of each bin; infinite where it was left out
    shared: Mapping[str, SharedError]
    residual: Floats
    settled: bool = False

    @property
    def misfit(self) -> float:
        """χ² for each bin that was fitted."""
        fitted = max(int(np.isfinite(self.variance).sum()), 1)
        return float(np.sum(self.residual**2 / self.variance) / fitted)

    def misses_by(self, share: float) -> bool:
        """Whether it is off by this share of the highest rise somewhere, and by more than noise."""
        worst = np.abs(self.residual[np.isfinite(self.variance)]).max(initial=0)
        peak = np.abs(self.problem.timeline.bins.rise).max(initial=0)
        return bool(worst > share * peak and self.misfit > _POOR_FIT)

    def reading(self, lag: SensorLag) -> Floats:
        """What the model gives for each bin, behind this lag."""
        weights, before = self.problem.through(lag)
        return np.asarray(weights @ self.seen.sensor + before)


def solution(problem: Problem) -> Solution:
    """A wrong lag or property can ask for an impossible face. The record is then followed loosely.

    That leaves the later part of a pulse about right, where such errors matter less.
    """
    for tolerance in (problem.tolerance, *_LOOSE):
        found = _iterated(dataclasses.replace(problem, tolerance=tolerance))
        if found.settled:
            break
    return found


def _iterated(problem: Problem) -> Solution:
    """Knots are added for as long as the spline is strained anywhere."""
    model = problem.model
    coefficients = _first_guess(problem)
    for _ in range(_MOST_ROUNDS):
        found, timeline = _improved(problem, coefficients), problem.timeline
        change, face = found.fit.coefficients - coefficients, model.in_wall(found.rise)[:, 0]
        if not face.min() > -_COLDEST * model.bulk or found.misses_by(_HOPELESS):
            break
        warming = np.abs(found.per_coefficient.face @ change / (model.bulk + face)).max()
        coefficients = coefficients + change / max(1.0, warming / _LARGEST_CHANGE)
        if warming > _LARGEST_CHANGE:
            continue
        finer = timeline.eased(np.sqrt(found.fit.bend_variance) / LEAST_BEND)
        if finer is not timeline:
            level = np.interp(finer.time, timeline.time, timeline.basis @ coefficients)
            coefficients = np.asarray(np.linalg.lstsq(finer.basis, level)[0])
            problem = dataclasses.replace(problem, timeline=finer)
        elif warming < _SETTLED:
            return dataclasses.replace(found, settled=True)
    return found


def _first_guess(problem: Problem) -> Floats:
    """Properties change so much with T that the fit must start near the measured temperatures."""
    course, timeline, bins = problem.course, problem.timeline, problem.timeline.bins
    reference = course.model.seen(course.rise, course.expected)
    weights, before = problem.through(problem.gram.sensor)
    hotter = bins.rise - before - weights @ reference.sensor
    if not (np.abs(hotter) > _NEAR * (course.model.bulk + bins.rise)).any():
        return np.zeros(timeline.basis.shape[1])
    felt = bins.time - problem.gram.sensor.delay
    face = np.maximum(reference.face + np.interp(timeline.time, felt, hotter), 0)
    conductance = _STEERING * course.size[-1] / max(face.max(), reference.face.max())
    energy = problem.heating.energy(timeline.time)
    drawn = course.model.steered(timeline.steps, energy, face, conductance, problem.past.rise)
    level = (drawn - course.expected) / np.maximum(course.size, course.size[-1] / 10)
    return np.asarray(np.linalg.lstsq(timeline.basis, level)[0])


def _improved(problem: Problem, coefficients: Floats) -> Solution:
    """The fit of the model as a straight line about its solution for `coefficients`."""
    model, timeline, gram = problem.model, problem.timeline, problem.gram
    time, steps, bins = timeline.time, timeline.steps, timeline.bins
    expected, size = problem.course.at(time)
    basis = size[:, None] * timeline.basis
    drawn = expected + basis @ coefficients
    rise = model.solve(steps, problem.heating.energy(time), drawn, problem.past.rise)
    seen, slopes = model.seen(rise, drawn), model.per_drawn(steps, rise, basis)
    weights, before = problem.through(gram.sensor)
    design = weights @ slopes.sensor
    data = bins.rise - before - weights @ seen.sensor + design @ coefficients
    floor = problem.tolerance * max(float(np.abs(bins.rise).max(initial=0)), 1e-3)
    # Before the sensor feels the face, a small offset would pass for a large heat flow. So the
    # errors that samples share are unknowns too, held near their uncertainties.
    shared = _shared_errors(gram, bins.time, weights @ np.gradient(seen.sensor, time))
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
    return Solution(problem, rise, seen, slopes, fit, variance, shared, residual)


def _shared_errors(
    gram: Thermogram[WallSignal], times: Floats, warming: Floats
) -> dict[str, SharedError]:
    # Channels are skewed and edges rounded, even where a trigger marks the start.
    u_start = max(gram.heater.pulse.u_start, gram.heater.dt / math.sqrt(12))
    timing = SharedError(u_start * warming[None], np.zeros((1, 1)))
    return {**gram.shared_errors(times), "time zero": timing}
