"""`heatpulse.analyze.energy_balance`."""

from pathlib import Path

from heatpulse.analyze._shots import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.energy_balance import EnergyBalance, measure_energy_balance
from rundata.importers.options import AS_FOUND, ReadOptions


def energy_balance(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
) -> EnergyBalance:
    """The heat that the helium carries off, over that released: the `closure`."""
    found = measure_energy_balance(raw_shots(sources, rig, options))
    if plot is not None:
        from heatpulse.plots.downstream import energy_balance_figure
        from heatpulse.plots.saving import save_figure

        save_figure(energy_balance_figure(found), plot)
    return found
