"""`heatpulse calibrate orifice`, `size-orifice` and `pressure`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.calibrate import flags
from heatpulse.cli.calibrate.showing import Summary, check_plot, finish, finish_all, with_doubt
from heatpulse.cli.options import Json, PlotFile, Simulate, quantity
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_table_flags
from heatpulse.cli.run import WireLog
from rundata.errors import InputError

if TYPE_CHECKING:
    from rundata.calibrations.models import OrificeCalibration, PressureLine

app = typer.Typer()

_PIPE = typer.Option("--pipe", help="The pipe's inner diameter.")
_LINE_PRESSURE = typer.Option("--line-pressure", help="Absolute, upstream of the orifice.")
_LINE_TEMPERATURE = typer.Option("--line-temperature", help="Of the gas at the orifice.")


@app.command()
@with_table_flags
def orifice(
    table: flags.TableFile,
    out: flags.Out = None,
    model: Annotated[
        Literal["discharge-coefficient", "bloem"],
        typer.Option("--model", help="Bloem's form is a + b sqrt(V + c)."),
    ] = "discharge-coefficient",
    rig: Annotated[
        Path | None, typer.Option("--rig", help="Take the orifice from this rig's gauges.")
    ] = None,
    sensor: Annotated[
        str | None, typer.Option("--sensor", help="The orifice's name in the rig or the table.")
    ] = None,
    pipe: Annotated[str | None, _PIPE] = None,
    bore: Annotated[str | None, typer.Option("--bore", help="The orifice's diameter.")] = None,
    line_pressure: Annotated[str | None, _LINE_PRESSURE] = None,
    line_temperature: Annotated[str | None, _LINE_TEMPERATURE] = None,
    sensitivity: Annotated[
        str | None, typer.Option("--sensitivity", help='The transducer\'s, as in "8 mV/mbar".')
    ] = None,
    accuracy: Annotated[
        str, typer.Option("--accuracy", help="The uncertainty of the reference flows.")
    ] = "1 %",
    units: flags.Units = None,
    exclude: flags.Exclude = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit an orifice to reference flows or a gas meter."""
    fit = heatpulse.calibrate.orifice(
        table,
        model=model,
        rig=rig,
        pipe=quantity(pipe, "m", "--pipe"),
        bore=quantity(bore, "m", "--bore"),
        line_pressure=quantity(line_pressure, "Pa", "--line-pressure"),
        line_temperature=quantity(line_temperature, "K", "--line-temperature"),
        sensitivity=quantity(sensitivity, "V/Pa", "--sensitivity"),
        accuracy=quantity(accuracy, "", "--accuracy"),
        sensor=sensor,
        date=flags.date_of(date),
        units=flags.units_of(units),
        exclude=exclude or (),
        options=options,
    )
    finish(fit, _orifice_summary, out, plot, as_json)


@app.command()
def size_orifice(
    lowest: Annotated[str, typer.Option("--lowest", help="The lowest mass flow.")],
    highest: Annotated[str, typer.Option("--highest", help="The highest mass flow.")],
    pipe: Annotated[str, _PIPE],
    full_scale: Annotated[str, typer.Option("--full-scale", help="The transducer's largest drop.")],
    line_pressure: Annotated[str, _LINE_PRESSURE],
    line_temperature: Annotated[str, _LINE_TEMPERATURE] = "293 K",
    as_json: Json = False,
) -> None:
    """Choose an orifice's bore for a range of flows."""
    size = heatpulse.calibrate.size_orifice(
        (quantity(lowest, "kg/s", "--lowest"), quantity(highest, "kg/s", "--highest")),
        pipe=quantity(pipe, "m", "--pipe"),
        full_scale=quantity(full_scale, "Pa", "--full-scale"),
        line_pressure=quantity(line_pressure, "Pa", "--line-pressure"),
        line_temperature=quantity(line_temperature, "K", "--line-temperature"),
    )
    if as_json:
        output.print_json(
            {
                "bore_m": size.bore,
                "diameter_ratio": size.diameter_ratio,
                "lowest_drop_Pa": size.lowest_drop,
                "discharge_coefficient": size.coefficient,
            }
        )
        return
    output.say(
        f"A bore of {size.bore * 1e3:.3g} mm ({size.diameter_ratio:.2f} of the pipe) gives full "
        f"scale at the highest flow, and {size.lowest_drop / 100:.3g} mbar at the lowest.\n"
        f"That assumes a discharge coefficient of {size.coefficient:g}: drill a little wider, and "
        "calibrate it."
    )


