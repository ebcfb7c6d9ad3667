"""`heatpulse analyze transit-flow`."""

import typer

import heatpulse
from heatpulse.cli.analyze.findings import check_figure, show, with_u
from heatpulse.cli.options import CsvFile, Json, OptionalRigFile, PlotFile, Sources
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


@app.command()
@with_reading_flags
def transit_flow(
    sources: Sources,
    rig: OptionalRigFile = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """The mass flow, from a warm slug's time between two thermometers."""
    from heatpulse.conclusions import of_transit_flow

    check_figure(plot)
    found = heatpulse.analyze.transit_flow(sources, rig=rig, plot=plot, options=options)
    show(
        found,
        of_transit_flow(found),
        with_u("mass_flow_kg_s", found.mass_flow),
        csv=csv,
        as_json=as_json,
    )
