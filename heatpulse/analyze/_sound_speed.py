"""`heatpulse.analyze.sound_speed`."""

from pathlib import Path

from heatpulse.analyze._shots import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from reduction.analyses.sound_speed import SoundSpeed, measure_sound_speed
from rundata.importers.options import AS_FOUND, ReadOptions


def sound_speed(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    plot: str | Path | None = None,
    options: ReadOptions = AS_FOUND,
) -> SoundSpeed:
    """The `sound_speed` between two pressure transducers, beside the equation of state."""
    found = measure_sound_speed(raw_shots(sources, rig, options))
    if plot is not None:
        from heatpulse.plots.downstream import sound_speed_figure
        from heatpulse.plots.saving import save_figure

        save_figure(sound_speed_figure(found), plot)
    return found
