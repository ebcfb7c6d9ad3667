"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal, overload

import typer

from rundata.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
RigFile = Annotated[Path, typer.Option("--rig", help="The rig file.")]
OptionalRigFile = Annotated[
    Path | None,
    typer.Option("--rig", help="The rig file. On stored shots it replaces the calibrations."),
]
Sources = Annotated[
    list[Path], typer.Argument(metavar="SOURCE...", help="Runs, stored shots or foreign files.")
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]
PlotFile = Annotated[Path | None, typer.Option("--plot", help="Save a figure: .png, .pdf or .svg.")]
CsvFile = Annotated[Path | None, typer.Option("--csv", help="Save the table: .csv or .xlsx.")]
Method = Annotated[
    Literal["refined", "classic"], typer.Option(help="How to reduce; classic is as published.")
]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulated rig.")]


@overload
def quantity(text: str, unit: str, flag: str) -> float: ...
@overload
def quantity(text: None, unit: str, flag: str) -> None: ...
def quantity(text: str | None, unit: str, flag: str) -> float | None:
    """A flag's text as a value in `unit`."""
    from rundata.units import parse_quantity

    try:
        return None if text is None else parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