@app.command()
@with_table_flags
def pressure(
    table: Annotated[
        Path | None,
        typer.Argument(metavar="[TABLE]", help="Pressures and voltages. Without it, use --at."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="Save the calibration; with --at, to this folder.")
    ] = None,
    rig: Annotated[Path | None, typer.Option("--rig", help="The rig, with its cool-down.")] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            "--at", metavar="P", help="Take a point on the rig at this pressure. Repeats."
        ),
    ] = None,
    cool_down: Annotated[
        str | None,
        typer.Option("--cool-down", metavar="YYYY-MM-DD", help="The table's, if not the rig's."),
    ] = None,
    simulate: Simulate = False,
    wire_log: WireLog = None,
    units: flags.Units = None,
    exclude: flags.Exclude = None,
    sensor: flags.Sensor = None,
    date: flags.Date = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit a pressure transducer, from a table or live."""
    if table and not (at or simulate or wire_log):
        fit = heatpulse.calibrate.pressure(
            table,
            rig=rig,
            cool_down=flags.date_of(cool_down, "--cool-down"),
            sensor=sensor,
            date=flags.date_of(date),
            units=flags.units_of(units),
            exclude=exclude or (),
            options=options,
        )
        finish(fit, _pressure_summary, out, plot, as_json)
    elif at and rig and out and not (table or cool_down or units or exclude or date):
        pressures = flags.quantities(at, "Pa", "--at")
        check_plot(plot)
        fits = heatpulse.calibrate.pressure_live(
            rig, out, pressures, sensor=sensor, simulate=simulate, wire_log=wire_log
        )
        finish_all(fits, _pressure_summary, out, plot, as_json)
    else:
        raise InputError(
            "Give either a table; or, to measure, --rig, --out and --at for each pressure. "
            "The flags of one do not go with the other."
        )


def _orifice_summary(calibration: "OrificeCalibration") -> Summary:
    if calibration.model == "bloem":
        numbers = {"a_kg_s": calibration.a, "b_kg_s": calibration.b, "c_V": calibration.c}
        lines = [
            f"flow = a + b √((V + c) / volt), at {calibration.line_pressure / 1e5:.4g} bar and "
            f"{calibration.line_temperature:.4g} K",
            f"a = {with_doubt(calibration.a, scale=1e3)} g/s",
            f"b = {with_doubt(calibration.b, scale=1e3)} g/s",
            f"c = {with_doubt(calibration.c)} V",
        ]
    else:
        numbers = {"discharge_coefficient": calibration.coefficient}
        lines = [f"discharge coefficient {with_doubt(calibration.coefficient)}"]
    lines += [
        f"valid from {' to '.join(f'{end * 1e3:.3g}' for end in calibration.range or ())} g/s",
        f"residual rms {(calibration.rms or 0) * 100:.2g} %",
    ]
    doubts = {f"u_{key}": value.u for key, value in numbers.items()}
    rest = {"range_kg_s": calibration.range, "rms": calibration.rms}
    return Summary(lines, {**numbers, **doubts, **rest})


def _pressure_summary(line: "PressureLine") -> Summary:
    lines = [
        "voltage = zero + sensitivity × pressure",
        f"sensitivity = {with_doubt(line.sensitivity, scale=1e8)} mV/bar",
        f"zero = {with_doubt(line.zero, scale=1e3)} mV",
        f"valid from {' to '.join(f'{end / 1e5:.3g}' for end in line.range or ())} bar, "
        + (f"in the cool-down of {line.cool_down}" if line.cool_down else "until the next warm-up"),
        f"residual rms {(line.rms or 0) / 100:.3g} mbar",
    ]
    content = {
        "sensitivity_V_Pa": line.sensitivity,
        "u_sensitivity_V_Pa": line.sensitivity.u,
        "zero_V": line.zero,
        "u_zero_V": line.zero.u,
        "cool_down": line.cool_down,
        "range_Pa": line.range,
        "rms_Pa": line.rms,
    }
    return Summary(lines, content)
