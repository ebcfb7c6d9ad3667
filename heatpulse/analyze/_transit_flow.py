"""`heatpulse.analyze.transit_flow`."""

from pathlib import Path

from heatpulse.analyze._shots import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.transit_flow import TransitFlow, measure_transit_flow
from rundata.importers.options import AS_FOUND, ReadOptions


def transit_flow(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
) -> TransitFlow:
    """The `mass_flow` from a warm slug at two downstream thermometers, beside the orifice."""
    found = measure_transit_flow(raw_shots(sources, rig, options))
    if plot is not None:
        from heatpulse.plots.downstream import transit_flow_figure
        from heatpulse.plots.saving import save_figure

        save_figure(transit_flow_figure(found), plot)
    return found
