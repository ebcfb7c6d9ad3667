"""Helium along isobars: one table made with CoolProp, kept on disk, and blended to any pressure.

Each isobar has a cold and a warm half, which meet at the boiling point or, above the critical
pressure, at the critical density. The points crowd towards that meeting point, and the isobars
towards the critical one. Blending isobars point by point therefore keeps the jump at boiling
sharp and the c_p peak whole.
"""

import contextlib
import functools
import importlib.metadata
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import platformdirs

from rundata.base.arrays import Floats
from rundata.base.durable import replacing
from rundata.base.errors import StorageError

CRITICAL_PRESSURE = 228_322.8
CRITICAL_DENSITY = 69.585
PRESSURE_RANGE = (5100.0, 40e5)
TEMPERATURE_RANGE = (2.1768, 500.0)
POINTS_PER_HALF = 320

_LAYOUT = 1  # in the cache file's name: raise it whenever the table's content changes
_CROWDING = 7.0
_NEAREST_TO_CRITICAL = 1e-3  # in ln p


class Isobar(NamedTuple):
    temperature: Floats
    density: Floats
    specific_heat: Floats
    conductivity: Floats
    viscosity: Floats
    sound_speed: Floats
    expansivity: Floats
    enthalpy: Floats


_LOGARITHMIC = slice(0, 6)  # the table holds logarithms of the properties that are never negative


@functools.lru_cache(maxsize=32)
def isobar(pressure: float) -> Isobar:
    """The isobar at any pressure in `PRESSURE_RANGE`: cubic in ln p between four of the table's."""
    grid, wanted = _pressure_grid(), np.log(pressure / CRITICAL_PRESSURE)
    side = np.flatnonzero((grid > 0) == (wanted > 0))
    wanted = np.clip(wanted, grid[side[0]], grid[side[-1]])
    first = int(np.clip(np.searchsorted(grid, wanted) - 2, side[0], side[-1] - 3))
    nodes = grid[first : first + 4]
    weights = [
        np.prod([(wanted - other) / (node - other) for other in nodes if other != node])
        for node in nodes
    ]
    blend = np.einsum("i,ijk->jk", weights, _table()[first : first + 4])
    blend[_LOGARITHMIC] = np.exp(blend[_LOGARITHMIC])
    blend.flags.writeable = False
    return Isobar(*blend)


@functools.cache
def _pressure_grid() -> Floats:
    """ln(p / p_c) of the table's isobars."""

    def away_from_critical(end: float) -> Floats:
        near = np.geomspace(_NEAREST_TO_CRITICAL, 0.4, 30, endpoint=False)
        return np.concatenate([near, np.linspace(0.4, end, round(end / 0.09))])

    low, high = np.log(np.array(PRESSURE_RANGE) / CRITICAL_PRESSURE)
    return np.concatenate([-away_from_critical(-low)[::-1], away_from_critical(high)])


@functools.cache
def _table() -> Floats:
    name = f"helium-{_LAYOUT}-coolprop-{importlib.metadata.version('CoolProp')}.zip"
    return _cached(platformdirs.user_cache_path("heatpulse", appauthor=False) / name)


def _cached(path: Path) -> Floats:
    """Importing CoolProp takes seconds. A cache that cannot be read or written costs only those."""
    shape = (len(_pressure_grid()), len(Isobar._fields), 2 * POINTS_PER_HALF)
    # The archive's checksum finds damage, which then surfaces as any of these errors.
    damage = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile)
    with contextlib.suppress(*damage), zipfile.ZipFile(path) as archive:
        return np.frombuffer(archive.read("table"), dtype="<f8").reshape(shape)
    table = _tabulate()
    with contextlib.suppress(OSError, StorageError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, sync=False) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr("table", table.astype("<f8").tobytes())
    return table


def _tabulate() -> Floats:
    import CoolProp

    state = CoolProp.AbstractState("HEOS", "Helium")
    pressures = CRITICAL_PRESSURE * np.exp(_pressure_grid())
    table = np.array([_tabulate_isobar(state, pressure) for pressure in pressures])
    table[:, _LOGARITHMIC] = np.log(table[:, _LOGARITHMIC])
    return table


def _tabulate_isobar(state: Any, pressure: float) -> Floats:
    import CoolProp

    state.unspecify_phase()
    if pressure < CRITICAL_PRESSURE:
        state.update(CoolProp.PQ_INPUTS, pressure, 0.0)
        phases = (CoolProp.iphase_liquid, CoolProp.iphase_gas)
    else:
        state.update(CoolProp.DmassP_INPUTS, CRITICAL_DENSITY, pressure)
        phases = (CoolProp.iphase_supercritical_liquid, CoolProp.iphase_supercritical)
    meeting = state.T()
    outward = np.sinh(np.linspace(0, _CROWDING, POINTS_PER_HALF)) / np.sinh(_CROWDING)
    halves = []
    for phase, end in zip(phases, TEMPERATURE_RANGE, strict=True):
        state.specify_phase(phase)
        halves.append(
            [_row(state, pressure, each) for each in meeting * (end / meeting) ** outward]
        )
    columns = np.array(halves[0][::-1] + halves[1]).T
    _mend_conductivity(Isobar(*columns))
    return columns


def _row(state: Any, pressure: float, temperature: float) -> tuple[float, ...]:
    import CoolProp

    state.update(CoolProp.PT_INPUTS, pressure, temperature)
    return (
        temperature,
        state.rhomass(),
        state.cpmass(),
        state.conductivity(),
        state.viscosity(),
        state.speed_sound(),
        state.isobaric_expansion_coefficient(),
        state.hmass(),
    )


def _mend_conductivity(line: Isobar) -> None:
    """Bridge, in density, the region in which CoolProp's critical term gives NaN and spikes.

    It is the ellipse inside which the correlation of Hands and Arp changes form.
    """
    ellipse = ((line.temperature / 5.18992 - 1) / 0.2) ** 2 + (
        (line.density / 69.158 - 1) / 0.25
    ) ** 2
    bad = (ellipse <= 1) | ~np.isfinite(line.conductivity)
    line.conductivity[bad] = np.interp(
        -line.density[bad], -line.density[~bad], line.conductivity[~bad]
    )
