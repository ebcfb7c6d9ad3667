"""`heatpulse.analyze.table`."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from heatpulse.analyze._shots import Progress, summary_of
from heatpulse.api.reading import RigLike, SourcesLike
from heatpulse.api.reducing import reduce_all
from reduction.analyses.shot_table import USUAL_TIMES, ShotTable, checked_times, shot_table
from reduction.result import Method
from rundata.errors import HeatpulseWarning
from rundata.importers.options import AS_FOUND, ReadOptions


def table(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    times: Iterable[float] = USUAL_TIMES,
    method: Method = "refined",
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> ShotTable:
    """One row for each shot, with h at `times` [s]. Its `averaged` has one for each setting."""
    chosen = checked_times(times)
    outcomes = reduce_all(sources, rig=rig, method=method, options=options, progress=progress)
    found = shot_table((summary_of(outcome, chosen) for outcome in outcomes), chosen)
    for caveat in dict.fromkeys(caveat for each in found.summaries for caveat in each.caveats):
        warnings.warn(caveat, HeatpulseWarning, stacklevel=2)
    if plot is not None:
        from heatpulse.plots.histories import campaign_figure
        from heatpulse.plots.saving import save_figure

        save_figure(campaign_figure(found), plot)
    return found
