"""`heatpulse reduce`."""

import collections
import itertools
from pathlib import Path
from typing import Annotated

import typer

import heatpulse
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
from heatpulse.targets import file_target
from rundata.base.errors import InputError
from rundata.tables.options import AS_FOUND, ReadOptions

app = typer.Typer()


@app.command()
@with_reading_flags
def reduce(
    sources: Sources,
    rig: OptionalRigFile = None,
    method: Method = "refined",
    csv: CsvFile = None,
    plot: PlotFile = None,
    budget: Annotated[
        list[str] | None,
        repeated("--budget", "TIME", 'Print the uncertainty budget at a time, such as "1 ms".'),
    ] = None,
    smoothing: Annotated[
        int | None, typer.Option(metavar="N", help="The classic running mean's width, in samples.")
    ] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Go on through trains and cooling to the record's end.")
    ] = False,
    average: Annotated[
        bool,
        typer.Option("--average", help="Average the raw records of repeats, and reduce each mean."),
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use; by default every core.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDR", help="A Dask scheduler whose workers share the storage."),
    ] = None,
    netcdf: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write every result, with units, as one netCDF file."),
    ] = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Reduce runs or files to h(t), with its uncertainty."""
    from heatpulse.cli.reduce_summary import ReductionSummary

    for target in (csv, plot, netcdf):
        if target and target.exists() and any(target.samefile(s) for s in sources if s.exists()):
            raise InputError(
                f"{target}: is a source, and would be overwritten. Choose another name."
            )
    if netcdf:
        from heatpulse.api.datasets import require_xarray, write_netcdf

        require_xarray()
        file_target(netcdf)
    summary = ReductionSummary(quantities(budget, "s", "--budget"), keep=bool(plot))
    with output.progress("Reducing") as progress:
        outcomes = heatpulse.reduce_all(
            sources,
            rig=rig,
            method=method,
            smoothing=smoothing,
            whole=whole,
            average=average,
            jobs=jobs,
            scheduler=scheduler,
            options=options,
            progress=progress,
        )
        if netcdf:
            outcomes, kept = itertools.tee(outcomes)
        results = summary.noting(outcomes)
        first = next(results, None)
        if first and csv:
            heatpulse.export(itertools.chain([first], results), csv)
        collections.deque(results, maxlen=0)
    if not first and not summary.errors:
        raise InputError(f"{', '.join(map(str, sources))}: there are no shots to reduce.")
    if first and netcdf:
        write_netcdf((each for each in kept if each.result), netcdf)
    if first and plot:
        heatpulse.plot(summary.kept, plot)
    summary.print(as_json=as_json)
    if first and not as_json:
        output.wrote(csv, netcdf, plot)
    if summary.errors:
        raise typer.Exit(1)
