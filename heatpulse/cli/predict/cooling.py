"""`heatpulse predict boiling` and `stability`: boiling He I, and the conductors that it cools."""

from typing import Annotated

import typer

import heatpulse
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import BATH_TEMPERATURE, DIAMETER, HEAT_FLUX, LENGTH, Column, H
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

app = typer.Typer()

SUPERHEAT = Column("superheat_K", "superheat", "K")
CHANNEL_PEAK = Column("peak_flux_W_m2", "channel's peak flux", "kW/m²", 1e3)

AREA = Column("area_m2", "area", "mm²", 1e-6)
FRACTION = Column("fraction", "fraction")
PERIMETER = Column("perimeter_m", "perimeter", "mm", 1e-3)
RESISTIVITY = Column("resistivity_ohm_m", "resistivity", "nΩ m", 1e-9)
CURRENT_DENSITY = Column("critical_current_density_A_m2", "Jc", "A/mm²", 1e6)
CRITICAL_TEMPERATURE = Column("T_critical_K", "Tc", "K")
HEAT_CAPACITY = Column("heat_capacity_J_m3K", "heat capacity", "J/m³K")
CONDUCTIVITY = Column("conductivity_W_mK", "conductivity", "W/mK")
RECOVERY_CURRENT = Column("recovery_current_A", "recovery current", "A", axis="current")
CRITICAL_CURRENT = Column("critical_current_A", "critical current", "A", axis="current")
STEKLY = Column("stekly", "Stekly α")
ADIABATIC_SIZE = Column(
    "adiabatic_filament_m", "adiabatic filament", "µm", 1e-6, "largest filament"
)
DYNAMIC_SIZE = Column("dynamic_filament_m", "dynamic filament", "µm", 1e-6, "largest filament")


@app.command()
def boiling(
    superheat: Annotated[Texts, values_option('Wall less boiling point, such as "0.5 K".')] = None,
    length: Annotated[Texts, values_option("Of a vertical channel, for its peak flux.")] = None,
    diameter: Annotated[Texts, values_option("Of that channel.")] = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Heat flux to He I that boils at 1 bar."""
    if bool(length) != bool(diameter) or not (superheat or length):
        raise InputError("Give --superheat, or a vertical channel's --length and --diameter.")
    physics, sweep = heatpulse.physics, Sweep(points)
    sweep.read(LENGTH, length, "m", "--length")
    sweep.read(DIAMETER, diameter, "m", "--diameter")
    sweep.read(SUPERHEAT, superheat, "K", "--superheat")
    title = "Boiling He I at 1 bar"
    results: Results = {}
    if superheat:
        title += ": nucleate up to 9 kW/m², then film"
        results[HEAT_FLUX] = physics.boiling_flux(sweep[SUPERHEAT])
    if length:
        results[CHANNEL_PEAK] = physics.channel_peak_flux(sweep[LENGTH], sweep[DIAMETER])
    Prediction(title, sweep, results).show(as_json=as_json, csv=csv, plot=plot)


@app.command()
def stability(
    area: Annotated[list[str], values_option('The conductor\'s cross-section, such as "1 mm^2".')],
    fraction: Annotated[
        list[str], values_option("The superconductor's share of it, such as 0.25.")
    ],
    perimeter: Annotated[list[str], values_option("The cooled perimeter.")],
    resistivity: Annotated[list[str], values_option('Of the matrix, such as "3e-10 ohm m".')],
    critical_current_density: Annotated[
        list[str], values_option('In the superconductor, such as "1000 A/mm^2".')
    ],
    critical_temperature: Annotated[list[str], values_option("In the working field.")],
    bath: Annotated[list[str], values_option("The helium's temperature.")],
    h: Annotated[Texts, values_option('Such as "1000 W/m^2 K". Without it, boiling He I.')] = None,
    heat_capacity: Annotated[
        Texts, values_option('Of the filaments, such as "5600 J/m^3 K": adds the adiabatic size.')
    ] = None,
    conductivity: Annotated[
        Texts, values_option('Of the filaments, such as "0.1 W/m K": adds the dynamic size.')
    ] = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Whether a composite superconductor recovers."""
    sweep = Sweep(points)
    sweep.read(AREA, area, "m^2", "--area")
    sweep.read(FRACTION, fraction, "", "--fraction")
    sweep.read(PERIMETER, perimeter, "m", "--perimeter")
    sweep.read(RESISTIVITY, resistivity, "ohm m", "--resistivity")
    sweep.read(CURRENT_DENSITY, critical_current_density, "A/m^2", "--critical-current-density")
    sweep.read(CRITICAL_TEMPERATURE, critical_temperature, "K", "--critical-temperature")
    sweep.read(BATH_TEMPERATURE, bath, "K", "--bath")
    sweep.read(H, h, "W/m^2 K", "--h")
    sweep.read(HEAT_CAPACITY, heat_capacity, "J/m^3 K", "--heat-capacity")
    sweep.read(CONDUCTIVITY, conductivity, "W/m K", "--conductivity")
    if not h and any(abs(each - 4.2) > 0.1 for each in sweep.inputs[BATH_TEMPERATURE]):
        raise InputError("Without --h the helium boils at 1 bar: give --h, or a --bath of 4.2 K.")
    title = "Stability of a superconductor" + ("" if h else " in He I boiling at 1 bar")
    Prediction(title, sweep, _criteria(sweep)).show(as_json=as_json, csv=csv, plot=plot)


def _criteria(sweep: Sweep) -> Results:
    physics = heatpulse.physics
    conductor = physics.Conductor(
        area=sweep[AREA],
        fraction=sweep[FRACTION],
        perimeter=sweep[PERIMETER],
        resistivity=sweep[RESISTIVITY],
        critical_current_density=sweep[CURRENT_DENSITY],
        critical_temperature=sweep[CRITICAL_TEMPERATURE],
    )
    case = conductor, sweep[BATH_TEMPERATURE]
    results: Results = {
        RECOVERY_CURRENT: physics.recovery_current(*case, sweep.get(H, physics.boiling_flux)),
        CRITICAL_CURRENT: conductor.critical_current,
    }
    if H in sweep:
        results[STEKLY] = physics.stekly_parameter(*case, sweep[H])
    if HEAT_CAPACITY in sweep:
        results[ADIABATIC_SIZE] = physics.adiabatic_filament_size(*case, sweep[HEAT_CAPACITY])
    if CONDUCTIVITY in sweep:
        results[DYNAMIC_SIZE] = physics.dynamic_filament_size(*case, sweep[CONDUCTIVITY])
    return results
