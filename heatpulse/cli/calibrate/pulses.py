"""`heatpulse calibrate response-time` and `heat-capacity`."""

from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli.calibrate import flags
from heatpulse.cli.calibrate.showing import FitSummary, finish, series_summary
from heatpulse.cli.options import (
    Json,
    OptionalRigFile,
    PlotFile,
    Sources,
    quantity,
    quantity_option,
    repeated,
)
from heatpulse.cli.reading_options import with_reading_flags
from heatpulse.text.tables import quantity as in_unit
from heatpulse.text.tables import with_u
from rundata.tables.options import AS_FOUND, ReadOptions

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
    contact: Annotated[
        bool,
        typer.Option(
            "--contact", help="Fit the mounted sensor's contact time, to pulses on the section."
        ),
    ] = False,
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
        contact=contact,
        sensor=sensor,
        date=flags.date_of(date),
        options=options,
    )
    finish(fit, _contact_summary if contact else _response_summary, out, plot, as_json)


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
    by_delay = _time(delay) if delay else "none; it needs a pulse that outlasts the lags"
    by_ratio = " to ".join(map(_time, ratio or ()))
    lines = [
        f"response time {in_unit(fitted, 's')}, from the fit",
        f"from the delay: {by_delay}",
        f"from the ratio: {by_ratio or 'none; it needs a shorter pulse or a longer record'}",
        _residual(calibration),
    ]
    content = {
        **with_u("response_time_s", fitted),
        "from_delay_s": delay,
        "from_ratio_s": ratio,
        "rms_K": calibration.rms,
    }
    return FitSummary(lines, content)


def _contact_summary(calibration: "ResponseTime") -> FitSummary:
    contact, slab = calibration.contact_time or 0.0, calibration.response_time
    lines = [
        f"contact time {in_unit(contact, 's')}",
        *([f"in front of the stated response time, {in_unit(slab, 's')}"] if slab else []),
        _residual(calibration),
    ]
    content = with_u("contact_time_s", contact) | with_u("response_time_s", slab)
    return FitSummary(lines, content | {"rms_K": calibration.rms})


def _time(seconds: float) -> str:
    return in_unit(float(seconds), "s")


def _residual(calibration: "ResponseTime") -> str:
    return f"residual rms {(calibration.rms or 0) * 1e3:.2g} mK"


def _capacity_summary(series: "HeatCapacity") -> FitSummary:
    valid = f"valid from {' to '.join(f'{end:.3g}' for end in series.range or ())} K"
    summary = series_summary(series, "heat capacity = sum of c[k] T^k, in J/K", valid, "range_K")
    methods = sorted({str(point["method"]) for point in series.points or ()})
    leak = series.heat_leak or 0.0
    lines = [f"heat leak {in_unit(leak, 'W_K')}", f"method: {' and '.join(methods)}"]
    content = {"method": " and ".join(methods), **with_u("heat_leak_W_K", leak)}
    return FitSummary([*summary.lines, *lines], {**summary.content, **content})
