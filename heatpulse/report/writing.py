"""The report of a run."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from heatpulse.api.campaign import reduce_campaign
from heatpulse.api.reading import Progress, RigLike, as_rig
from heatpulse.plots.saving import save_figure
from heatpulse.report.blocks import Picture, Section
from heatpulse.report.page import page_of, sections_of
from heatpulse.targets import FIGURE_FORMATS, file_target
from reduction.result import Method
from rundata.base import durable
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.store.run import Run, open_run


def write_report(
    run: Run | str | Path,
    out: str | Path | None = None,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    figures: str | Path | None = None,
    figure_format: str = "pdf",
    progress: Progress = None,
) -> Path:
    """Write one HTML page that needs no network, by default report.html in the run's folder.

    `figures` names a folder in which each figure is saved too, as pdf, svg or png.
    """
    run = run if isinstance(run, Run) else open_run(run)
    path = run.path / "report.html" if out is None else file_target(out)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html.")
    if figure_format not in FIGURE_FORMATS:
        raise InputError(f'There is no figure format "{figure_format}". Use png, pdf or svg.')
    if figures is not None and Path(figures).is_file():
        raise InputError(f"{figures}: is a file. Name a folder for the figures.")
    if not len(run):
        raise InputError(f"{run.path}: holds no shots yet, so there is nothing to report.")
    campaign = reduce_campaign(run, as_rig(rig), method, progress)
    if failed := [entry for entry in campaign.entries if {"damaged", "failed"} & set(entry.marks)]:
        warnings.warn(
            f"{len(failed)} of {len(campaign.entries)} shots could not be used; the report lists "
            f"them. {failed[0].error}",
            HeatpulseWarning,
            stacklevel=2,
        )
    sections = sections_of(campaign)
    durable.write_text(path, page_of(campaign, sections))
    if figures is not None:
        _save_figures(sections, Path(figures), figure_format)
    return path


def _save_figures(sections: Sequence[Section], folder: Path, kind: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Picture):
            save_figure(block.figure, folder / f"{block.name}.{kind}")
