"""Shots to h(t)."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from heatpulse.api.reading import RigLike, SourcesLike, sources_of
from reduction.batch import reduce_batch
from reduction.outcome import Outcome
from reduction.reduce import reduce_shot
from reduction.result import Method, Result
from rundata.errors import HeatpulseWarning
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.shot import Shot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def reduce(shot: Shot, method: Method = "refined", *, smoothing: int | None = None) -> Result:
    """T(t), heat flux and h(t) of each wall thermometer, with uncertainties and quality flags.

    `smoothing` is the width in samples of the classic method's running mean.
    """
    result = reduce_shot(shot, method, smoothing=smoothing)
    for caveat in result.caveats:
        warnings.warn(caveat, HeatpulseWarning, stacklevel=2)
    return result


def reduce_all(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    smoothing: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    options: ReadOptions = AS_FOUND,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Outcome]:
    """Reduce runs, stored shots and foreign files, yielding one outcome for each shot, in order.

    A run's results are kept in its results/ folder, and reused while they are current. `jobs` is
    the number of processes, and `scheduler` the address of a Dask cluster to use instead.
    """
    items = sources_of(sources, rig, options)
    return reduce_batch(items, method, smoothing, jobs, scheduler, progress)


def plot(results: Result | Iterable[Result], path: str | Path | None = None) -> "Figure":
    """T(t), released and transferred heat, and h(t), with their bands. Saved if given a path."""
    from heatpulse.plots.results import results_figure
    from heatpulse.plots.saving import save_figure

    figure = results_figure([results] if isinstance(results, Result) else list(results))
    if path is not None:
        save_figure(figure, path)
    return figure
