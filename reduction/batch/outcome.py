"""One source of a batch, from its file to its result. A failure is reported, never raised."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reduction.batch import stored
from reduction.recipe import Recipe
from reduction.reduce import reduce_shot
from reduction.result import Result
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError
from rundata.recalibrate import changed_keys
from rundata.shot import Shot
from rundata.sources import Source


@dataclass(frozen=True)
class Recalibration:
    """What a newer rig did to a stored shot. Shifts of h are relative, and NaN if unknown."""

    changed: tuple[str, ...]
    median_shift: float
    largest_shift: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """`shot` has all but its samples. Either `result` or `error` is set."""

    origin: str
    shot: Shot | None = dataclasses.field(default=None, repr=False)
    result: Result | None = None
    error: HeatpulseError | None = None
    reused: bool = False
    recalibration: Recalibration | None = None


def outcomes_of(source: Source | Shot, recipe: Recipe) -> list[Outcome]:
    if isinstance(source, Shot):
        return [_outcome(source, None, recipe)]
    try:
        shots = source.load()
        before = (
            dataclasses.replace(source, rig=None).load()[0]
            if source.stored and source.rig
            else None
        )
    except HeatpulseError as error:
        return [Outcome(str(source), error=error)]
    folder = None if source.run is None else source.run / "results"
    if before is None:
        return [_outcome(shot, folder, recipe) for shot in shots]
    changed = tuple(changed_keys(before.rig, shots[0].rig))
    new = _outcome(shots[0], folder, recipe, recalibrated=shots[0].rig != before.rig)
    old = _outcome(before, folder, recipe) if changed else new
    shifts = _shifts(old.result, new.result)
    return [dataclasses.replace(new, recalibration=Recalibration(changed, *shifts))]


def _outcome(
    shot: Shot,
    folder: Path | None,
    recipe: Recipe,
    *,
    recalibrated: bool = False,
) -> Outcome:
    bare = dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=()))
    if folder is not None:
        path = folder / f"{shot.number:06d}.{recipe.name}{'.recalibrated' * recalibrated}.h5"
        key = stored.fingerprint(shot, recipe)
        if current := stored.read_result(path, shot, key):
            return Outcome(shot.origin, bare, current, reused=True)
    try:
        result = stored.as_stored(reduce_shot(shot, recipe))
    except HeatpulseError as error:
        return Outcome(shot.origin, bare, error=error)
    except (ArithmeticError, ValueError, LookupError) as error:
        # One freak record must not cost the rest of a night's batch.
        failure = HeatpulseError(
            f"{shot.origin}: the {recipe.method} method failed on it ({error!r})."
        )
        return Outcome(shot.origin, bare, error=failure)
    if folder is not None:
        stored.write_result(path, result, shot, key)
    return Outcome(shot.origin, bare, result)


def _shifts(old: Result | None, new: Result | None) -> tuple[float, float]:
    """The median and the largest shift, where h is known to better than a tenth."""
    if not (old and new):
        return np.nan, np.nan
    shifts: list[Floats] = [np.empty(0)]
    for name in old.curves.keys() & new.curves.keys():
        before = old.curves[name]
        shift = new.curves[name].h_at(before.time)[0] / before.h - 1
        shifts.append(shift[np.isfinite(shift) & (before.u_h < before.h / 10)])
    every = np.concatenate(shifts)
    if not every.size:
        return np.nan, np.nan
    return float(np.median(every)), float(every[np.argmax(np.abs(every))])
