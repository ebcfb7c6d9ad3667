"""Rows as people read them: in usual units, with the digits that their uncertainties justify."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from heatpulse.text.symbols import Typeset
from heatpulse.text.units import split_key, unit_for

Cells = tuple[list[str], list[list[str]]]  # the headers, and the rows

NONE = "–"
# Of columns that several analyses have. A key without a heading is spelt out.
_HEADINGS = {
    "pressure_Pa": "p",
    "bulk_temperature_K": "T bulk",
    "mass_flow_kg_s": "Flow",
    "released_flux_W_m2": "Released",
    "heat_flux_W_m2": "Flux",
    "take_over_time_s": "t_{t}",
    "reynolds_basis": "Re on",
    "h_shah_W_m2K": "h, Shah",
    **{key: key.title() for key in ("fluid", "phase", "quality")},
    **{key: key.title() for key in ("shot", "environment", "ending", "model", "flags", "note")},
}
_H_AT = re.compile(r"h_(.+)ms")
_BATH_TEMPERATURES = ("bulk_temperature_K", "saturation_temperature_K")
_ONLY_IF_MIXED = ("environment", "simulated")
_SAID_ELSEWHERE = ("doubts",)  # as warnings, each once


def readable(
    rows: Sequence[Mapping[str, Any]],
    headings: Mapping[str, str] | None = None,
    *,
    without: Collection[str] = (),
) -> Cells:
    """Empty columns are dropped, and one column gives a row's worst scatter."""
    keys = dict.fromkeys(key for row in rows for key in row)
    folded = {prefix + key for key in keys for prefix in ("u_", "scatter_")}
    named, columns = {**_HEADINGS, **(headings or {})}, []
    for key in (key for key in keys if key not in {*folded, *without, *_SAID_ELSEWHERE}):
        values = [row.get(key) for row in rows]
        if key not in _ONLY_IF_MIXED or len(set(values) - {None}) > 1:
            # A column of text may be a logbook's, whose title is shown as it was written.
            text = any(isinstance(value, str) for value in values)
            name, si = (key, "") if text else split_key(key)
            unit = unit_for(si, values)
            heading = named.get(key) or (name if text else _spelt_out(name))
            header = f"{heading}\n{unit.symbol}".strip()
            header = Typeset(header) if key in named else header
            cells = [_cell(row.get(key), row.get(f"u_{key}"), unit.size) for row in rows]
            if key in _BATH_TEMPERATURES:
                cells = [
                    _to_hundredths(cell, row.get(key))
                    for cell, row in zip(cells, rows, strict=True)
                ]
            columns.append([header, *cells])
    columns.append(["Scatter\n%", *map(_worst_scatter, rows)])
    shown = [column for column in columns if set(column[1:]) - {NONE, ""}]
    headers, *body = [list(row) for row in zip(*shown, strict=True)] or [[]]
    return headers, body


def quantity(value: float, si: str = "") -> str:
    """A value in its usual unit, and with its uncertainty if it has one."""
    unit, u = unit_for(si, [value]), getattr(value, "u", 0.0)
    return f"{with_uncertainty(value / unit.size, u / unit.size)} {unit.symbol}".strip()


def with_u(key: str, value: float | None) -> dict[str, float | None]:
    """A value and its uncertainty, as JSON names them."""
    return {key: value, f"u_{key}": getattr(value, "u", None)}


def with_uncertainty(value: float, u: float) -> str:
    """Two digits of the uncertainty, and the value to the same place."""
    if not 0 < u < math.inf:
        return number(value) if abs(value) >= 99.95 else f"{value:#.3g}"
    places = 1 - math.floor(math.log10(float(f"{u:.2g}")))
    size = math.floor(math.log10(max(abs(value), u)))
    if size < -3 and places > 5:
        return f"({with_uncertainty(value / 10**size, u / 10**size)})e{size}"
    shown = min(max(places, 0), 9)
    return f"{round(value, places):z.{shown}f} ± {round(u, places):.{shown}f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def number(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def _spelt_out(name: str) -> str:
    if time := _H_AT.fullmatch(name):
        seconds = float(time[1]) / 1e3
        unit = unit_for("s", [seconds])
        return f"h {seconds / unit.size:g} {unit.symbol}"
    words = name.replace("_", " ")
    return words[0].upper() + words[1:] if re.match("[a-z]{3}", words) else words


def _to_hundredths(cell: str, kelvin: object) -> str:
    """With three digits, one bath at 77.35 K would show as 77.3 in some rows and 77.4 in others."""
    return (
        f"{kelvin:.2f}" if isinstance(kelvin, float) and kelvin >= 10 and "±" not in cell else cell
    )


def _cell(value: object, u: float | None, size: float) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) and math.isfinite(value):
        return with_uncertainty(value / size, (u or 0) / size)
    return NONE if value is None or isinstance(value, float) else str(value)


def _worst_scatter(row: Mapping[str, Any]) -> str:
    shares = [
        row.get(f"scatter_{key}", math.nan) / abs(row[key]) for key in row if _is_number(row[key])
    ]
    known = [share for share in shares if math.isfinite(share)]
    return f"{100 * max(known):.2f}" if known else NONE


def _is_number(value: object) -> bool:
    return isinstance(value, float) and value != 0
