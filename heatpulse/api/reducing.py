"""Shots to h(t)."""

import warnings
from collections.abc import Iterator

from heatpulse.api.reading import Progress, RigLike, SourcesLike, sources_of
from reduction.batch.batch import reduce_batch
from reduction.batch.outcome import Outcome
from reduction.recipe import Recipe
from reduction.reduce import reduce_shot
from reduction.result import Method, Result
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.shot import Shot
from rundata.tables.options import AS_FOUND, ReadOptions


def reduce(
    shot: Shot, method: Method = "refined", *, smoothing: int | None = None, whole: bool = False
) -> Result:
    """T(t), heat flux and h(t) of each wall thermometer, with uncertainties and quality flags.

    `smoothing` is the width in samples of the classic method's running mean. With `whole`, the
    curves go on to the record's end, and hold the energy given to the fluid.
    """
    if not isinstance(shot, Shot):
        raise InputError(
            f"reduce takes a shot, not a {type(shot).__name__}. Read one with read_shot, or give "
            "runs and files to reduce_all."
        )
    result = reduce_shot(shot, Recipe(method, smoothing, whole))
    for caveat in result.caveats:
        warnings.warn(caveat, HeatpulseWarning, stacklevel=2)
    return result


def reduce_all(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    smoothing: int | None = None,
    whole: bool = False,
    average: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Iterator[Outcome]:
    """Reduce runs, stored shots and foreign files, yielding one outcome for each shot, in order.

    A run's results are kept in its results/ folder, and reused while they are current. `jobs` is
    the number of processes, and `scheduler` the address of a Dask cluster to use instead.

    With `average`, the raw records of repeats are averaged here, and each mean has one outcome.
    """
    items = sources_of(sources, rig, options)
    recipe = Recipe(method, smoothing, whole)
    if average:
        from reduction.batch.averaging import averaged_outcomes

        if scheduler:
            raise InputError("Records are averaged on this computer. Leave out the scheduler.")
        return averaged_outcomes(items, recipe, progress)
    return reduce_batch(items, recipe, jobs, scheduler, progress)


def result_of(outcome: Outcome) -> Result | None:
    """For a table or a figure, which must not lack a shot unnoticed."""
    if outcome.error:
        warnings.warn(f"Left out: {outcome.error}", HeatpulseWarning, stacklevel=1)
    return outcome.result
