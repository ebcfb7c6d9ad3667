"""`heatpulse analyze table`."""

from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.analyze.findings import check_figure, show
from heatpulse.cli.options import (
    CsvFile,
    Json,
    Method,
    OptionalRigFile,
    PlotFile,
    Sources,
    quantity,
)
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


@app.command()
@with_reading_flags
def table(
    sources: Sources,
    rig: OptionalRigFile = None,
    time: Annotated[
        list[str] | None,
        typer.Option(
            "--time", metavar="TIME", help='Give h at this time, such as "3 ms". Repeats.'
        ),
    ] = None,
    averaged: Annotated[
        bool, typer.Option("--averaged", help="One row for each setting, with its scatter.")
    ] = False,
    method: Method = "refined",
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """One row for each shot: conditions, Re, Pr, peak temperature, h and flags."""
    from reduction.analyses.shot_table import USUAL_TIMES

    check_figure(plot)
    times = [quantity(each, "s", "--time") for each in time] if time else USUAL_TIMES
    with output.progress("reducing") as progress:
        found = heatpulse.analyze.table(
            sources,
            rig=rig,
            times=times,
            method=method,
            plot=plot,
            options=options,
            progress=progress,
        )
    show(found.averaged if averaged else found, [], {}, csv=csv, as_json=as_json)
