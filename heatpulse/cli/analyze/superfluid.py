"""`heatpulse analyze lifetime` and `critical-flux`."""

import typer

import heatpulse
from heatpulse.cli.analyze.findings import check_figure, show, with_u
from heatpulse.cli.options import CsvFile, Json, OptionalRigFile, PlotFile, Sources
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


@app.command()
@with_reading_flags
def lifetime(
    sources: Sources,
    rig: OptionalRigFile = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """How long a sample in He II bears each step in heat flux."""
    from heatpulse.conclusions import of_lifetimes

    check_figure(plot)
    found = heatpulse.analyze.lifetime(sources, rig=rig, plot=plot, options=options)
    show(found, of_lifetimes(found), {"fits": found.fits()}, csv=csv, as_json=as_json)


@app.command()
@with_reading_flags
def critical_flux(
    sources: Sources,
    rig: OptionalRigFile = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """The heat flux at which a sample in He II runs away on a ramp."""
    from heatpulse.conclusions import of_critical_fluxes

    check_figure(plot)
    found = heatpulse.analyze.critical_flux(sources, rig=rig, plot=plot, options=options)
    content = with_u("critical_flux_W_m2", found.critical_flux)
    show(found, of_critical_fluxes(found), content, csv=csv, as_json=as_json)
