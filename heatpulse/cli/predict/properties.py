"""`heatpulse predict properties`."""

from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import BOILING_POINT, PRANDTL, PRESSURE, Column
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.fluids.fluid import Fluid

app = typer.Typer()

TEMPERATURE = Column("T_K", "temperature", "K")
DENSITY = Column("density_kg_m3", "density", "kg/m³", axis="density")
SPECIFIC_HEAT = Column("specific_heat_J_kgK", "specific heat", "J/kgK", axis="specific heat")
VAPOUR_PRESSURE = Column("saturation_pressure_Pa", "vapour pressure", "Pa")
PSEUDO_CRITICAL = Column("T_pseudo_critical_K", "pseudo-critical point", "K", axis="temperature")
LAMBDA_POINT = Column("T_lambda_K", "lambda point", "K", axis="temperature")


@app.command()
def properties(
    pressure: Annotated[Texts, values_option("Alone, it gives where the phases change.")] = None,
    temperature: Annotated[Texts, values_option("Alone, it gives the vapour pressure.")] = None,
    fluid: FluidFlag = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Properties of a fluid, He II included."""
    if not pressure and not temperature:
        raise InputError('Give --pressure, --temperature or both, such as "6 bar" and "4.2 K".')
    kind, sweep = heatpulse.physics.fluid_named(fluid or "helium"), Sweep(points)
    sweep.read(PRESSURE, pressure, "Pa", "--pressure")
    sweep.read(TEMPERATURE, temperature, "K", "--temperature")
    if not temperature:
        title, results = f"Where {kind.name} changes", _transitions(sweep, kind)
    elif kind.holds("helium") and _is_superfluid(sweep):
        title, results = (
            "He II: the saturated liquid's values, which stand in at 1 atm",
            _he_ii(sweep),
        )
    elif pressure:
        title, results = kind.name.capitalize(), _fluid(sweep, kind)
    elif kind.holds("helium"):
        title = "The vapour pressure of helium, by ITS-90"
        results = {VAPOUR_PRESSURE: heatpulse.physics.saturation_pressure(sweep[TEMPERATURE])}
    else:
        title = f"The vapour pressure of {kind.name}"
        results = {VAPOUR_PRESSURE: kind.boiling_pressure(sweep[TEMPERATURE])}
    prediction = Prediction(title, sweep, results, facts={"description": title, "fluid": kind.name})
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _is_superfluid(sweep: Sweep) -> bool:
    """Without a pressure, a sweep that leaves He II's table still has its vapour pressures."""
    from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
    from cryophysics.superfluid.properties import COLDEST

    coldest, warmest = min(sweep.inputs[TEMPERATURE]), max(sweep.inputs[TEMPERATURE])
    if PRESSURE not in sweep:
        return coldest >= COLDEST and warmest < LAMBDA_TEMPERATURE
    if coldest < LAMBDA_TEMPERATURE <= warmest:
        raise InputError(
            f"--temperature: He II has other properties than helium above {LAMBDA_TEMPERATURE} K. "
            "Ask for each side apart."
        )
    return warmest < LAMBDA_TEMPERATURE


def _transitions(sweep: Sweep, kind: "Fluid") -> Results:
    found = kind.transitions(sweep[PRESSURE])
    return {
        BOILING_POINT: found.boiling,
        PSEUDO_CRITICAL: found.pseudo_critical,
        LAMBDA_POINT: found.lambda_point,
    }


def _fluid(sweep: Sweep, kind: "Fluid") -> Results:
    kind.warn_if_saturated(sweep[PRESSURE], sweep[TEMPERATURE])
    fluid = kind.state(sweep[PRESSURE], sweep[TEMPERATURE])
    found = kind.transitions(sweep[PRESSURE])
    return {
        DENSITY: fluid.density,
        SPECIFIC_HEAT: fluid.specific_heat,
        Column("conductivity_W_mK", "conductivity", "mW/mK", "λ"): fluid.conductivity,
        Column("viscosity_Pa_s", "viscosity", "µPa s", "viscosity"): fluid.viscosity,
        Column("diffusivity_m2_s", "diffusivity", "mm²/s"): fluid.diffusivity,
        PRANDTL: fluid.prandtl,
        Column("sound_speed_m_s", "sound speed", "m/s"): fluid.sound_speed,
        Column("expansivity_1_K", "expansivity", "1/K"): fluid.expansivity,
        Column("enthalpy_J_kg", "enthalpy", "J/kg"): fluid.enthalpy,
        BOILING_POINT.undrawn: found.boiling,
        PSEUDO_CRITICAL.undrawn: found.pseudo_critical,
    }


def _he_ii(sweep: Sweep) -> Results:
    physics, temperature = heatpulse.physics, sweep[TEMPERATURE]
    bath = physics.Bath(temperature, pressure=sweep.get(PRESSURE, None))
    liquid = physics.helium_ii(temperature)
    superfluid = Column("superfluid_density_kg_m3", "superfluid density", "kg/m³", axis="density")
    conduction = Column("conductivity_function_W3_m5K", "f⁻¹", "10¹² W³/m⁵K", "f⁻¹")
    return {
        DENSITY: liquid.density,
        superfluid: liquid.superfluid_density,
        SPECIFIC_HEAT: liquid.specific_heat,
        Column("entropy_J_kgK", "entropy", "J/kgK"): liquid.entropy,
        conduction: bath.conductivity_function(temperature),
        VAPOUR_PRESSURE: physics.saturation_pressure(temperature),
        LAMBDA_POINT.undrawn: bath.lambda_temperature,
    }
