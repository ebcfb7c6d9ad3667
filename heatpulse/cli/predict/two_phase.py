"""`heatpulse predict two-phase`: a boiling flow in a heated tube."""

from typing import Annotated, Literal

import typer

import heatpulse
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import (
    BOILING_POINT,
    DIAMETER,
    HEAT_FLUX,
    PRESSURE,
    SUPERHEAT,
    Column,
    H,
)
from heatpulse.cli.predict.duct import FLOW, POSITION, Diameters, Duct, Flows, TubeRig
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

app = typer.Typer()

QUALITY = Column("quality", "quality")
LOCAL_QUALITY = Column("local_quality", "quality there", axis="quality")

_AUTHORS = {
    "shah": "Shah's correlation",
    "thermosiphon": "Johannes and Mollard's correlation for a thermosiphon",
    "stirred-bath": "Tsuruga and Endoh's correlation for a stirred bath",
}


@app.command("two-phase")
def two_phase(
    pressure: Annotated[list[str], values_option('Below the critical one, such as "1.2 bar".')],
    flow: Flows,
    diameter: Diameters = None,
    quality: Annotated[Texts, values_option("The vapour's share of the mass, such as 0.1.")] = None,
    flux: Annotated[Texts, values_option('The heat flux, such as "3 kW/m^2".')] = None,
    position: Annotated[
        Texts, values_option("How far along the heated tube. --quality is then the inlet's.")
    ] = None,
    model: Annotated[
        Literal["shah", "thermosiphon", "stirred-bath"],
        typer.Option(help="Only shah holds for other fluids than helium."),
    ] = "shah",
    horizontal: Annotated[
        bool, typer.Option("--horizontal", help="The tube lies level, so a slow flow stratifies.")
    ] = False,
    fluid: FluidFlag = None,
    rig: TubeRig = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Steady h of a boiling flow, and its quality along the tube."""
    if not quality and (model != "stirred-bath" or position):
        raise InputError("Give --quality, the vapour's share of the mass, such as 0.1.")
    if not flux and (model == "shah" or position):
        raise InputError('Give --flux, such as --flux "3 kW/m^2".')
    if horizontal and model != "shah":
        raise InputError("--horizontal needs --model shah.")
    duct, sweep = Duct.of(rig, fluid, round_tube=bool(diameter)), Sweep(points)
    sweep.read(PRESSURE, pressure, "Pa", "--pressure")
    sweep.read(FLOW, flow, "kg/s", "--flow")
    duct.read_diameter(sweep, diameter)
    sweep.read(QUALITY, quality, "", "--quality")
    sweep.read(HEAT_FLUX, flux, "W/m^2", "--flux")
    sweep.read(POSITION, position, "m", "--position")
    title = duct.titled(f"Steady h of a boiling flow, by {_AUTHORS[model]}")
    facts = {"model": model, "horizontal": horizontal, **duct.facts}
    results = _results(sweep, duct, model, horizontal=horizontal)
    Prediction(title, sweep, results, facts=facts).show(as_json=as_json, csv=csv, plot=plot)


def _results(sweep: Sweep, duct: Duct, model: str, *, horizontal: bool) -> Results:
    from cryophysics.correlations.flow import wetted_perimeter

    physics, saturation = heatpulse.physics, duct.fluid.saturation(sweep[PRESSURE])
    case, area = (saturation, sweep[DIAMETER], sweep[FLOW]), duct.flow_area
    quality, position = sweep.get(QUALITY, 0.0), sweep.get(POSITION, None)
    along: Results = {}
    if position is not None:
        power = sweep[HEAT_FLUX] * position * wetted_perimeter(sweep[DIAMETER], area)
        quality = physics.quality_after(saturation, sweep[FLOW], quality, power)
        along[LOCAL_QUALITY] = quality
    if model == "shah":
        h = physics.shah_h(*case, quality, sweep[HEAT_FLUX], horizontal=horizontal, flow_area=area)
    elif model == "thermosiphon":
        h = physics.thermosiphon_h(*case, quality, position=position, flow_area=area)
    else:
        h = physics.stirred_bath_h(*case, flow_area=area)
    superheat: Results = {SUPERHEAT: sweep[HEAT_FLUX] / h} if HEAT_FLUX in sweep else {}
    return {H: h, **along, **superheat, BOILING_POINT.undrawn: saturation.temperature}
