"""`heatpulse predict stability`: whether a superconductor recovers, and how quickly."""

from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import BATH_TEMPERATURE, Column, H
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.stability import Conductor, Cooling

app = typer.Typer()

AREA = Column("area_m2", "area", "mm²")
FRACTION = Column("fraction", "fraction")
PERIMETER = Column("perimeter_m", "perimeter", "mm")
RESISTIVITY = Column("resistivity_ohm_m", "resistivity", "nΩ m")
CURRENT_DENSITY = Column("critical_current_density_A_m2", "Jc", "A/mm²")
CRITICAL_TEMPERATURE = Column("T_critical_K", "Tc", "K")
HEAT_CAPACITY = Column("heat_capacity_J_m3K", "heat capacity", "J/m³K")
CONDUCTIVITY = Column("conductivity_W_mK", "conductivity", "W/mK")
THICKNESS = Column("thickness_m", "thickness", "mm")
RECOVERY_CURRENT = Column("recovery_current_A", "recovery current", "A", axis="current")
CRITICAL_CURRENT = Column("critical_current_A", "critical current", "A", axis="current")
STEKLY = Column("stekly", "Stekly α")
ADIABATIC_SIZE = Column("adiabatic_filament_m", "adiabatic filament", "µm", "largest filament")
DYNAMIC_SIZE = Column("dynamic_filament_m", "dynamic filament", "µm", "largest filament")
THERMAL_TIME = Column("thermal_time_s", "thermal time", "ms")
MAGNETIC_TIME = Column("magnetic_time_s", "magnetic time", "ms")
COOLING_TIME = Column("cooling_time_s", "cooling time", "ms")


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
    bath: Annotated[list[str], values_option("The bath's temperature.")],
    h: Annotated[
        Texts, values_option('Such as "1000 W/m^2 K". Without it, the bath boils.')
    ] = None,
    heat_capacity: Annotated[
        Texts, values_option('Such as "5600 J/m^3 K": adds the adiabatic size and cooling time.')
    ] = None,
    conductivity: Annotated[
        Texts, values_option('Such as "0.1 W/m K": adds the dynamic size and thermal time.')
    ] = None,
    thickness: Annotated[
        Texts, values_option("For the time scales, if not twice the area over the perimeter.")
    ] = None,
    fluid: FluidFlag = None,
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
    sweep.read(THICKNESS, thickness, "m", "--thickness")
    words, cooling = ("", sweep[H]) if h else _boiling(fluid, sweep.inputs[BATH_TEMPERATURE])
    prediction = Prediction(
        f"Stability of a superconductor{words}", sweep, _criteria(sweep, cooling)
    )
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _boiling(fluid: str | None, baths: list[float]) -> tuple[str, "Cooling"]:
    physics = heatpulse.physics
    kind = physics.fluid_named(fluid or "helium")
    if kind.holds("helium"):
        if any(abs(each - 4.2) > 0.1 for each in baths):
            raise InputError(
                "Without --h the helium boils at 1 bar: give --h, or a --bath of 4.2 K."
            )
        return " in He I boiling at 1 bar", physics.boiling_flux
    if len(baths) > 1:
        raise InputError(f"Without --h the {kind.name} boils at --bath. Give only one, or --h.")
    pool = physics.Pool(kind.name, kind.boiling_pressure(baths[0]))
    return f" in boiling {kind.name}", pool.flux


def _criteria(sweep: Sweep, cooling: "Cooling") -> Results:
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
        RECOVERY_CURRENT: physics.recovery_current(*case, cooling),
        CRITICAL_CURRENT: conductor.critical_current,
    }
    if H in sweep:
        results[STEKLY] = physics.stekly_parameter(*case, sweep[H])
    if HEAT_CAPACITY in sweep:
        results[ADIABATIC_SIZE] = physics.adiabatic_filament_size(*case, sweep[HEAT_CAPACITY])
    if CONDUCTIVITY in sweep:
        results[DYNAMIC_SIZE] = physics.dynamic_filament_size(*case, sweep[CONDUCTIVITY])
    return results | _time_scales(sweep, conductor)


def _time_scales(sweep: Sweep, conductor: "Conductor") -> Results:
    physics, thickness = heatpulse.physics, sweep.get(THICKNESS, conductor.thickness)
    results: Results = {MAGNETIC_TIME: physics.magnetic_time(thickness, conductor.resistivity)}
    if HEAT_CAPACITY in sweep:
        slab = thickness, sweep[HEAT_CAPACITY]
        if CONDUCTIVITY in sweep:
            results[THERMAL_TIME] = physics.thermal_time(*slab, sweep[CONDUCTIVITY])
        if H in sweep:
            results[COOLING_TIME] = physics.cooling_time(*slab, sweep[H])
    return results
