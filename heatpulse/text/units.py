"""The units in which people see quantities. Keys of rows end in their SI unit, as in `width_s`."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    size: float = 1.0  # in SI
    least: float = 0.0  # the SI value from which on it replaces the unit before it


def _prefixed(symbol: str) -> list[Unit]:
    larger = [
        Unit(prefix + symbol, size, size) for prefix, size in (("µ", 1e-6), ("m", 1e-3), ("", 1.0))
    ]
    return [Unit(f"n{symbol}", 1e-9), *larger]


_UNITS = {
    "W_m2K": [Unit("W/m²K")],
    "W_m2s": [Unit("kW/m²s", 1e3), Unit("MW/m²s", 1e6, 1e7)],
    "W_m2": [Unit("W/m²"), Unit("kW/m²", 1e3, 1e4)],
    "J_K": _prefixed("J/K"),
    "W_K": _prefixed("W/K"),
    "delta_K": [Unit("mK", 1e-3), Unit("K", 1.0, 2.0)],
    "J_m2": [Unit("J/m²")],
    "kg_s": [Unit("g/s", 1e-3)],
    "m_s": [Unit("m/s")],
    "m2": [Unit("mm²", 1e-6), Unit("cm²", 1e-4, 1e-4)],
    "m": [Unit("mm", 1e-3), Unit("cm", 1e-2, 0.1)],
    "s": [Unit("µs", 1e-6), Unit("ms", 1e-3, 1e-5), Unit("s", 1.0, 2.0)],
    "A": _prefixed("A"),
    "J": _prefixed("J"),
    "W": _prefixed("W"),
    "ohm": [Unit("mΩ", 1e-3), Unit("Ω", 1.0, 0.1)],
    "Hz": [Unit("Hz"), Unit("kHz", 1e3, 1e3)],
    "kg": [Unit("g", 1e-3)],
    "Pa": [Unit("bar", 1e5)],
    **{symbol: [Unit(symbol)] for symbol in ("K", "T", "V")},
}
_SIZES = {
    **{unit.symbol: unit.size for units in _UNITS.values() for unit in units},
    # Those that only predictions use.
    **dict.fromkeys(("", "J/m³K", "W/mK", "kg/m³", "J/kgK", "Pa", "1/K", "J/kg"), 1.0),
    "nΩ m": 1e-9,
    "A/mm²": 1e6,
    "µm": 1e-6,
    "10¹² W³/m⁵K": 1e12,
    "mW/mK": 1e-3,
    "µPa s": 1e-6,
    "mm²/s": 1e-6,
}


def size_of(symbol: str) -> float:
    """In SI, for a column that always has the same unit."""
    return _SIZES[symbol]


def split_key(key: str) -> tuple[str, str]:
    """The name and the SI unit, which is empty for a plain number."""
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), "")
    return key.removesuffix(f"_{ending}") if ending else key, ending


def unit_for(si: str, values: Iterable[object]) -> Unit:
    """The unit that suits these values, given in the SI unit that a key would end in."""
    sizes = [abs(each) for each in values if isinstance(each, float) and 0 < abs(each) < math.inf]
    typical = statistics.median(sizes) if sizes else 1.0
    return [unit for unit in _UNITS.get(si, [Unit("")]) if unit.least <= typical][-1]
