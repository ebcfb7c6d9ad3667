"""Lake Shore's curve files: .340 breakpoint tables and .cof Chebyshev fits."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rundata.base.errors import InputError
from rundata.calibrations.models import READING_KEYS, SensorUnit

MILLIVOLTS, VOLTS, OHMS, LOG_OHMS = 1, 2, 3, 4  # the data formats

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_VOLTS_PER_UNIT = {MILLIVOLTS: 1e-3, VOLTS: 1.0}


def is_breakpoint_table(text: str) -> bool:
    return bool(re.search(r"^\W*Data\s*Format\W*:", text, re.IGNORECASE | re.MULTILINE))


def is_chebyshev_fit(text: str) -> bool:
    return bool(re.search(r"^\W*Number of fit ranges\W*:", text, re.IGNORECASE | re.MULTILINE))


def read_breakpoint_table(text: str, path: Path) -> dict[str, Any]:
    """A .340 file as the table of a calibration."""
    header = _Labels(text, path)
    data_format = header.number("dataformat", "Data Format")
    if data_format not in (MILLIVOLTS, VOLTS, OHMS, LOG_OHMS):
        raise InputError(
            f"{path}: Data Format {data_format:g} is not known. Use 1 (mV), 2 (V), 3 (ohm) or "
            "4 (log ohm)."
        )
    rows = _breakpoints(text, path)
    stated = header.number("numberofbreakpoints", "Number of Breakpoints")
    if len(rows) != stated:
        raise InputError(
            f"{path}: has {len(rows)} breakpoints, but its header says {stated:g}. "
            "Is the file cut short? Copy it again, or correct the header."
        )
    if data_format == LOG_OHMS and any(units > 12 for units, _ in rows):
        raise InputError(f"{path}: its units are too large for log ohm. Correct its Data Format.")
    unit: SensorUnit = "V" if data_format in _VOLTS_PER_UNIT else "ohm"
    scale = _VOLTS_PER_UNIT.get(int(data_format), 1.0)
    return {
        "model": "table",
        "sensor": header.text("serialnumber"),
        "sensor_unit": unit,
        "interpolation": "logarithmic" if data_format == LOG_OHMS else "linear",
        "points": [
            {"T_K": kelvin, READING_KEYS[unit]: 10**x if data_format == LOG_OHMS else x * scale}
            for x, kelvin in rows
            if kelvin or x  # instruments pad a curve with zeros
        ],
    }


def read_chebyshev_fit(text: str, path: Path) -> dict[str, Any]:
    """A .cof file as the table of a calibration."""
    labels = _Labels(text, path)
    count = int(labels.number("numberoffitranges", "Number of fit ranges"))
    ranges = []
    for n in range(1, count + 1):
        kind = (labels.text(f"fittypeforrange{n}") or "").upper()
        if kind not in ("LOG", "LIN"):
            raise InputError(f"{path}: the fit type of range {n} must be LOG or LIN. Correct it.")
        order = int(labels.number(f"orderoffitrange{n}", f"Order of fit range {n}"))
        ranges.append(
            {
                "logarithmic": kind == "LOG",
                "z": [
                    labels.number(f"z{end}forfitrange{n}", f"Z{end} for fit range {n}")
                    for end in ("lower", "upper")
                ],
                "limits": [
                    labels.number(f"{end}.*limitforfitrange{n}", f"{end} limit for fit range {n}")
                    for end in ("lower", "upper")
                ],
                "coefficients": [
                    labels.number(f"c{i}equation{n}", f"C({i}) Equation {n}")
                    for i in range(order + 1)
                ],
            }
        )
    in_volts = labels.text("lowervolt.*") is not None
    return {"model": "chebyshev", "sensor_unit": "V" if in_volts else "ohm", "ranges": ranges}


def breakpoint_text(
    sensor: str, data_format: int, breakpoints: Sequence[tuple[float, float]]
) -> str:
    """A .340 file of (units, kelvin), which must rise in the first."""
    falls = breakpoints[0][1] > breakpoints[-1][1]
    units = {VOLTS: "Volts", OHMS: "Ohms", LOG_OHMS: "Log Ohms"}[data_format]
    lines = [
        "Sensor Model:   heatpulse",
        f"Serial Number:  {re.sub(r'[^A-Za-z0-9_.-]', '_', sensor)[:10]}",
        f"Data Format:    {data_format}      ({units}/Kelvin)",
        f"SetPoint Limit: {max(kelvin for _, kelvin in breakpoints):.1f}      (Kelvin)",
        f"Temperature coefficient:  {'1 (Negative)' if falls else '2 (Positive)'}",
        f"Number of Breakpoints:   {len(breakpoints)}",
        "",
        "No.   Units      Temperature (K)",
        "",
        *(f"{n:3d}  {x:<#13.6g} {kelvin:#.6g}" for n, (x, kelvin) in enumerate(breakpoints, 1)),
    ]
    return "\r\n".join(lines) + "\r\n"


class _Labels:
    """The `label: value` lines of a file, whatever their case, spaces and punctuation."""

    def __init__(self, text: str, path: Path) -> None:
        self._path = path
        lines = (line.partition(":") for line in text.split("\n"))
        self._values = {
            re.sub(r"\W", "", label).casefold(): value.strip(' \t";,')
            for label, colon, value in lines
            if colon
        }

    def text(self, pattern: str) -> str | None:
        matches = (value for label, value in self._values.items() if re.fullmatch(pattern, label))
        return next(matches, None) or None

    def number(self, pattern: str, label: str) -> float:
        first, *rest = (self.text(pattern) or "?").replace("(", " (").split()
        number = _number(first)
        if number is None or (rest and _number(rest[0]) is not None):
            raise InputError(
                f'{self._path}: the line "{label}" is missing, or holds no single number. '
                "Is the file cut short? Copy it again, or correct that line."
            )
        return number


def _breakpoints(text: str, path: Path) -> list[tuple[float, float]]:
    rows: list[tuple[float, float]] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        cells = line.replace(";", " ").replace('"', " ").split()
        if line.count(",") >= 2 and (len(cells) != 3 or "." in line):  # not decimal commas
            cells = line.replace(",", " ").replace('"', " ").split()
        if not cells or ":" in line or _number(cells[0]) is None:
            continue
        numbers = [number for number in map(_number, cells) if number is not None]
        if len(numbers) != 3 or len(cells) != 3:
            raise InputError(
                f"{path}, line {line_number}: expected a breakpoint's number, units and kelvin, "
                f'not "{line.strip()[:60]}". Correct that line.'
            )
        rows.append((numbers[1], numbers[2]))
    return rows


def _number(cell: str) -> float | None:
    # These files have no thousands separators, so a comma can only be a decimal mark.
    spelt = cell.replace(",", ".").replace("−", "-")
    return float(re.sub("[Dd]", "e", spelt)) if re.fullmatch(_NUMBER, spelt) else None
