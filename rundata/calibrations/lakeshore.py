"""Lake Shore's curve files: tables of breakpoints (.340, .330, .34A) and Chebyshev fits (.cof)."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rundata.base.errors import InputError
from rundata.calibrations.curve_text import (
    LOG_OHMS,
    OHMS,
    VOLTS,
    Labels,
    bad_row,
    curve_table,
    number,
    numbers_in,
    warn_if_cut,
)

_POINT = re.compile(r"^\W*Point\s*(\d+)\s*:(.*)", re.IGNORECASE | re.MULTILINE)
# As a controller answers CRVHDR?: name, serial number, format, limit and coefficient.
_REPLY = re.compile(r"\s*[^,\n]*[^\W\deE][^,\n]*,([^,\n]*), *([1-4]) *,[ +]*[\d.]+ *, *[12] *\n")


def is_breakpoint_table(text: str) -> bool:
    return bool(re.search(r"^\W*Data\s*Format\W*:", text, re.IGNORECASE | re.MULTILINE))


def is_chebyshev_fit(text: str) -> bool:
    return bool(re.search(r"^\W*Number of fit ranges\W*:", text, re.IGNORECASE | re.MULTILINE))


def read_breakpoint_table(text: str, path: Path) -> dict[str, Any]:
    """A .340 file as the table of a calibration."""
    header = Labels(text, path)
    data_format = header.number("dataformat", "Data Format")
    rows = _breakpoints(text, path)
    stated = header.number("numberofbreakpoints", "Number of Breakpoints")
    if len(rows) != stated:
        raise InputError(
            f"{path}: has {len(rows)} breakpoints, but its header says {stated:g}. "
            "Is the file cut short? Copy it again, or correct the header."
        )
    return curve_table(path, header.text("serialnumber"), data_format, rows)


def is_point_list(text: str) -> bool:
    return bool(_POINT.search(text)) and bool(re.search(r"(?im)^\W*Format\W*:", text))


def read_point_list(text: str, path: Path) -> dict[str, Any]:
    """A .34A file as the table of a calibration."""
    header = Labels(text, path)
    rows: list[tuple[float, float]] = []
    lines = text.split("\n")
    first = next(at for at, line in enumerate(lines) if _POINT.match(line))
    for at, line in enumerate(lines[first:], first + 1):
        point = _POINT.match(line)
        row = numbers_in(point[2], 2) if point and int(point[1]) == len(rows) + 1 else None
        if row:
            rows.append((row[0], row[1]))
        elif re.search(r"\w", line):
            raise bad_row(path, at, line, f'"Point {len(rows) + 1}:" with its reading and kelvin')
    warn_if_cut(text, path)
    return curve_table(path, header.text("serialnumber"), header.number("format", "Format"), rows)


def is_controller_reply(text: str) -> bool:
    return bool(_REPLY.match(text[:400]))


def read_controller_reply(text: str, path: Path) -> dict[str, Any]:
    """A curve as a controller or bridge sends it, as the table of a calibration."""
    header, rows = _REPLY.match(text[:400]), []
    assert header
    for at, line in enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1):
        if row := numbers_in(line, 2):
            rows.append((row[0], row[1]))
        elif line.strip():
            raise bad_row(path, at, line, "a reading and kelvin")
    warn_if_cut(text, path)
    return curve_table(path, header[1].strip() or None, int(header[2]), rows)


def is_91c_command(text: str) -> bool:
    return bool(re.match(r"\s*XC\d\d,", text))


def refuse_91c_command(text: str, path: Path) -> dict[str, Any]:
    raise InputError(
        f"{path}: is Lake Shore's .91C format, which names no unit and rounds temperatures to "
        "0.1 K. Use the sensor's .340 file."
    )


def read_chebyshev_fit(text: str, path: Path) -> dict[str, Any]:
    """A .cof file as the table of a calibration."""
    labels = Labels(text, path)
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


def _breakpoints(text: str, path: Path) -> list[tuple[float, float]]:
    rows: list[tuple[float, float]] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        cells = line.replace(";", " ").replace('"', " ").split()
        if line.count(",") >= 2 and (len(cells) != 3 or "." in line):  # not decimal commas
            cells = line.replace(",", " ").replace('"', " ").split()
        if not cells or ":" in line or number(cells[0]) is None:
            continue
        numbers = [value for value in map(number, cells) if value is not None]
        if len(numbers) != 3 or len(cells) != 3:
            raise bad_row(path, line_number, line, "a breakpoint's number, units and kelvin")
        rows.append((numbers[1], numbers[2]))
    return rows
