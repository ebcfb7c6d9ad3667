"""`heatpulse analyze sound-speed`, `transit-flow` and `energy-balance`."""

import typer

import heatpulse
from heatpulse.cli.analyze.findings import check_figure, show, with_u
from heatpulse.cli.options import CsvFile, Json, OptionalRigFile, PlotFile, Sources
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


@app.command()
@with_reading_flags
def sound_speed(
    sources: Sources,
    rig: OptionalRigFile = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """The speed of sound between two pressure transducers."""
    from heatpulse.conclusions import of_sound_speed

    check_figure(plot)
    found = heatpulse.analyze.sound_speed(sources, rig=rig, plot=plot, options=options)
    show(
        found,
        of_sound_speed(found),
        with_u("sound_speed_m_s", found.sound_speed),
        csv=csv,
        as_json=as_json,
    )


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
