"""Cryo-con's .crv: name, sensor type, multiplier and unit, then points, then a semicolon."""

from pathlib import Path
from typing import Any

from rundata.base.errors import InputError
from rundata.calibrations import curve_text
from rundata.calibrations.curve_text import bad_row, curve_table, number, numbers_in

_UNITS = {"volts": curve_text.VOLTS, "ohms": curve_text.OHMS, "logohm": curve_text.LOG_OHMS}


def recognises(text: str) -> bool:
    lines = [line.strip(' \t\r,;"') for line in text[:400].lstrip().split("\n")]
    return len(lines) > 3 and number(lines[2]) is not None and lines[3].casefold() in _UNITS


def read(text: str, path: Path) -> dict[str, Any]:
    """The curve as the table of a calibration."""
    lines = [(at, line) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    name, _, multiplier, unit = (line.strip(' \t,;"') for _, line in lines[:4])
    # Its sign only says whether the curve falls. Its size scales the readings (24C manual, app. A).
    factor, data_format = abs(number(multiplier) or 0), _UNITS.get(unit.casefold(), 0)
    if not factor or (factor != 1 and data_format == curve_text.LOG_OHMS):
        raise InputError(
            f"{path}: a multiplier of {multiplier} has no clear meaning with {unit}. Scale the "
            "readings yourself, and make it 1 or -1."
        )
    rows: list[tuple[float, float]] = []
    for at, line in lines[4:]:
        if line.strip(' \t,"').startswith(";"):
            return curve_table(path, name, data_format, rows, smooth=True)
        row = numbers_in(line, 2)
        if row is None:
            raise bad_row(path, at, line, "a reading and kelvin")
        rows.append((factor * row[0], row[1]))
    raise InputError(f'{path}: lacks its last line, ";". Is the file cut short? Copy it again.')
