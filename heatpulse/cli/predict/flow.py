"""`heatpulse predict transient` and `steady`: helium that flows through a heated tube."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import (
    DIAMETER,
    PRANDTL,
    PRESSURE,
    WALL_TEMPERATURE,
    Column,
    H,
)
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.tube import Tube

app = typer.Typer()

Pressures = Annotated[list[str], values_option('The pressure, such as "6 bar".')]
Bulks = Annotated[list[str], values_option('The bulk temperature, such as "4.2 K".')]
Flows = Annotated[list[str], values_option('The mass flow, such as "1 g/s".')]
Fluxes = Annotated[Texts, values_option('Heater power per wetted area, such as "4800 W/m^2".')]
TubeRig = Annotated[
    Path | None, typer.Option("--rig", help="Take the tube from this rig, not Bloem's section 1.")
]

BULK = Column("bulk_temperature_K", "bulk", "K")
FLOW = Column("mass_flow_kg_s", "flow", "g/s", 1e-3)
RELEASED_FLUX = Column("released_flux_W_m2", "released flux", "W/m²")
TRANSFERRED_FLUX = Column("heat_flux_W_m2", "into helium", "W/m²")
TIME = Column("time_s", "time", "ms", 1e-3)
POSITION = Column("position_m", "position", "mm", 1e-3)
REYNOLDS = Column("Re", "Re")
TAKE_OVER = Column("take_over_time_s", "take-over", "ms", 1e-3)
STEADY_TAKE_OVER = Column("steady_take_over_time_s", "take-over by steady h", "ms", 1e-3)
DETERIORATION = Column("deterioration_number", "deterioration")
BUOYANCY = Column("buoyancy_number", "Gr/Re^2.7")

_TITLES = {
    "wall": "h after a step in power, by the wall model",
    "bloem": "h after a step in power, by Bloem's correlation",
    "penetration": "h after a step in flux, by conduction alone",
}


@app.command()
def transient(
    pressure: Pressures,
    bulk: Bulks,
    flow: Flows,
    time: Annotated[list[str], values_option('The time since the step, such as "5 ms".')],
    flux: Fluxes = None,
    model: Annotated[
        Literal["wall", "bloem", "penetration"], typer.Option(help="Only wall needs --flux.")
    ] = "wall",
    rig: TubeRig = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """h(t) after a step in heater power."""
    sweep = _flow_sweep(pressure, bulk, flow, points)
    sweep.read(RELEASED_FLUX, flux, "W/m^2", "--flux")
    if model == "wall" and not flux:
        raise InputError('The wall model needs --flux, such as --flux "4800 W/m^2".')
    if model != "wall":
        sweep.inputs[DIAMETER] = [_diameter(rig)]
    sweep.read(TIME, time, "s", "--time")
    if model == "wall":
        physics = heatpulse.physics
        tube = physics.Tube.from_rig(heatpulse.load_rig(rig)) if rig else physics.SECTION_1
        results = _by_wall_model(sweep, tube)
    else:
        results = _by_bloem(sweep) if model == "bloem" else _by_penetration(sweep)
    prediction = Prediction(_TITLES[model], sweep, results, facts={"model": model}, listed=TIME)
    prediction.show(as_json=as_json, csv=csv, plot=plot)


@app.command()
def steady(
    pressure: Pressures,
    bulk: Bulks,
    flow: Flows,
    wall: Annotated[
        Texts, values_option("The wall's temperature: adds Giarratano, Yaskin and buoyancy.")
    ] = None,
    flux: Annotated[Texts, values_option("The heat flux: adds the deterioration number.")] = None,
    position: Annotated[
        Texts,
        values_option("How far along the heated length to judge deterioration, if not at its end."),
    ] = None,
    diameter: Annotated[Texts, values_option("The tube's diameter, instead of the rig's.")] = None,
    rig: TubeRig = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Steady h by each correlation, and the take-over times."""
    sweep = _flow_sweep(pressure, bulk, flow, points)
    sweep.read(DIAMETER, diameter or [f"{_diameter(rig)} m"], "m", "--diameter")
    sweep.read(WALL_TEMPERATURE, wall, "K", "--wall")
    sweep.read(RELEASED_FLUX, flux, "W/m^2", "--flux")
    if flux:
        sweep.read(POSITION, position or [f"{_length(rig)} m"], "m", "--position")
    elif position:
        output.warn("--position is left out: it needs --flux.")
    prediction = Prediction(
        "Steady h in turbulent flow, by each correlation", sweep, _steady(sweep)
    )
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _flow_sweep(pressure: Texts, bulk: Texts, flow: Texts, points: int) -> Sweep:
    sweep = Sweep(points)
    sweep.read(PRESSURE, pressure, "Pa", "--pressure")
    sweep.read(BULK, bulk, "K", "--bulk")
    sweep.read(FLOW, flow, "kg/s", "--flow")
    return sweep


