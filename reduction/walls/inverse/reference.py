"""Choosing the reference fluid: the one that alone comes nearest to the record."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.signals.sensor import WallSignal
from reduction.thermogram import Thermogram
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Body, Model, ReferenceFluid
from reduction.walls.inverse.timeline import Stretch, Timeline, through

_MOST_ROUNDS = 8
_CLOSE_ENOUGH = 0.05  # of the rise
_RANGE = 3.0  # e-folds, by which it may well differ from the first guess
_LARGEST_CHANGE = 1.5  # e-folds, in one round
_SMALL = 1e-3  # e-folds, for a derivative


def reference_model(
    gram: Thermogram[WallSignal], body: Body, heating: Heating, parts: Sequence[Stretch]
) -> Model:
    """By Gauss–Newton, over the first pulse and the cooling after it."""
    timeline = Timeline(parts[:2])
    bins, steps, energy = timeline.bins, timeline.steps, heating.energy(timeline.time)
    weights, none = through(gram.sensor, timeline.time, bins), np.zeros_like(energy)
    model, moved = Model(body, _first_guess(gram, heating, timeline), gram.bulk), np.zeros(2)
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
    return model


def _first_guess(
    gram: Thermogram[WallSignal], heating: Heating, timeline: Timeline
) -> ReferenceFluid:
    """One that takes a good share of the first stretch's energy at the highest rise measured."""
    width = float(timeline.parts[0].knots[-1])
    rise = float(np.max(timeline.bins.rise, initial=1e-6 * gram.bulk))
    capacity = float(heating.energy(np.array([width]))[0]) / rise
    times = float(timeline.time[1] - timeline.time[0]), float(gram.time[-1])
    return ReferenceFluid(0.5 * capacity / math.sqrt(width), width, times)
