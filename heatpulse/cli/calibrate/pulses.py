"""`heatpulse calibrate response-time` and `heat-capacity`."""

from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli.calibrate import flags
from heatpulse.cli.calibrate.showing import FitSummary, finish, series_summary, stated
from heatpulse.cli.options import (
    Json,
    OptionalRigFile,
    PlotFile,
    Sources,
    quantity,
    quantity_option,
    repeated,
)
from heatpulse.cli.output import with_u
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

if TYPE_CHECKING:
    from rundata.calibrations.models import HeatCapacity, ResponseTime

app = typer.Typer()

Thermometer = Annotated[
    str | None,
    typer.Option("--sensor", metavar="NAME", help="Use this thermometer of the rig alone."),
]


@app.command()
@with_reading_flags
def response_time(
    sources: Sources,
    rig: OptionalRigFile = None,
    out: flags.Out = None,
    sensor: Thermometer = None,
    heater_lag: Annotated[
        str | None, quantity_option("The response time of the heater on the sensor's back.")
    ] = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit a thermometer's response time to pulses in vacuum."""
    fit = heatpulse.calibrate.response_time(
        sources,
        rig=rig,
        heater_lag=quantity(heater_lag, "s", "--heater-lag"),
        sensor=sensor,
        date=flags.date_of(date),
        options=options,
    )
    finish(fit, _response_summary, out, plot, as_json)


@app.command()
@with_reading_flags
def heat_capacity(
    sources: Sources,
    rig: OptionalRigFile = None,
    out: flags.Out = None,
    power: Annotated[
        list[int] | None, repeated("--power", "N", "Fit a term in T^N, in place of T and T^3.")
    ] = None,
    sensor: Thermometer = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit the section's heat capacity to pulses in vacuum."""
    fit = heatpulse.calibrate.heat_capacity(
        sources,
        rig=rig,
        powers=power or (1, 3),
        sensor=sensor,
        date=flags.date_of(date),
        options=options,
    )
    finish(fit, _capacity_summary, out, plot, as_json)


def _response_summary(calibration: "ResponseTime") -> FitSummary:
    fitted, delay, ratio = calibration.response_time, calibration.from_delay, calibration.from_ratio
    by_delay = f"{delay * 1e3:.3g} ms" if delay else "none; it needs a pulse that outlasts the lags"
    by_ratio = " to ".join(f"{end * 1e3:.3g} ms" for end in ratio or ())
    lines = [
        f"response time {stated(fitted, 1e3)} ms, from the fit",
        f"from the delay: {by_delay}",
        f"from the ratio: {by_ratio or 'none; it needs a shorter pulse or a longer record'}",
        f"residual rms {(calibration.rms or 0) * 1e3:.2g} mK",
    ]
    content = {
        **with_u("response_time_s", fitted),
        "from_delay_s": delay,
        "from_ratio_s": ratio,
        "rms_K": calibration.rms,
    }
    return FitSummary(lines, content)


def _capacity_summary(series: "HeatCapacity") -> FitSummary:
    valid = f"valid from {' to '.join(f'{end:.3g}' for end in series.range or ())} K"
    return series_summary(series, "heat capacity = sum of c[k] T^k, in J/K", valid, "range_K")
