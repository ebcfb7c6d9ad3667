"""Foreign files become shots of a run, and suggest a rig."""

import warnings
from pathlib import Path

from heatpulse.api.reading import PathLike, Paths, Progress, as_paths, as_rig
from rundata.base.errors import HeatpulseWarning
from rundata.importers.draft import draft_text
from rundata.importing import ImportReport, import_into_run
from rundata.rig.rig import Rig
from rundata.sources import find_sources
from rundata.tables.options import AS_FOUND, ReadOptions


def import_files(
    files: Paths,
    rig: Rig | PathLike,
    out: PathLike,
    *,
    logbook: PathLike | None = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> ImportReport:
    """Add foreign files, or folders of them, to a new or existing run.

    The report has `added`, `skipped` (what the run had already) and `failed`, each by source.
    """
    report = import_into_run(
        as_paths(files),
        as_rig(rig),
        Path(out),
        Path(logbook) if logbook else None,
        options,
        progress or (lambda done, total: None),
    )
    if report.differing:
        warnings.warn(
            f"{len(report.differing)} of the skipped shots, such as shot {report.differing[0]}, "
            "were stored with another rig or logbook row, and keep those. Correct them in "
            f"{Path(out) / 'notes.toml'}, or import into a new run.",
            HeatpulseWarning,
            stacklevel=2,
        )
    return report


def draft_rig(files: Paths, options: ReadOptions = AS_FOUND) -> str:
    """The text of a rig file with the channels of these files, for the user to complete."""
    sources = find_sources(as_paths(files), None, options)
    return draft_text(trace for source in sources for trace in source.load()[0].record.traces)
