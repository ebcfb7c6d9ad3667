"""`heatpulse.analyze.lifetime`."""

from pathlib import Path

from heatpulse.analyze._shots import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.lifetime import Lifetimes, measure_lifetimes
from rundata.importers.options import AS_FOUND, ReadOptions


def lifetime(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
) -> Lifetimes:
    """How long a sample in He II bore each step, beside Shiotsu's law; and `fits()` by bath."""
    found = measure_lifetimes(raw_shots(sources, rig, options))
    if plot is not None:
        from heatpulse.plots.saving import save_figure
        from heatpulse.plots.superfluid import lifetime_figure

        save_figure(lifetime_figure(found), plot)
    return found
