"""`heatpulse predict critical-flux` and `lifetime`: heaters in He II."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import CsvFile, Json, PlotFile, quantity
from heatpulse.cli.predict.columns import (
    BATH_TEMPERATURE,
    DIAMETER,
    HEAT_FLUX,
    LENGTH,
    PRESSURE,
    Column,
)
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.superfluid.bath import Bath

app = typer.Typer()

Shape = Literal["wire", "plate", "channel", "duct", "cylinder", "sphere"]
Baths = Annotated[list[str], values_option('The bath\'s temperature, such as "1.8 K".')]
Exponent = Annotated[
    float, typer.Option(metavar="6.8|5.7", help="The m of the heat conductivity function.")
]

DEPTH = Column("depth_m", "depth", "cm")
WIDTH = Column("width_m", "width", "mm")
GAP = Column("gap_m", "gap", "mm")
CRITICAL_FLUX = Column(HEAT_FLUX.key, "critical flux", "kW/m²")
MAX_TEMPERATURE = Column("T_max_K", "liquid at the heater", "K")
MOUTH_TEMPERATURE = Column("T_mouth_K", "liquid at the mouths", "K")
RISE = Column("temperature_rise_K", "rise at the heater", "mK")
LIFETIME = Column("lifetime_s", "lifetime", "ms")
RADIUS = Column("radius_m", "radius", "mm")

_SIZES = {
    "wire": (DIAMETER,),
    "plate": (LENGTH, WIDTH),
    "channel": (LENGTH, WIDTH, GAP),
    "duct": (LENGTH,),
    "cylinder": (DIAMETER,),
    "sphere": (DIAMETER,),
}
_MODELS = {  # the first is the default
    "wire": ("shiotsu",),
    "plate": ("shiotsu",),
    "channel": ("shiotsu", "kobayashi"),
    "duct": ("gorter-mellink",),
    "cylinder": ("two-fluid", "correlation"),
    "sphere": ("two-fluid", "correlation"),
}


@app.command("critical-flux")
def critical_flux(
    shape: Annotated[
        Shape,
        typer.Argument(metavar="SHAPE", help="wire, plate, channel, duct, cylinder or sphere."),
    ],
    bath: Baths,
    pressure: Annotated[Texts, values_option('Over a subcooled bath, such as "1 atm".')] = None,
    depth: Annotated[
        Texts, values_option("Of the heater. Alone, it means a saturated bath.")
    ] = None,
    diameter: Annotated[Texts, values_option("Of a wire, cylinder or sphere.")] = None,
    length: Annotated[Texts, values_option("Of a plate, channel or duct.")] = None,
    width: Annotated[Texts, values_option("Of a plate or channel.")] = None,
    gap: Annotated[Texts, values_option("Of a channel.")] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Channel: shiotsu (default) or kobayashi. "
            "Cylinder and sphere: two-fluid (default) or correlation.",
        ),
    ] = None,
    exponent: Exponent = 6.8,
    profile: Annotated[
        bool, typer.Option("--profile", help="Give the two-fluid solution against the radius.")
    ] = False,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """The highest steady heat flux that He II takes."""
    model = model or _MODELS[shape][0]
    if model not in _MODELS[shape]:
        raise InputError(f'--model: a {shape} has no "{model}". Use {" or ".join(_MODELS[shape])}.')
    if not pressure and not depth:
        raise InputError(
            'Give --pressure for a subcooled bath, such as "1 atm", or --depth for a saturated one.'
        )
    sweep = Sweep(points)
    sweep.read(PRESSURE, pressure, "Pa", "--pressure")
    sweep.read(DEPTH, depth, "m", "--depth")
    for size, texts in ((DIAMETER, diameter), (LENGTH, length), (WIDTH, width), (GAP, gap)):
        if size in _SIZES[shape]:
            if not texts:
                raise InputError(f'A {shape} needs --{size.name}, such as --{size.name} "1 mm".')
            sweep.read(size, texts, "m", f"--{size.name}")
        elif texts:
            output.warn(f"--{size.name} is left out: it does not enter the model of a {shape}.")
    sweep.read(BATH_TEMPERATURE, bath, "K", "--bath")

    facts: dict[str, object] = {"shape": shape, "model": model, "exponent": exponent}
    if profile:
        prediction = _profile(shape, model, sweep, exponent, facts)
    else:
        title = f"Critical flux of a {shape} in He II ({model}, m = {exponent:g})"
        results = _limit(shape, model, sweep, _bath(sweep, exponent))
        prediction = Prediction(title, sweep, results, facts=facts)
    prediction.show(as_json=as_json, csv=csv, plot=plot)


@app.command()
def lifetime(
    bath: Baths,
    flux: Annotated[list[str], values_option('The step\'s heat flux, such as "100 kW/m^2".')],
    gap: Annotated[Texts, values_option("The distance to a wall that faces the plate.")] = None,
    open_gap: Annotated[
        str, typer.Option(metavar="QUANTITY", help="The gap from which the wall has no effect.")
    ] = "5 mm",
    exponent: Exponent = 6.8,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """How long He II at 1 atm bears a step in heat flux."""
    sweep = Sweep(points)
    sweep.read(PRESSURE, ["1 atm"], "Pa", "")
    sweep.read(BATH_TEMPERATURE, bath, "K", "--bath")
    sweep.read(GAP, gap, "m", "--gap")
    sweep.read(HEAT_FLUX, flux, "W/m^2", "--flux")
    lifetimes = heatpulse.physics.lifetime(
        _bath(sweep, exponent),
        sweep[HEAT_FLUX],
        gap=sweep.get(GAP, None),
        open_gap=quantity(open_gap, "m", "--open-gap"),
    )
    title = f"Lifetime of the quasi-steady state in He II (m = {exponent:g})"
    prediction = Prediction(title, sweep, {LIFETIME: lifetimes}, facts={"exponent": exponent})
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _bath(sweep: Sweep, exponent: float) -> "Bath":
    return heatpulse.physics.Bath(
        sweep[BATH_TEMPERATURE],
        pressure=sweep.get(PRESSURE, None),
        depth=sweep.get(DEPTH, 0.0),
        exponent=exponent,
    )


def _limit(shape: Shape, model: str, sweep: Sweep, bath: "Bath") -> Results:
    physics = heatpulse.physics
    if shape == "cylinder" or shape == "sphere":
        two_fluid = model == "two-fluid"
        solve = physics.two_fluid_critical_flux if two_fluid else physics.inui_critical_flux
        radial = solve(bath, shape, sweep[DIAMETER])
        return {CRITICAL_FLUX: radial.heat_flux, RISE: radial.temperature_rise}
    if shape == "channel":
        sizes = sweep[LENGTH], sweep[WIDTH], sweep[GAP]
        channel = physics.channel_critical_flux(
            bath, *sizes, model="shiotsu" if model == "shiotsu" else "kobayashi"
        )
        return {CRITICAL_FLUX: channel.heat_flux, MOUTH_TEMPERATURE: channel.mouth_temperature}
    if shape == "wire":
        flux = physics.wire_critical_flux(bath, sweep[DIAMETER])
    elif shape == "plate":
        flux = physics.plate_critical_flux(bath, sweep[LENGTH], sweep[WIDTH])
    else:
        flux = physics.duct_critical_flux(bath, sweep[LENGTH])
    return {CRITICAL_FLUX: flux, MAX_TEMPERATURE: bath.max_temperature}


def _profile(
    shape: Shape, model: str, sweep: Sweep, exponent: float, facts: dict[str, object]
) -> Prediction:
    if (shape != "cylinder" and shape != "sphere") or model != "two-fluid":
        raise InputError("--profile is for a cylinder or a sphere, with the two-fluid model.")
    found = heatpulse.physics.two_fluid_profile(_bath(sweep, exponent), shape, sweep[DIAMETER])
    sweep.inputs[CRITICAL_FLUX] = [found.heat_flux]
    sweep.inputs[RADIUS] = found.radius.tolist()
    results: Results = {
        Column("T_K", "temperature", "K", axis="temperature"): found.temperature,
        Column("local_pressure_Pa", "pressure", "Pa", axis="pressure"): found.pressure,
        Column("normal_velocity_m_s", "normal", "m/s", axis="velocity"): found.normal_velocity,
        Column("superfluid_velocity_m_s", "superfluid", "m/s", axis="velocity"): (
            found.superfluid_velocity
        ),
    }
    return Prediction(f"He II around a {shape} at its critical flux", sweep, results, facts=facts)
