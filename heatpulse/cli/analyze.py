"""`heatpulse analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.analyses import PURPOSES
from heatpulse.cli import output
from heatpulse.cli.options import (
    CsvFile,
    Json,
    Method,
    OptionalRigFile,
    PlotFile,
    Sources,
    quantities,
    repeated,
)
from heatpulse.cli.reading_options import with_reading_flags
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from reduction.analyses.analysis import AnalysisResult

app = typer.Typer(no_args_is_help=True, help="Draw conclusions from shots.")

_MOST_WARNINGS = 5


@app.command(help=PURPOSES["table"])
@with_reading_flags
def table(
    sources: Sources,
    rig: OptionalRigFile = None,
    time: Annotated[
        list[str] | None, repeated("--time", "TIME", 'Give h at this time, such as "3 ms".')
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
    from reduction.analyses.shot_table import USUAL_TIMES

    times = quantities(time, "s", "--time") or USUAL_TIMES
    with output.progress("Reducing") as progress:
        found = heatpulse.analyze.table(
            sources, rig=rig, times=times, method=method, options=options, progress=progress
        )
    _show("table", found.averaged.or_refuse() if averaged else found, csv, plot, as_json)


@app.command(help=PURPOSES["correlation"])
@with_reading_flags
def correlation(
    sources: Sources,
    rig: OptionalRigFile = None,
    method: Method = "refined",
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    with output.progress("Reducing") as progress:
        found = heatpulse.analyze.correlation(
            sources, rig=rig, method=method, options=options, progress=progress
        )
    _show("correlation", found, csv, plot, as_json)


def _add(name: str) -> None:
    """The command of an analysis that has no flags of its own."""

    @app.command(name.replace("_", "-"), help=PURPOSES[name])
    @with_reading_flags
    def command(
        sources: Sources,
        rig: OptionalRigFile = None,
        csv: CsvFile = None,
        plot: PlotFile = None,
        as_json: Json = False,
        options: ReadOptions = AS_FOUND,
    ) -> None:
        measure = getattr(heatpulse.analyze, name)
        with output.progress("Analysing") as progress:
            found = measure(sources, rig=rig, options=options, progress=progress)
        _show(name, found, csv, plot, as_json)


for _name in PURPOSES:
    if _name not in ("table", "correlation"):
        _add(_name)


def _show(
    name: str, found: "AnalysisResult", csv: Path | None, plot: Path | None, as_json: bool
) -> None:
    from heatpulse.analyses.analysis import analysis_named
    from reduction.analyses.analysis import tally

    analysis = analysis_named(name)
    if csv:
        heatpulse.export(found, csv)
    if plot:
        heatpulse.plot(found, plot)
    for each in [e for e in found.left_out if e.reason in ("damaged", "failed")][:_MOST_WARNINGS]:
        output.warn(each.detail)
    if as_json:
        left_out = [{"shot": each.origin, "reason": each.reason} for each in found.left_out]
        shared = {"simulated": found.simulated, "rows": found.rows(), "left_out": left_out}
        output.print_json({**analysis.values(found), **shared})
        return
    headings, rows = analysis.table(found)
    output.print_table(headings, rows)
    headlines = list(map(str, analysis.headlines(found)))
    uncertain = any("±" in str(text) for row in (*rows, headlines) for text in row)
    notes = ["± is a standard uncertainty. " * uncertain + tally(found.left_out)]
    notes += analysis.notes(found)
    notes += [output.SIMULATED] * found.simulated
    output.say("\n".join(["", *headlines, *notes]))
    output.wrote(csv, plot)
