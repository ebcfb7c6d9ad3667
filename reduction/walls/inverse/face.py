"""From one sensor's record to the wetted face, a few stretches at a time.

The cost of one fit grows as the cube of its length, so a long train is fitted in windows. Each
starts one stretch early, from the temperatures that the last one found there, and looks one ahead.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calibration.signals.sensor import WallSignal
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.inverse.errors import face_shifts
from reduction.walls.inverse.fit import AT_REST, Past, Problem, Solution, solution
from reduction.walls.inverse.heating import Heating
from reduction.walls.inverse.model import Body, Variants
from reduction.walls.inverse.reference import Course, reference_model
from reduction.walls.inverse.timeline import MODEL_ERROR, Timeline, stretches
from reduction.walls.wall import Face, FaceShift
from rundata.base.arrays import Floats, running_integral
from rundata.base.units import Measured

_WINDOW = 6  # stretches
_LEAST_RISE = 1e-3  # of the wall's warmest node; the grid does not resolve a smaller one
_VAGUE = 0.1  # of the face's rise or heat flow, left open by the record
_POOR_RESIDUAL = 0.01  # of the peak rise


class Inverted(NamedTuple):
    face: Face
    hidden: float  # the share of the first pulse in which the record says little of the face
    hottest: Floats  # each node's highest temperature


class _Window(NamedTuple):
    """A solution, and the steps of it that count."""

    found: Solution
    kept: slice


def inverted(
    gram: Thermogram[WallSignal], body: Body, variants: Variants, area: Measured
) -> Inverted:
    heating = Heating(gram)
    columns, errors, peaks = [], [], []
    caveats: dict[str, None] = {}
    for found, kept in _windows(gram, body, heating):
        time, wall = found.problem.timeline.time, found.problem.model.in_wall(found.rise)
        seen = (each if found.settled else np.nan * each for each in found.seen)
        size = found.problem.course.at(time)[1]
        columns.append(np.array([time, *seen, wall.max(axis=1), size])[:, kept])
        shifts = face_shifts(found, variants, area)
        errors.append(
            {source: _condensed(each, len(time))[..., kept] for source, each in shifts.items()}
        )
        peaks.append(wall[kept].max(axis=0))
        caveats |= dict.fromkeys(_caveats(gram.signal.name, found))
    time, sensor, rise, heat, warmest, size = np.concatenate(columns, axis=1)
    nodes = np.unique(np.searchsorted(gram.time, time).clip(0, len(gram.time) - 1))
    given = running_integral(time, heat)
    face = Face(
        gram.bulk + np.interp(gram.time, time, rise),
        np.interp(gram.time, time, heat),
        heating.released,
        nodes,
        _at_times(gram.time[nodes], time, errors),
        energy=np.interp(gram.time, time, given),
        least_rise=np.interp(gram.time, time, _LEAST_RISE * warmest),
        at_sensor=gram.bulk + np.interp(gram.time, time, sensor),
        caveats=tuple(caveats),
    )
    unseen = np.concatenate([each["method"] for each in errors], axis=-1)
    vague = (unseen[0, 0] > (_VAGUE * rise) ** 2) | (unseen[1, 1] > (_VAGUE * size) ** 2)
    during = np.linspace(0, gram.heater.pulse.width, 100)
    hidden = np.interp(during, time, vague | (rise < _LEAST_RISE * warmest)).mean()
    return Inverted(face, float(hidden), gram.bulk + np.max(peaks, axis=0))


def _windows(gram: Thermogram[WallSignal], body: Body, heating: Heating) -> Iterator[_Window]:
    parts = stretches(gram, heating)
    model = reference_model(gram, body, heating, parts)
    past, first, course = AT_REST, 0, None
    while True:
        timeline = Timeline(parts[first : first + _WINDOW])
        course = Course.of(model, timeline, heating, course)
        found = solution(Problem(gram, heating, course, timeline, past))
        starts, time = found.problem.timeline.first_steps, found.problem.timeline.time
        last = first + _WINDOW >= len(parts)
        yield _Window(found, slice(starts[1] + 1 if first else 0, starts[-1 if last else -2] + 1))
        if last or not found.settled:
            return
        step = starts[-3]
        earlier = np.r_[past.time, time[:step]], np.r_[past.sensor, found.seen.sensor[:step]]
        felt = slice(
            max(int(earlier[0].searchsorted(time[step] - gram.sensor.memory)) - 1, 0), None
        )
        past = Past(earlier[0][felt], earlier[1][felt], found.rise[step])
        first += _WINDOW - 2


def _caveats(name: str, found: Solution) -> Iterator[str]:
    if (
        not found.settled
        or found.problem.tolerance > MODEL_ERROR
        or found.misses_by(_POOR_RESIDUAL)
    ):
        yield (
            f"No heat flow at the wetted face makes this wall give the record of {name}, so h is "
            "not to be trusted. Check the wall's properties, the depths and the sensor's lag."
        )


def _condensed(shifts: list[FaceShift], steps: int) -> Floats:
    """Three errors of temperature, heat and bulk at each step, with the covariances of all these.

    Only the errors at one time are ever combined, so nothing is lost.
    """
    covariance = np.zeros((steps, 3, 3))
    for shift in shifts:
        parts = np.zeros((1, steps)), shift.temperature, shift.heat, shift.bulk
        rows = np.array(np.broadcast_arrays(*parts)[1:])
        covariance += np.einsum("ikt,jkt->tij", rows, rows)
    return np.asarray(covariance.transpose(1, 2, 0))


def _at_times(
    wanted: Floats, time: Floats, windows: Sequence[Mapping[str, Floats]]
) -> dict[str, list[FaceShift]]:
    """Three independent errors for each source, from its covariances at the steps."""
    shifts = {}
    for source in windows[0]:
        at_steps = np.concatenate([each[source] for each in windows], axis=-1).reshape(9, -1)
        covariance = np.array([np.interp(wanted, time, row) for row in at_steps]).T.reshape(
            -1, 3, 3
        )
        variances, directions = np.linalg.eigh(np.nan_to_num(covariance))
        errors = directions * np.sqrt(np.maximum(variances, 0))[:, None]
        shifts[source] = [FaceShift(*errors.transpose(1, 2, 0))]
    return shifts
