"""`heatpulse analyze energy-balance`."""

import typer

import heatpulse
from heatpulse.cli.analyze.findings import check_figure, show, with_u
from heatpulse.cli.options import CsvFile, Json, OptionalRigFile, PlotFile, Sources
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


@app.command()
@with_reading_flags
def energy_balance(
    sources: Sources,
    rig: OptionalRigFile = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """The heat that the helium carries off, against that released."""
    from heatpulse.conclusions import of_energy_balance

    check_figure(plot)
    found = heatpulse.analyze.energy_balance(sources, rig=rig, plot=plot, options=options)
    show(
        found, of_energy_balance(found), with_u("closure", found.closure), csv=csv, as_json=as_json
    )
