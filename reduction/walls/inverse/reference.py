"""The reference fluid that alone comes nearest to the record, and the heat flow that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibration.signals.sensor import WallSignal
from cryophysics.solids.conduction import Steps
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Body, Model, ReferenceFluid
from reduction.walls.inverse.timeline import Stretch, Timeline, through
from rundata.base.arrays import Floats

_MOST_ROUNDS = 8
_CLOSE_ENOUGH = 0.05  # of the rise
_RANGE = 3.0  # e-folds, by which it may well differ from the first guess
_LARGEST_CHANGE = 1.5  # e-folds, in one round
_SHORTER = 2.5
_EARLIEST = 10.0  # times the spline's origin, which is a quarter of the sensor's delay
_SMALL = 1e-3  # e-folds, for a derivative
_LEAST_SIZE = 0.1  # of the peak power: heat flows are measured against this at least


@dataclass(frozen=True, eq=False)
class Course:
    """The heat flow into the reference fluid over some stretches, from which the fit departs.

    Under a film of vapour the wall gets far hotter than the reference fluid would let it, and the
    fit would have to cancel a huge flow. So `model` then holds only a share of that fluid, and the
    rest of its flow is `expected` to be drawn from the face.
    """

    model: Model
    time: Floats
    rise: Floats  # with all of the reference fluid
    expected: Floats
    size: Floats  # the largest flow so far, against which departures are measured

    @classmethod
    def of(cls, model: Model, timeline: Timeline, heating: Heating, earlier: Self | None) -> Self:
        time, none = timeline.time, np.zeros_like(timeline.time)
        first, least = None, 0.0
        if earlier:
            step = np.abs(earlier.time - time[0]).argmin()
            first, least = earlier.rise[step], earlier.size[step]
        rise = model.solve(timeline.steps, heating.energy(time), none, first)
        sensor, face, heat = model.seen(rise, none)
        size = np.maximum.accumulate(np.maximum(np.abs(heat), least))
        peak = max(float(part.power.max()) for part in timeline.parts)
        size *= max(1.0, _LEAST_SIZE * peak / size[-1])
        hotter = max(float(timeline.bins.rise.max(initial=0) - sensor.max()), 0.0)
        share = face.max() / (face.max() + hotter)
        weaker = Model(model.body, model.fluid.scaled(np.log([share, share])), model.bulk)
        return cls(weaker, time, rise, (1 - share) * heat, size)

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        """`expected` and `size`."""
        expected, size = (np.interp(time, self.time, each) for each in (self.expected, self.size))
        return np.asarray(expected), np.asarray(size)


def reference_model(
    gram: Thermogram[WallSignal], body: Body, heating: Heating, parts: Sequence[Stretch]
) -> Model:
    """Fitted to the first pulse and its cooling; or, if none suits all that, to their beginning.

    It matters most there, before the sensor has felt the face.
    """
    timeline = Timeline(parts[:2])
    model, until = Model(body, _first_guess(gram, heating, timeline), gram.bulk), timeline.time[-1]
    while True:
        model, suits = _fitted(model, gram, heating, timeline, until)
        until /= _SHORTER
        if suits or until < _EARLIEST * parts[0].origin:
            return model


def _fitted(
    model: Model, gram: Thermogram[WallSignal], heating: Heating, timeline: Timeline, until: float
) -> tuple[Model, bool]:
    """By Gauss–Newton, to the record before a time. Also says whether it comes close enough."""
    bins, steps = (
        timeline.bins.before(until),
        Steps(timeline.time[: timeline.time.searchsorted(until) + 2]),
    )
    energy, weights = heating.energy(steps.time), through(gram.sensor, steps.time, bins)
    body, moved, none = model.body, np.zeros(2), np.zeros_like(energy)
    for _ in range(_MOST_ROUNDS):
        rise = model.solve(steps, energy, none, None)
        reading = weights @ model.seen(rise, none).sensor
        others = (Model(body, model.fluid.scaled(each), gram.bulk) for each in _SMALL * np.eye(2))
        balanced = model.conduction.imbalance(steps, rise, energy)
        sources = [other.conduction.imbalance(steps, rise, energy) - balanced for other in others]
        slopes = weights @ model.per_source(steps, rise, np.stack(sources, axis=-1)).sensor / _SMALL
        height = np.maximum.accumulate(np.abs(bins.rise) + np.abs(reading)) / 2
        u = np.hypot(_CLOSE_ENOUGH * height, np.sqrt(bins.variance)) + 1e-12
        rows = np.vstack((slopes / u[:, None], np.eye(2) / _RANGE))
        misses = np.r_[(bins.rise - reading) / u, -moved / _RANGE]
        change = np.clip(np.linalg.lstsq(rows, misses)[0], -_LARGEST_CHANGE, _LARGEST_CHANGE)
        moved += change
        model = Model(body, model.fluid.scaled(change), gram.bulk)
        if np.abs(slopes @ change / u).max(initial=0) < 1:
            break
    return model, bool(np.abs(misses[:-2] - slopes @ change / u).max(initial=0) < 2)


def _first_guess(
    gram: Thermogram[WallSignal], heating: Heating, timeline: Timeline
) -> ReferenceFluid:
    """One that takes a good share of the first stretch's energy at the highest rise measured."""
    width = float(timeline.parts[0].knots[-1])
    rise = float(np.max(timeline.bins.rise, initial=1e-6 * gram.bulk))
    capacity = float(heating.energy(np.array([width]))[0]) / rise
    times = float(timeline.time[1] - timeline.time[0]), float(gram.time[-1])
    return ReferenceFluid(0.5 * capacity / math.sqrt(width), width, times)
