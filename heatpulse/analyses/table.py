"""The table of shots, or of settings. The report lists its shots itself, failed ones too."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from heatpulse.analyses.analysis import Analysis
from heatpulse.api.analysing import summary_of
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.api.reducing import reduce_all
from heatpulse.plots import style
from heatpulse.plots.histories import histories_figure
from heatpulse.text.bands import band_notes
from reduction.analyses.shot_table import (
    USUAL_TIMES,
    AveragedTable,
    ShotTable,
    checked_times,
    shot_table,
)
from reduction.result import Method, shot_label, with_their_shots
from rundata.base.errors import HeatpulseWarning
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def table(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    times: Iterable[float] = USUAL_TIMES,
    method: Method = "refined",
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> ShotTable:
    """One row for each shot, with h at `times` [s]. Its `averaged` has one for each setting."""
    chosen = checked_times(times)
    outcomes = reduce_all(sources, rig=rig, method=method, options=options, progress=progress)
    found = shot_table((summary_of(outcome, chosen) for outcome in outcomes), chosen)
    caveats = [(shot_label(each.shot), each.caveats) for each in found.summaries]
    for caveat in with_their_shots(caveats):
        warnings.warn(caveat, HeatpulseWarning, stacklevel=2)
    return found


def _figure(found: ShotTable | AveragedTable) -> Figure:
    table = found.averaged if isinstance(found, ShotTable) else found
    points = table.or_refuse().points
    histories = {
        f"{number}: {point.setting}".replace("g/s, ", "g/s,\n"): point.history
        for number, point in enumerate(points, 1)
    }
    title = "Each setting, with its repeats averaged"
    if len(points) > len(style.COLOURS):
        title += "; too many to name here, but the report does"
    return histories_figure(histories, title, shots=[each for p in points for each in p.repeats])


def _notes(found: ShotTable | AveragedTable) -> list[str]:
    if isinstance(found, ShotTable):
        return band_notes(found.summaries, caveats=False)
    return band_notes((each for point in found.points for each in point.repeats), caveats=False)


ANALYSIS: Analysis[ShotTable | AveragedTable] = Analysis(
    result=ShotTable | AveragedTable, figure=_figure, notes=_notes
)
