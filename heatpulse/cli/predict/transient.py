"""`heatpulse predict transient`: h(t) in a heated tube."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import CsvFile, Json, PlotFile, quantity_option
from heatpulse.cli.predict.channel import ChannelFlags, show_channel
from heatpulse.cli.predict.columns import DIAMETER, PRESSURE, WALL_TEMPERATURE, H
from heatpulse.cli.predict.duct import (
    BULK,
    FLOW,
    RELEASED_FLUX,
    REYNOLDS,
    TAKE_OVER,
    TIME,
    TRANSFERRED_FLUX,
    Bulks,
    Duct,
    Flows,
    Pressures,
    TubeRig,
    flow_sweep,
)
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

app = typer.Typer()


@app.command()
def transient(
    pressure: Pressures,
    bulk: Bulks,
    flow: Flows,
    time: Annotated[list[str], values_option('The time since the step, such as "5 ms".')],
    flux: Annotated[
        Texts, values_option('Heater power per wetted area, such as "4800 W/m^2".')
    ] = None,
    model: Annotated[
        Literal["wall", "channel", "bloem", "penetration"],
        typer.Option(help="wall and channel need --flux."),
    ] = "wall",
    fluid: FluidFlag = None,
    rig: TubeRig = None,
    width: Annotated[str | None, quantity_option("channel: end the pulse after this time.")] = None,
    history: Annotated[
        Path | None, typer.Option(help="channel: a table of time and power, instead of --flux.")
    ] = None,
    ends: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND",
            help="channel: open, closed or endless. Give it twice for the inlet and the outlet, "
            "which are otherwise closed and endless.",
        ),
    ] = None,
    tube_length: Annotated[str | None, quantity_option("channel: the whole tube's length.")] = None,
    position: Annotated[
        str | None, quantity_option("channel: report this far downstream of the heater's middle.")
    ] = None,
    fields: Annotated[
        Path | None, typer.Option(help="channel: save everything by place and time, as a table.")
    ] = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """h(t) after a step in heater power."""
    duct, sweep = Duct.of(rig, fluid), flow_sweep(pressure, bulk, flow, points)
    sweep.read(RELEASED_FLUX, flux, "W/m^2", "--flux")
    if model in ("wall", "channel") and not (flux or history):
        raise InputError(f'The {model} model needs --flux, such as --flux "4800 W/m^2".')
    if model in ("bloem", "penetration"):
        duct.read_diameter(sweep)
    sweep.read(TIME, time, "s", "--time")
    flags = ChannelFlags(width, history, ends, tube_length, position, fields)
    if model == "channel":
        show_channel(duct, sweep, flags, as_json=as_json, csv=csv, plot=plot)
        return
    flags.refuse_any()
    title, solve = _MODELS[model]
    facts = {"model": model, **duct.facts}
    prediction = Prediction(duct.titled(title), sweep, solve(sweep, duct), facts=facts, listed=TIME)
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _by_wall_model(sweep: Sweep, duct: Duct) -> Results:
    import numpy as np

    times, tube = sweep.inputs[TIME], duct.tube(sweep)
    cases = [sweep[column][:: len(times)] for column in (PRESSURE, BULK, FLOW, RELEASED_FLUX)]
    steps = []
    with output.progress("Solving") as report:
        for pressure, bulk, flow, flux in zip(*cases, strict=True):
            step = heatpulse.physics.wall_step_response(tube, pressure, bulk, flow, flux, times)
            steps.append((step.h, step.temperature, step.heat_flux))
            report(len(steps), len(cases[0]))
    return dict(zip((H, WALL_TEMPERATURE, TRANSFERRED_FLUX), np.hstack(steps), strict=True))


def _by_bloem(sweep: Sweep, duct: Duct) -> Results:
    physics, fluid, diameter = heatpulse.physics, duct.bulk(sweep), sweep[DIAMETER]
    h = physics.transient_h(fluid, diameter, sweep[FLOW], sweep[TIME], flow_area=duct.flow_area)
    reynolds = physics.reynolds_number(fluid, diameter, sweep[FLOW], flow_area=duct.flow_area)
    return {H: h, REYNOLDS: reynolds, TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds)}


def _by_penetration(sweep: Sweep, duct: Duct) -> Results:
    import numpy as np

    physics, fluid = heatpulse.physics, duct.bulk(sweep)
    flowing = sweep[FLOW] != 0  # in a still fluid nothing takes over
    moving = duct.fluid.state(sweep[PRESSURE][flowing], sweep[BULK][flowing])
    diameter, take_over = sweep[DIAMETER][flowing], np.full(sweep.rows, math.inf)
    flows = sweep[FLOW][flowing]
    reynolds = physics.reynolds_number(moving, diameter, flows, flow_area=duct.flow_area)
    take_over[flowing] = physics.take_over_time(moving, diameter, reynolds)
    return {H: physics.penetration_h(fluid, sweep[TIME], take_over=take_over), TAKE_OVER: take_over}


_MODELS = {
    "wall": ("h after a step in power, by the wall model", _by_wall_model),
    "bloem": ("h after a step in power, by Bloem's correlation", _by_bloem),
    "penetration": ("h after a step in flux, by conduction alone", _by_penetration),
}
