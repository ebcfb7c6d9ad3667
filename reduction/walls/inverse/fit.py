"""The heat flow at the face that makes the model read what the sensor did, by Gauss–Newton."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.signals.lags import SensorLag
from reduction.refined.penalised import LEAST_BEND, WIDEST_LEVEL, Fit
from reduction.refined.pickup import fit_without_pickup
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Model, Seen
from reduction.walls.inverse.timeline import MODEL_ERROR, Timeline, through
from rundata.base.arrays import Floats

_MOST_ROUNDS = 30
_SETTLED = 5e-3  # of T: a correction this small leaves an error of its square
_LARGEST_CHANGE = 0.5  # of T, in one round
_LEAST_SIZE = 0.1  # of the peak power: heat flows are measured against this at least
_REFERENCE_ROUNDS = 8
_REFERENCE_ERROR = 0.05  # of the rise: the reference fluid need fit no better
_REFERENCE_RANGE = 3.0  # e-folds, by which it may well differ from the first guess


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
    residual: Floats
    settled: bool

    def reading(self, lag: SensorLag) -> Floats:
        """What the model gives for each bin, behind this lag."""
        weights, before = _through(lag, self.timeline, self.past)
        return np.asarray(weights @ self.seen.sensor + before)


def with_reference_fitted(
    model: Model, timeline: Timeline, heating: Heating, lag: SensorLag
) -> Model:
    """The model whose reference fluid alone comes nearest to the record."""
    bins, steps, energy = timeline.bins, timeline.steps, heating.energy(timeline.time)
    weights, none = through(lag, timeline.time, bins), np.zeros_like(energy)
    moved = np.zeros(2)
    for _ in range(_REFERENCE_ROUNDS):
        rise = model.solve(steps, energy, none, None)
        reading = weights @ model.seen(rise, none).sensor
        others = (
            Model(model.body, model.fluid.scaled(small), model.bulk) for small in 1e-3 * np.eye(2)
        )
        balanced = model.conduction.imbalance(steps, rise, energy)
        sources = [other.conduction.imbalance(steps, rise, energy) - balanced for other in others]
        slopes = weights @ model.per_source(steps, rise, 1e3 * np.stack(sources, axis=-1)).sensor
        height = np.maximum.accumulate(np.abs(bins.rise) + np.abs(reading)) / 2
        u = np.hypot(_REFERENCE_ERROR * height, np.sqrt(bins.variance)) + 1e-12
        rows = np.vstack((slopes / u[:, None], np.eye(2) / _REFERENCE_RANGE))
        change = np.linalg.lstsq(rows, np.r_[(bins.rise - reading) / u, -moved / _REFERENCE_RANGE])[
            0
        ]
        change = np.clip(change, -1.5, 1.5)
        moved += change
        model = Model(model.body, model.fluid.scaled(change), model.bulk)
        if np.abs(slopes @ change / u).max() < 1:
            break
    return model


def solution(
    model: Model, timeline: Timeline, heating: Heating, lag: SensorLag, past: Past
) -> Solution:
    """Knots are added for as long as the spline is strained anywhere."""
    drawn = np.zeros_like(timeline.time)
    rise = model.solve(timeline.steps, heating.energy(timeline.time), drawn, past.rise)
    size = np.maximum.accumulate(np.maximum(np.abs(model.seen(rise, drawn).heat), past.size))
    peak = max(float(part.power.max()) for part in timeline.parts)
    size *= max(1.0, _LEAST_SIZE * peak / size[-1])
    coefficients: Floats = np.zeros(timeline.basis.shape[1])
    for _ in range(_MOST_ROUNDS):
        found = _improved(model, timeline, lag, heating.u_start, past, rise, size, coefficients)
        change = found.fit.coefficients - coefficients
        coefficients = coefficients + change / max(1.0, _warming(found, change) / _LARGEST_CHANGE)
        finer = timeline
        if _warming(found, change) < _LARGEST_CHANGE:
            finer = timeline.eased(np.sqrt(found.fit.bend_variance) / LEAST_BEND)
        if finer is timeline and _warming(found, change) < _SETTLED:
            return dataclasses.replace(found, settled=True)
        if finer is not timeline:
            level = np.interp(finer.time, timeline.time, timeline.basis @ coefficients)
            coefficients = np.asarray(np.linalg.lstsq(finer.basis, level)[0])
            timeline, size = finer, np.asarray(np.interp(finer.time, timeline.time, size))
        drawn = size * (timeline.basis @ coefficients)
        rise = model.solve(timeline.steps, heating.energy(timeline.time), drawn, past.rise)
    return found


def _improved(
    model: Model,
    timeline: Timeline,
    lag: SensorLag,
    u_start: float,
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
    weights, before = _through(lag, timeline, past)
    design = weights @ slopes.sensor
    data = bins.rise - before - weights @ seen.sensor + design @ coefficients
    floor = MODEL_ERROR * max(float(np.abs(bins.rise).max(initial=0)), 1e-3)
    # Early on, a microsecond matters more than the fluid does, so time zero is an unknown too.
    warming = weights @ np.gradient(seen.sensor, timeline.time)
    design = np.column_stack((design, warming * u_start / WIDEST_LEVEL))
    fit, variance = fit_without_pickup(
        dataclasses.replace(bins, rise=data),
        bins.variance + floor**2,
        design,
        np.pad(LEAST_BEND * timeline.roughness(), ((0, 0), (0, 1))),
        lag,
        [part.start for part in timeline.parts],
    )
    residual = data - design @ fit.coefficients
    fit = Fit(fit.coefficients[:-1], fit.covariance[:-1, :-1], fit.gain[:-1], fit.bend_variance)
    change = fit.coefficients - coefficients
    seen = Seen(*(value + slope @ change for value, slope in zip(seen, slopes, strict=True)))
    return Solution(model, timeline, past, rise, size, seen, slopes, fit, variance, residual, False)


def _warming(found: Solution, change: Floats) -> float:
    """The most that a change of the coefficients moves the face, as a share of its temperature."""
    face = found.model.bulk + np.abs(found.model.in_wall(found.rise)[:, 0])
    return float(np.abs(found.per_coefficient.face @ change / face).max())


def _through(lag: SensorLag, timeline: Timeline, past: Past) -> tuple[Floats, Floats]:
    """How the sensor's place at each step enters each bin, and what the past adds to that."""
    weights = through(lag, np.r_[past.time, timeline.time], timeline.bins)
    return weights[:, len(past.time) :], weights[:, : len(past.time)] @ past.sensor
