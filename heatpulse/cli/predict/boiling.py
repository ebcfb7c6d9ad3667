"""`heatpulse predict boiling`: a heater in a still pool."""

from typing import Annotated

import typer

import heatpulse
from heatpulse.cli.options import CsvFile, Json, PlotFile
from heatpulse.cli.predict.columns import (
    BOILING_POINT,
    DIAMETER,
    HEAT_FLUX,
    LENGTH,
    PRESSURE,
    SUPERHEAT,
    Column,
)
from heatpulse.cli.predict.prediction import Prediction, Results
from heatpulse.cli.predict.sweep import POINTS, FluidFlag, Points, Sweep, Texts, values_option
from rundata.base.errors import InputError

app = typer.Typer()

STEP = Column("released_flux_W_m2", "step", "kW/m²")
TAKE_OFF = Column("take_off_time_s", "take-off", "ms", axis="take-off")
CHANNEL_PEAK = Column("peak_flux_W_m2", "channel's peak flux", "kW/m²")
PEAK = Column("peak_flux_W_m2", "peak", "kW/m²")
PEAK_SUPERHEAT = Column("peak_superheat_K", "peak at", "K")
MINIMUM = Column("minimum_flux_W_m2", "minimum", "kW/m²")
MINIMUM_SUPERHEAT = Column("minimum_superheat_K", "minimum at", "K")


@app.command()
def boiling(
    superheat: Annotated[Texts, values_option('Wall less boiling point, such as "0.5 K".')] = None,
    length: Annotated[Texts, values_option("Of a vertical channel in He I, for its peak.")] = None,
    diameter: Annotated[
        Texts, values_option("Of a wire, or of that channel. Without it the heater is a plate.")
    ] = None,
    fluid: FluidFlag = None,
    pressure: Annotated[Texts, values_option("Of the pool, if not 1 atm.")] = None,
    flux: Annotated[Texts, values_option("A step's flux: adds the take-off time in He I.")] = None,
    points: Points = POINTS,
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """The boiling curve of a wire or a plate."""
    if not (superheat or diameter or fluid or pressure or flux) or (length and not diameter):
        raise InputError(
            "Give --superheat, --fluid or --pressure; or a vertical channel's --length and "
            "--diameter."
        )
    kind, sweep = heatpulse.physics.fluid_named(fluid or "helium"), Sweep(points)
    if length:
        kind.require("helium", "The peak flux of a channel")
        if pressure:
            raise InputError("The peak flux of a channel is known at 1 bar only. Omit --pressure.")
    # For a plate in helium at 1 bar there are measured curves, which beat the correlations.
    measured = length or (superheat and kind.holds("helium") and not (pressure or diameter))
    sweep.read(PRESSURE, None if measured else pressure or ["1 atm"], "Pa", "--pressure")
    sweep.read(LENGTH, length, "m", "--length")
    sweep.read(DIAMETER, diameter, "m", "--diameter")
    sweep.read(SUPERHEAT, superheat, "K", "--superheat")
    sweep.read(STEP, flux, "W/m^2", "--flux")
    title, results = _as_measured(sweep) if measured else _by_correlations(sweep, kind.name)
    if flux:
        pool = heatpulse.physics.Pool(kind.name, sweep.get(PRESSURE, 1e5))
        take_off: Results = {TAKE_OFF: pool.take_off_time(sweep[STEP])}
        results = results | take_off if superheat else take_off | results
    prediction = Prediction(title, sweep, results, facts={"fluid": kind.name})
    prediction.show(as_json=as_json, csv=csv, plot=plot)


def _as_measured(sweep: Sweep) -> tuple[str, Results]:
    physics, title = heatpulse.physics, "Boiling He I at 1 bar"
    results: Results = {}
    if SUPERHEAT in sweep:
        title += ": nucleate up to 9 kW/m², then film"
        results[HEAT_FLUX] = physics.boiling_flux(sweep[SUPERHEAT])
    if LENGTH in sweep:
        results[CHANNEL_PEAK] = physics.channel_peak_flux(sweep[LENGTH], sweep[DIAMETER])
    return title, results


def _by_correlations(sweep: Sweep, fluid: str) -> tuple[str, Results]:
    pool = heatpulse.physics.Pool(fluid, sweep[PRESSURE], diameter=sweep.get(DIAMETER, None))
    pool.warn_outside_range()
    results: Results = {HEAT_FLUX: pool.flux(sweep[SUPERHEAT])} if SUPERHEAT in sweep else {}
    results[PEAK] = pool.peak_flux
    if pool.fluid.holds("convection"):
        results[PEAK_SUPERHEAT] = pool.peak_superheat
        results[MINIMUM] = pool.minimum_flux
        results[MINIMUM_SUPERHEAT] = pool.minimum_superheat
    results[BOILING_POINT.undrawn] = pool.saturation.temperature
    heater = "a horizontal wire" if DIAMETER in sweep else "a plate that faces up"
    return f"Saturated {fluid} boiling on {heater}, by correlations", results
