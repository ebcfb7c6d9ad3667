"""`heatpulse calibrate thermometer`, `scan` and `magnetoresistance`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.calibrate import flags
from heatpulse.cli.calibrate.showing import (
    FitSummary,
    finish,
    finish_all,
    series_summary,
    uncertainties_of,
)
from heatpulse.cli.options import (
    Json,
    PlotFile,
    RigFile,
    Simulate,
    WireLog,
    quantities,
    quantity,
    quantity_option,
    repeated,
)
from heatpulse.cli.reading_options import with_table_flags
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from daq.events import Event
    from rundata.calibrations.models import Magnetoresistance
    from rundata.calibrations.thermometers import ThermometerCalibration

app = typer.Typer()


@app.command()
@with_table_flags
def thermometer(
    table: flags.TableFile,
    out: flags.Out = None,
    model: flags.CurveModel = "log-polynomial",
    degree: flags.Degree = None,
    split: Annotated[
        list[str] | None,
        repeated("--split", "QUANTITY", "The temperature at which two Chebyshev ranges meet."),
    ] = None,
    accuracy: Annotated[
        str | None, quantity_option('The reference\'s uncertainty, such as "5 mK".')
    ] = None,
    units: flags.Units = None,
    exclude: flags.Exclude = None,
    sensor: flags.Sensor = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit a thermometer's curve to a table of points."""
    fit = heatpulse.calibrate.thermometer(
        table,
        model=model,
        degree=degree,
        splits=quantities(split, "K", "--split"),
        accuracy=quantity(accuracy, "K", "--accuracy"),
        sensor=sensor,
        date=flags.date_of(date),
        units=flags.units_of(units),
        exclude=exclude or (),
        options=options,
    )
    finish(fit, _curve_summary, out, plot, as_json)


@app.command()
def scan(
    rig: RigFile,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The scan's folder.")],
    at: Annotated[
        list[str] | None, repeated("--at", "QUANTITY", "A temperature, in place of the rig's.")
    ] = None,
    model: flags.CurveModel = "log-polynomial",
    degree: flags.Degree = None,
    simulate: Simulate = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Take the points that the scan still lacks.")
    ] = False,
    wire_log: WireLog = None,
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Step the calibration block, and fit every sensor on it."""
    fits = heatpulse.calibrate.scan(
        rig,
        out,
        temperatures=quantities(at, "K", "--at"),
        model=model,
        degree=degree,
        simulate=simulate,
        resume=resume,
        wire_log=wire_log,
        listener=_show_progress,
    )
    finish_all(fits, _curve_summary, out, plot, as_json)


@app.command()
@with_table_flags
def magnetoresistance(
    table: flags.TableFile,
    out: flags.Out = None,
    power: Annotated[
        list[int] | None, repeated("--power", "N", "Fit a term in B^N, in place of B and B^2.")
    ] = None,
    units: flags.Units = None,
    exclude: flags.Exclude = None,
    sensor: flags.Sensor = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit a thermometer's dR/R against the magnetic field."""
    fit = heatpulse.calibrate.magnetoresistance(
        table,
        powers=power or (1, 2),
        sensor=sensor,
        date=flags.date_of(date),
        units=flags.units_of(units),
        exclude=exclude or (),
        options=options,
    )
    finish(fit, _field_summary, out, plot, as_json)


def _show_progress(event: "Event") -> None:
    from daq.events import Notice, Waiting

    if isinstance(event, Waiting):
        output.status(f"  waiting for {event.reason}")
    elif isinstance(event, Notice) and event.level == "info":
        output.status(event.text)


def _curve_summary(calibration: "ThermometerCalibration") -> FitSummary:
    curve, u = heatpulse.calibrate.curve(calibration), uncertainties_of(calibration)
    if calibration.model == "log-polynomial":
        numbers = enumerate(zip(calibration.coefficients, u, strict=True))
        lines = [f"ln {'V' if curve.unit == 'V' else 'R'} = sum of A[k] (ln T)^k"]
        # More digits than each is known to, since their errors largely cancel.
        lines += [f"A[{k}] = {value:.8g} ± {u:.2g}" for k, (value, u) in numbers]
    elif calibration.model == "chebyshev":
        count, degree = len(calibration.ranges), len(calibration.ranges[0].coefficients) - 1
        lines = [f"Chebyshev series of degree {degree}, in {output.counted(count, 'range')}"]
    else:
        lines = [f"monotonic spline with {len(calibration.parameters)} coefficients"]
    (low, high), rms = curve.range, calibration.rms or 0.0
    at_low, at_high = curve.uncertainty(curve.range) * 1e3
    lines += [
        f"valid from {low:.4g} to {high:.4g} K, where it is uncertain by {at_low:.3g} and "
        f"{at_high:.3g} mK",
        f"residual rms {rms * 1e3:.3g} mK",
    ]
    content = {
        "rms_K": rms,
        "range_K": curve.range,
        "coefficients": calibration.parameters,
        "u_coefficients": u,
    }
    return FitSummary(lines, content)


def _field_summary(series: "Magnetoresistance") -> FitSummary:
    valid = f"valid up to {max(series.range or (0.0,)):g} T"
    return series_summary(series, "ΔR/R = sum of c[k] |B|^k, with B in tesla", valid, "range_T")
