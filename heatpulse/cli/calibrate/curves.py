"""`heatpulse calibrate convert`, `compare` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.calibrate import flags
from heatpulse.cli.options import Json, PlotFile, quantity, quantity_option
from heatpulse.cli.reading_options import with_table_flags
from rundata.tables.options import AS_FOUND, ReadOptions

app = typer.Typer()

_ANY_CURVE = "A calibration file, a Lake Shore file, or a table of points."
_SHOWN_ROWS = 11

CurveFile = Annotated[Path, typer.Argument(metavar="CAL", help=_ANY_CURVE)]


@app.command()
@with_table_flags
def convert(
    path: CurveFile,
    resistance: Annotated[str | None, quantity_option('Such as "2600 ohm".')] = None,
    voltage: Annotated[str | None, quantity_option('For a diode, such as "1.57 V".')] = None,
    units: flags.Units = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Give the temperature at a thermometer's reading."""
    ohms, volts = quantity(resistance, "ohm", "--resistance"), quantity(voltage, "V", "--voltage")
    curve = heatpulse.calibrate.curve(path, units=flags.units_of(units), options=options)
    kelvin = float(heatpulse.calibrate.convert(curve, resistance=ohms, voltage=volts))
    u, slope = float(curve.uncertainty(kelvin)), float(curve.sensitivity(kelvin))
    if as_json:
        output.print_json({"T_K": kelvin, "u_T_K": u or None, f"sensitivity_{curve.unit}_K": slope})
        return
    stated = f" ± {u:.2g} K from the calibration" if u else ""
    symbol, unit = ("V", "V") if curve.unit == "V" else ("R", "Ω")
    output.say(f"T = {kelvin:#.6g} K{stated}\nd{symbol}/dT = {slope:.4g} {unit}/K")


@app.command()
def compare(
    older: Annotated[Path, typer.Argument(metavar="OLDER", help=_ANY_CURVE)],
    newer: Annotated[Path, typer.Argument(metavar="NEWER", help="A later one of the same sensor.")],
    plot: PlotFile = None,
    as_json: Json = False,
) -> None:
    """Show a thermometer's drift between two calibrations."""
    drift = heatpulse.calibrate.compare(older, newer)
    if plot:
        heatpulse.plot(drift, plot)
    largest, where = drift.error[drift.worst], drift.temperature[drift.worst]
    columns = {
        "T_K": drift.temperature,
        "error_K": drift.error,
        "u_error_K": drift.uncertainty,
        "reading_change": drift.reading_change,
    }
    if as_json:
        summary = {"largest_error_K": largest, "at_T_K": where, "significant": drift.significant}
        output.print_json(summary | columns)
        return
    last = len(drift.temperature) - 1
    shown = sorted({round(step * last / (_SHOWN_ROWS - 1)) for step in range(_SHOWN_ROWS)})
    scaled = list(zip(columns.values(), (1, 1e3, 1e3, 100), strict=True))
    output.print_table(
        ("T\nK", "older − newer\nmK", "uncertainty\nmK", "change of reading\n%"),
        ([f"{column[row] * factor:z.3f}" for column, factor in scaled] for row in shown),
    )
    verdict = {
        True: "The drift exceeds three times the curves' uncertainty.",
        False: "That is within three times the curves' uncertainty.",
        None: "Neither curve states an uncertainty.",
    }[drift.significant]
    output.say(
        f"\nThe older curve reads up to {abs(largest) * 1e3:.1f} mK too "
        f"{'warm' if largest > 0 else 'cold'}, at {where:.4g} K. {verdict}"
    )
    output.wrote(plot)


@app.command()
@with_table_flags
def export(
    path: CurveFile,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.340", help="The file to write.")],
    units: flags.Units = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Write a thermometer's curve as a Lake Shore .340 file."""
    curve = heatpulse.calibrate.curve(path, units=flags.units_of(units), options=options)
    departure = heatpulse.calibrate.export(curve, out)
    if as_json:
        output.print_json({"file": out, "largest_error_K": departure})
    else:
        output.say(f"Wrote {out}, which is within {departure * 1e3:.2g} mK of the curve.")
