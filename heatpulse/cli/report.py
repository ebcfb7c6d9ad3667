"""`heatpulse report`."""

from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, Method, OptionalRigFile, RunFolder

app = typer.Typer()


@app.command()
def report(
    folder: RunFolder,
    out: Annotated[
        Path | None, typer.Option("--out", help="The page; by default report.html in the run.")
    ] = None,
    rig: OptionalRigFile = None,
    method: Method = "refined",
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each figure in this folder.")
    ] = None,
    figure_format: Annotated[
        str, typer.Option(metavar="pdf|svg|png", help="The format of those figures.")
    ] = "pdf",
    as_json: Json = False,
) -> None:
    """Write a run's tables, figures and analyses as one HTML page."""
    with output.progress("Reducing") as progress:
        page = heatpulse.write_report(
            folder,
            out,
            rig=rig,
            method=method,
            figures=figures,
            figure_format=figure_format,
            progress=progress,
        )
    if as_json:
        output.print_json({"report": page, "figures": figures})
    else:
        output.wrote(page, figures)
