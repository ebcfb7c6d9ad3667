"""Arguments and options that the calibrations share."""

import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from heatpulse.cli.options import repeated
from rundata.base.errors import InputError

CurveModel = Annotated[
    Literal["log-polynomial", "chebyshev", "spline"],
    typer.Option("--model", help="The curve's form. The last two suit wide ranges."),
]
Degree = Annotated[
    int | None,
    typer.Option(
        "--degree", metavar="N", help="2 for a log-polynomial; for Chebyshev, what the points bear."
    ),
]
TableFile = Annotated[
    Path, typer.Argument(metavar="TABLE", help="The measured points: text or .xlsx.")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="CAL", help="Save the calibration, for a rig.")
]
Sensor = Annotated[
    str | None,
    typer.Option("--sensor", metavar="NAME", help="The sensor's name. Of several, it picks one."),
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="When it was measured, if not today."),
]
Units = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="LIST",
        help='The units of the columns in order, as in "kohm,K". A "-" skips a column.',
    ),
]
Exclude = Annotated[
    list[int] | None, repeated("--exclude", "ROW", "Leave this row out of the fit.")
]


def units_of(text: str | None) -> list[str] | None:
    return None if text is None else text.split(",")


def date_of(text: str | None, flag: str = "--date") -> datetime.date | None:
    try:
        return None if text is None else datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f'{flag}: "{text}" is not a date such as 2026-03-02.') from None
