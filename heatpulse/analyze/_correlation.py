"""`heatpulse.analyze.correlation`."""

from pathlib import Path

from heatpulse.analyze._shots import Progress
from heatpulse.analyze._table import table
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.correlation import Correlation, fit_correlation
from reduction.result import Method
from rundata.importers.options import AS_FOUND, ReadOptions


def correlation(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Correlation:
    """Fit Bloem's `b0`, `n_slope`, `n_intercept` and `steady_constant` to one run or several."""
    found = fit_correlation(
        table(sources, rig=rig, method=method, options=options, progress=progress)
    )
    if plot is not None:
        from heatpulse.plots.correlation import correlation_figure
        from heatpulse.plots.saving import save_figure

        save_figure(correlation_figure(found), plot)
    return found
