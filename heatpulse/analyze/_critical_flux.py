"""`heatpulse.analyze.critical_flux`."""

from pathlib import Path

from heatpulse.analyze._shots import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.critical_flux import CriticalFluxes, measure_critical_fluxes
from rundata.importers.options import AS_FOUND, ReadOptions


def critical_flux(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
) -> CriticalFluxes:
    """The `critical_flux` at which a sample in He II ran away on each ramp, beside its model."""
    found = measure_critical_fluxes(raw_shots(sources, rig, options))
    if plot is not None:
        from heatpulse.plots.saving import save_figure
        from heatpulse.plots.superfluid import critical_flux_figure

        save_figure(critical_flux_figure(found), plot)
    return found