def _diameter(path: Path | None) -> float:
    if not path:
        return heatpulse.physics.SECTION_1.diameter
    rig = heatpulse.load_rig(path)
    return rig.need(rig.section.hydraulic_diameter, "section.hydraulic_diameter", "to predict h")


def _length(path: Path | None) -> float | None:
    if not path:
        return heatpulse.physics.SECTION_1.length
    rig = heatpulse.load_rig(path)
    return rig.need(rig.section.length, "section.length", "for --flux without --position")


def _by_wall_model(sweep: Sweep, tube: "Tube") -> Results:
    import numpy as np

    times = sweep.inputs[TIME]
    cases = [sweep[column][:: len(times)] for column in (PRESSURE, BULK, FLOW, RELEASED_FLUX)]
    steps = []
    with output.progress("Solving") as report:
        for pressure, bulk, flow, flux in zip(*cases, strict=True):
            step = heatpulse.physics.wall_step_response(tube, pressure, bulk, flow, flux, times)
            steps.append((step.h, step.temperature, step.heat_flux))
            report(len(steps), len(cases[0]))
    return dict(zip((H, WALL_TEMPERATURE, TRANSFERRED_FLUX), np.hstack(steps), strict=True))


def _by_bloem(sweep: Sweep) -> Results:
    physics = heatpulse.physics
    fluid, diameter = physics.helium(sweep[PRESSURE], sweep[BULK]), sweep[DIAMETER]
    reynolds = physics.reynolds_number(fluid, diameter, sweep[FLOW])
    return {
        H: physics.transient_h(fluid, diameter, sweep[FLOW], sweep[TIME]),
        REYNOLDS: reynolds,
        TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds),
    }


def _by_penetration(sweep: Sweep) -> Results:
    import numpy as np

    physics = heatpulse.physics
    flowing = sweep[FLOW] != 0  # in still helium nothing takes over
    moving = physics.helium(sweep[PRESSURE][flowing], sweep[BULK][flowing])
    diameter, take_over = sweep[DIAMETER][flowing], np.full(sweep.rows, math.inf)
    reynolds = physics.reynolds_number(moving, diameter, sweep[FLOW][flowing])
    take_over[flowing] = physics.take_over_time(moving, diameter, reynolds)
    fluid = physics.helium(sweep[PRESSURE], sweep[BULK])
    return {H: physics.penetration_h(fluid, sweep[TIME], take_over=take_over), TAKE_OVER: take_over}


def _steady(sweep: Sweep) -> Results:
    def h_by(key: str, name: str) -> Column:
        return Column(f"h{key}_W_m2K", name, H.unit, axis="h")

    physics = heatpulse.physics
    fluid, diameter = physics.helium(sweep[PRESSURE], sweep[BULK]), sweep[DIAMETER]
    case = (fluid, diameter, sweep[FLOW])
    reynolds = physics.reynolds_number(*case)
    results: Results = {
        h_by("", "Bloem"): physics.steady_h(*case),
        h_by("_dittus_boelter", "Dittus–Boelter"): physics.dittus_boelter_h(*case),
        h_by("_upflow", "upflow"): physics.brassington_cairns_h(*case, direction="up"),
        h_by("_downflow", "downflow"): physics.brassington_cairns_h(*case, direction="down"),
    }
    if (wall := sweep.get(WALL_TEMPERATURE, None)) is not None:
        results[h_by("_giarratano", "Giarratano")] = physics.giarratano_h(*case, wall)
        results[h_by("_yaskin", "Yaskin")] = physics.yaskin_h(*case, wall)
        results[BUOYANCY] = physics.buoyancy_number(*case, wall)
    if (flux := sweep.get(RELEASED_FLUX, None)) is not None:
        results[DETERIORATION] = physics.deterioration_number(*case, flux, sweep[POSITION])
    return results | {
        REYNOLDS: reynolds,
        PRANDTL: fluid.prandtl,
        TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds),
        STEADY_TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds, form="steady"),
    }
