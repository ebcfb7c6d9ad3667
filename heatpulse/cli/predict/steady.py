"""`heatpulse predict steady`: a single phase that flows through a heated tube."""

from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import DIAMETER, PRANDTL, WALL_TEMPERATURE, Column, H
from heatpulse.cli.predict.duct import (
    FLOW,
    POSITION,
    RELEASED_FLUX,
    REYNOLDS,
    TAKE_OVER,
    Bulks,
    Diameters,
    Duct,
    Flows,
    Pressures,
    TubeRig,
    flow_sweep,
)
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option

app = typer.Typer()

STEADY_TAKE_OVER = Column("steady_take_over_time_s", "take-over by steady h", "ms")
DETERIORATION = Column("deterioration_number", "deterioration")
BUOYANCY = Column("buoyancy_number", "Gr/Re^2.7")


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
    diameter: Diameters = None,
    fluid: FluidFlag = None,
    rig: TubeRig = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Steady h by each correlation, and the take-over times."""
    duct = Duct.of(rig, fluid, round_tube=bool(diameter))
    sweep = flow_sweep(pressure, bulk, flow, points)
    duct.read_diameter(sweep, diameter)
    sweep.read(WALL_TEMPERATURE, wall, "K", "--wall")
    sweep.read(RELEASED_FLUX, flux, "W/m^2", "--flux")
    if flux:
        places = position or [f"{duct.heated_length('for --flux without --position')} m"]
        sweep.read(POSITION, places, "m", "--position")
    elif position:
        output.warn("--position is left out: it needs --flux.")
    title = duct.titled("Steady h in turbulent flow, by each correlation")
    prediction = Prediction(title, sweep, _steady(sweep, duct), facts=duct.facts)
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _steady(sweep: Sweep, duct: Duct) -> Results:
    def h_by(key: str, name: str) -> Column:
        return Column(f"h{key}_W_m2K", name, H.unit, axis="h")

    physics, fluid, diameter = heatpulse.physics, duct.bulk(sweep), sweep[DIAMETER]
    case, area = (fluid, diameter, sweep[FLOW]), duct.flow_area
    reynolds = physics.reynolds_number(*case, flow_area=area)
    dittus_boelter = physics.dittus_boelter_h(*case, flow_area=area)
    results: Results = {h_by("", "Dittus–Boelter"): dittus_boelter}
    if duct.fluid.holds("helium"):
        vertical = physics.brassington_cairns_h
        results = {
            h_by("", "Bloem"): physics.steady_h(*case, flow_area=area),
            h_by("_dittus_boelter", "Dittus–Boelter"): dittus_boelter,
            h_by("_upflow", "upflow"): vertical(*case, direction="up", flow_area=area),
            h_by("_downflow", "downflow"): vertical(*case, direction="down", flow_area=area),
        }
    if (wall := sweep.get(WALL_TEMPERATURE, None)) is not None:
        results[h_by("_giarratano", "Giarratano")] = physics.giarratano_h(
            *case, wall, flow_area=area
        )
        results[h_by("_yaskin", "Yaskin")] = physics.yaskin_h(*case, wall, flow_area=area)
        results[BUOYANCY] = physics.buoyancy_number(*case, wall, flow_area=area)
    if (flux := sweep.get(RELEASED_FLUX, None)) is not None:
        number = physics.deterioration_number(*case, flux, sweep[POSITION], flow_area=area)
        results[DETERIORATION] = number
    return results | {
        REYNOLDS: reynolds,
        PRANDTL: fluid.prandtl,
        TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds),
        STEADY_TAKE_OVER: physics.take_over_time(fluid, diameter, reynolds, form="steady"),
    }
