"""What each source of error does to a solution's face, once the fit has answered it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from reduction.refined.penalised import independent_errors
from reduction.walls.inverse.fit import Solution
from reduction.walls.inverse.model import Model, Seen, Variants
from reduction.walls.inverse.timeline import through
from reduction.walls.wall import FaceShift
from rundata.base.arrays import Floats
from rundata.base.units import Measured

_BULK_STEP = 0.01  # of the bulk temperature
_GRID_ERROR = 2e-3  # of the heat that the wall stores: what cells and steps of finite size cost


def face_shifts(found: Solution, variants: Variants, area: Measured) -> dict[str, list[FaceShift]]:
    """By source, with a column for each of the solution's steps."""
    fit, timeline, slopes = found.fit, found.problem.timeline, found.per_coefficient
    gram, heating = found.problem.gram, found.problem.heating
    weights = through(gram.sensor, timeline.time, timeline.bins)

    def refitted(change: Floats) -> tuple[Floats, Floats]:
        return change @ slopes.face.T, change @ slopes.heat.T

    def of_model(change: Seen) -> tuple[Floats, Floats]:
        face, heat = refitted(-fit.gain @ (weights @ change.sensor))
        return (change.face + face)[None], (change.heat + heat)[None]

    (_, per_kelvin), *changes = _model_changes(found, variants)
    face_per_kelvin, heat_per_kelvin = of_model(per_kelvin)
    noise = fit.gain * np.where(np.isfinite(found.variance), found.variance, 0) @ fit.gain.T
    stored = np.r_[0, timeline.steps.rate(heating.energy(timeline.time)) - found.seen.heat[1:]]
    size = found.problem.course.at(timeline.time)[1]
    shared = fit.gain @ np.concatenate([error.rise for error in found.shared.values()]).T
    unseen = fit.covariance * max(found.misfit, 1.0) - noise - shared @ shared.T
    shifts: dict[str, list[FaceShift]] = defaultdict(list)
    shifts["noise"] = [FaceShift(*refitted(independent_errors(noise)))]
    shifts["method"] = [
        FaceShift(*refitted(independent_errors(unseen))),
        FaceShift(heat=_GRID_ERROR * np.minimum(np.abs(stored), 3 * size)),
    ]
    for source, rise, bulk in _record_errors(found):
        face, heat = refitted(rise @ fit.gain.T)
        face, heat = face + bulk * (1 + face_per_kelvin), heat + bulk * heat_per_kelvin
        shifts[source].append(FaceShift(face, heat, bulk))
    for source, change in changes:
        shifts[source].append(FaceShift(*of_model(change)))
    if area.u:  # the same heat, spread over more area
        face, heat = np.zeros((2, 1, len(timeline.time)))
        for shift in shifts["wetted area"]:
            face, heat = face + shift.temperature, heat + shift.heat
        shifts["wetted area"] = [FaceShift(face, heat - area.u / area * found.seen.heat)]
    return dict(shifts)


def _record_errors(found: Solution) -> Iterator[tuple[str, Floats, Floats | float]]:
    """Each source's errors of the measured rise in the bins, and of the bulk temperature."""
    gram, bins = found.problem.gram, found.problem.timeline.bins
    for source, error in found.shared.items():
        yield source, error.rise, error.bulk
    for source, rows in gram.shifts(gram.bulk + np.r_[bins.rise, 0.0]).items():
        yield source, np.nan_to_num(rows[:, :-1] - rows[:, -1:]), rows[:, -1:]
    reading = found.reading(gram.sensor)
    for source, lag in gram.other_lags().items():
        yield source, (reading - found.reading(lag))[None], 0.0


def _model_changes(found: Solution, variants: Variants) -> list[tuple[str, Seen]]:
    """What each input does to the model before any fit. The first is a kelvin more of the bulk."""
    problem, rise = found.problem, found.rise
    gram, heating, model, steps = (
        problem.gram,
        problem.heating,
        problem.model,
        problem.timeline.steps,
    )
    energy, none = heating.energy(steps.time), np.zeros_like(steps.time)
    balanced = model.conduction.imbalance(steps, rise, energy)
    step = _BULK_STEP * model.bulk
    warmer = Model(model.body, model.fluid, model.bulk + step).conduction
    cases = [("", (warmer.imbalance(steps, rise, energy) - balanced) / step, none)]
    energies = {source: u * energy for source, u in gram.heater.u_power.items() if u}
    for source, error in (energies | heating.errors(steps.time)).items():
        cases.append((source, np.outer(steps.rate(error), model.conduction.grid.heater), none))
    for source, bodies in variants.items():
        for body in bodies:
            other = Model(body, model.fluid, model.bulk).conduction.imbalance(steps, rise, energy)
            cases.append(
                (source, other - balanced, model.in_wall(rise) @ (body.sensor - model.body.sensor))
            )
    sensor, face, heat = model.per_source(
        steps, rise, np.stack([case[1] for case in cases], axis=-1)
    )
    return [
        (source, Seen(sensor[:, index] + misread, face[:, index], heat[:, index]))
        for index, (source, _, misread) in enumerate(cases)
    ]
