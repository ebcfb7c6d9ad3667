"""`heatpulse calibrate orifice`, `size-orifice` and `pressure`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.calibrate import flags
from heatpulse.cli.calibrate.showing import FitSummary, finish, finish_all, stated
from heatpulse.cli.options import (
    Json,
    PlotFile,
    Simulate,
    WireLog,
    quantities,
    quantity,
    quantity_option,
    repeated,
)
from heatpulse.cli.reading_options import with_table_flags
from heatpulse.text.tables import with_u
from rundata.base.errors import InputError
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from rundata.calibrations.models import OrificeCalibration, PressureLine

app = typer.Typer()

_PIPE = quantity_option("The pipe's inner diameter.")
_LINE_PRESSURE = quantity_option("Absolute, upstream of the orifice.")
_LINE_TEMPERATURE = quantity_option("Of the gas at the orifice.")
_GAS = typer.Option(metavar="NAME", help="What flows in the line, such as nitrogen.")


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
    sensor: flags.Sensor = None,
    pipe: Annotated[str | None, _PIPE] = None,
    bore: Annotated[str | None, quantity_option("The orifice's diameter.")] = None,
    line_pressure: Annotated[str | None, _LINE_PRESSURE] = None,
    line_temperature: Annotated[str | None, _LINE_TEMPERATURE] = None,
    gas: Annotated[str | None, _GAS] = None,
    sensitivity: Annotated[
        str | None, quantity_option('The transducer\'s, such as "8 mV/mbar".')
    ] = None,
    accuracy: Annotated[str, quantity_option("The uncertainty of the reference flows.")] = "1 %",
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
        gas=gas,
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
    lowest: Annotated[str, quantity_option("The lowest mass flow.")],
    highest: Annotated[str, quantity_option("The highest mass flow.")],
    pipe: Annotated[str, _PIPE],
    full_scale: Annotated[str, quantity_option("The transducer's largest drop.")],
    line_pressure: Annotated[str, _LINE_PRESSURE],
    line_temperature: Annotated[str, _LINE_TEMPERATURE] = "293 K",
    gas: Annotated[str, _GAS] = "helium",
    as_json: Json = False,
) -> None:
    """Choose an orifice's bore for a range of flows."""
    size = heatpulse.calibrate.size_orifice(
        (quantity(lowest, "kg/s", "--lowest"), quantity(highest, "kg/s", "--highest")),
        pipe=quantity(pipe, "m", "--pipe"),
        full_scale=quantity(full_scale, "Pa", "--full-scale"),
        line_pressure=quantity(line_pressure, "Pa", "--line-pressure"),
        line_temperature=quantity(line_temperature, "K", "--line-temperature"),
        gas=gas,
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
        list[str] | None, repeated("--at", "QUANTITY", "Take a point on the rig at this pressure.")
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
    if table:
        _refuse({"--at": at, "--simulate": simulate, "--wire-log": wire_log}, "with a table")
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
        return
    if not (at and rig and out):
        raise InputError("Name a table; or, to measure, give --rig, --out and each pressure --at.")
    for_tables = {"--cool-down": cool_down, "--units": units, "--exclude": exclude, "--date": date}
    _refuse(for_tables, "without a table")
    fits = heatpulse.calibrate.pressure_live(
        rig, out, quantities(at, "Pa", "--at"), sensor=sensor, simulate=simulate, wire_log=wire_log
    )
    finish_all(fits, _pressure_summary, out, plot, as_json)


def _refuse(values: Mapping[str, object], when: str) -> None:
    for flag, value in values.items():
        if value:
            raise InputError(f"{flag} means nothing {when}. Leave it out.")


def _orifice_summary(calibration: "OrificeCalibration") -> FitSummary:
    if calibration.model == "bloem":
        numbers = {"a_kg_s": calibration.a, "b_kg_s": calibration.b, "c_V": calibration.c}
        lines = [
            f"flow = a + b √((V + c) / volt), at {calibration.line_pressure / 1e5:.4g} bar and "
            f"{calibration.line_temperature:.4g} K",
            f"a = {stated(calibration.a, 1e3)} g/s",
            f"b = {stated(calibration.b, 1e3)} g/s",
            f"c = {stated(calibration.c)} V",
        ]
    else:
        numbers = {"discharge_coefficient": calibration.coefficient}
        lines = [f"discharge coefficient {stated(calibration.coefficient)}"]
    lines += [
        f"valid from {' to '.join(f'{end * 1e3:.3g}' for end in calibration.range or ())} g/s",
        f"residual rms {(calibration.rms or 0) * 100:.2g} %",
    ]
    u = {f"u_{key}": value.u for key, value in numbers.items()}
    rest = {"range_kg_s": calibration.range, "rms": calibration.rms}
    return FitSummary(lines, {**numbers, **u, **rest})


def _pressure_summary(line: "PressureLine") -> FitSummary:
    lines = [
        "voltage = zero + sensitivity × pressure",
        f"sensitivity = {stated(line.sensitivity, 1e8)} mV/bar",
        f"zero = {stated(line.zero, 1e3)} mV",
        f"valid from {' to '.join(f'{end / 1e5:.3g}' for end in line.range or ())} bar, "
        + (f"in the cool-down of {line.cool_down}" if line.cool_down else "until the next warm-up"),
        f"residual rms {(line.rms or 0) / 100:.3g} mbar",
    ]
    content = {
        **with_u("sensitivity_V_Pa", line.sensitivity),
        **with_u("zero_V", line.zero),
        "cool_down": line.cool_down,
        "range_Pa": line.range,
        "rms_Pa": line.rms,
    }
    return FitSummary(lines, content)
