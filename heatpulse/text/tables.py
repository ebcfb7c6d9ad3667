"""The analyses' rows as people read them: in usual units, with digits that their doubts justify."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

# By key: the heading, the unit on its second line, and the factor from SI.
_COLUMNS = {
    "shot": ("Shot", 1.0),
    "environment": ("Environment", 1.0),
    "pressure_Pa": ("p\nbar", 1e-5),
    "bulk_temperature_K": ("T bulk\nK", 1.0),
    "mass_flow_kg_s": ("Flow\ng/s", 1e3),
    "released_flux_W_m2": ("Released\nW/m²", 1.0),
    "heat_flux_W_m2": ("Flux\nW/m²", 1.0),
    "width_s": ("Width\nms", 1e3),
    "shots": ("Shots", 1.0),
    "Re": ("Re", 1.0),
    "Pr": ("Pr", 1.0),
    "take_over_time_s": ("tₜ\nms", 1e3),
    "energy_J": ("Energy\nJ", 1.0),
    "T_peak_K": ("T peak\nK", 1.0),
    "h_steady_W_m2K": ("h steady\nW/m²K", 1.0),
    "b0": ("b₀", 1.0),
    "n": ("n", 1.0),
    "n_published": ("n, Bloem", 1.0),
    "steady_constant": ("Steady c", 1.0),
    "delay_s": ("Delay\nms", 1e3),
    "sound_speed_m_s": ("Speed of sound\nm/s", 1.0),
    "equation_of_state_m_s": ("Equation of state\nm/s", 1.0),
    "orifice_kg_s": ("Orifice\ng/s", 1e3),
    "released_W": ("Released\nW", 1.0),
    "absorbed_W": ("Absorbed\nW", 1.0),
    "closure": ("Ratio", 1.0),
    "T_inlet_K": ("T inlet\nK", 1.0),
    "T_outlet_K": ("T outlet\nK", 1.0),
    "T_outlet_implied_K": ("T implied\nK", 1.0),
    "ending": ("Ending", 1.0),
    "superheat_K": ("Superheat\nK", 1.0),
    "t_A_s": ("t_A\nms", 1e3),
    "t_B_s": ("t_B\nms", 1e3),
    "lifetime_s": ("Lifetime\nms", 1e3),
    "lifetime_above_s": ("More than\nms", 1e3),
    "model_lifetime_s": ("Law\nms", 1e3),
    "critical_flux_W_m2": ("Critical flux\nW/m²", 1.0),
    "critical_flux_above_W_m2": ("More than\nW/m²", 1.0),
    "runaway_time_s": ("Runaway\ns", 1.0),
    "model": ("Model", 1.0),
    "model_flux_W_m2": ("Its flux\nW/m²", 1.0),
    "flags": ("Flags", 1.0),
    "excluded": ("Excluded", 1.0),
    "note": ("Note", 1.0),
}
_H_AT = re.compile(r"h_(.+)ms_W_m2K")
NONE = "–"


def readable(
    rows: Sequence[Mapping[str, Any]], *, without: Collection[str] = ()
) -> tuple[list[str], list[list[str]]]:
    """Headers and cells. Empty columns are dropped, and one column gives a row's worst scatter."""
    columns = {}
    for key in rows[0] if rows else ():
        time = _H_AT.fullmatch(key)
        header, scale = (f"h {time[1]} ms\nW/m²K", 1.0) if time else _COLUMNS.get(key, ("", 1.0))
        if header and key not in without:
            columns[header] = [_cell(row[key], row.get(f"u_{key}"), scale) for row in rows]
    columns["Scatter\n%"] = [_worst_scatter(row) for row in rows]
    shown = {name: cells for name, cells in columns.items() if set(cells) - {NONE, "", "flow"}}
    return list(shown), [list(row) for row in zip(*shown.values(), strict=True)]


def with_uncertainty(value: float, u: float) -> str:
    """Two digits of the uncertainty, and the value to the same place."""
    if not 0 < u < math.inf:
        return number(value) if abs(value) >= 99.95 else f"{value:#.3g}"
    places = max(1 - math.floor(math.log10(u)), 0)
    size = math.floor(math.log10(max(abs(value), u)))
    if size < -3 and places > 5:
        return f"({with_uncertainty(value / 10**size, u / 10**size)})e{size}"
    places = min(places, 9)
    return f"{value:.{places}f} ± {u:.{places}f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def number(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def _cell(value: object, u: float | None, scale: float) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return NONE
    return (
        with_uncertainty(value * scale, (u or 0) * scale)
        if isinstance(value, float)
        else str(value)
    )


def _worst_scatter(row: Mapping[str, Any]) -> str:
    shares = [
        row.get(f"scatter_{key}", math.nan) / abs(row[key]) for key in row if _is_number(row[key])
    ]
    known = [share for share in shares if math.isfinite(share)]
    return f"{100 * max(known):.2f}" if known else NONE


def _is_number(value: object) -> bool:
    return isinstance(value, float) and value != 0
