"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal, overload

import typer

from heatpulse.targets import figure_format, file_target
from rundata.base.errors import InputError


def _table_name(path: Path | None) -> Path | None:
    return path and file_target(path)


def _figure_name(path: Path | None) -> Path | None:
    if path:
        figure_format(path)
    return path


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
RigFile = Annotated[Path, typer.Option("--rig", help="The rig file.")]
OptionalRigFile = Annotated[
    Path | None,
    typer.Option("--rig", help="The rig file. On stored shots it replaces the calibrations."),
]
Sources = Annotated[
    list[Path],
    typer.Argument(metavar="SOURCE...", help="Runs, stored shots, foreign files or their folders."),
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]
# These two are checked as they are parsed, so that a mistyped name costs no work.
PlotFile = Annotated[
    Path | None,
    typer.Option("--plot", callback=_figure_name, help="Save a figure: .png, .pdf or .svg."),
]
CsvFile = Annotated[
    Path | None, typer.Option("--csv", callback=_table_name, help="Save the table: .csv or .xlsx.")
]
Method = Annotated[
    Literal["refined", "classic"], typer.Option(help="How to reduce; classic is as published.")
]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulated rig.")]
WireLog = Annotated[
    Path | None, typer.Option("--wire-log", help="Log every message to and from the instruments.")
]


def repeated(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{meaning} May be repeated.")


def quantity_option(meaning: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=meaning)


def quantities(texts: list[str] | None, unit: str, flag: str) -> list[float]:
    return [quantity(text, unit, flag) for text in texts or ()]


@overload
def quantity(text: str, unit: str, flag: str) -> float: ...
@overload
def quantity(text: None, unit: str, flag: str) -> None: ...
def quantity(text: str | None, unit: str, flag: str) -> float | None:
    """A flag's text as a value in `unit`."""
    from rundata.base.units import parse_quantity

    try:
        return None if text is None else parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
