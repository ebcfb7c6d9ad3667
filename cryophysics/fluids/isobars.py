"""A fluid along isobars: one table made with CoolProp, kept on disk, and blended to any pressure.

CoolProp is Bell et al., Ind. Eng. Chem. Res. 53, 2498 (2014). Each isobar has a cold and a warm
half, which meet at the boiling point or, above the critical pressure, at the critical density. The
points crowd towards that meeting point, and the isobars towards the critical one. Blending isobars
point by point therefore keeps the jump at boiling sharp and the c_p peak whole.
"""

import contextlib
import functools
import importlib.metadata
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import platformdirs

from rundata.base.arrays import Floats
from rundata.base.durable import replacing
from rundata.base.errors import StorageError

POINTS_PER_HALF = 320

_LAYOUT = 2  # in the cache file's name: raise it whenever the table's content changes
_CROWDING = 7.0
_NEAREST_TO_CRITICAL = 1e-3  # in ln p
_LOGARITHMIC = slice(0, 6)  # the table holds logarithms of the properties that are never negative


class Isobar(NamedTuple):
    temperature: Floats
    density: Floats
    specific_heat: Floats
    conductivity: Floats
    viscosity: Floats
    sound_speed: Floats
    expansivity: Floats
    enthalpy: Floats

    def along(self, temperature: Floats) -> list[Floats]:
        """The properties after `temperature`, between the points. At boiling, the liquid's."""
        warm = temperature > self.temperature[POINTS_PER_HALF - 1]
        first = warm * POINTS_PER_HALF
        left = np.searchsorted(self.temperature, temperature) - 1
        left = np.clip(left, first, first + POINTS_PER_HALF - 2)
        right = left + 1
        low, high = self.temperature[left], self.temperature[right]
        share = np.log(temperature / low) / np.log(high / low)
        power_laws = [
            column[left] * (column[right] / column[left]) ** share
            for column in (
                self.density,
                self.specific_heat,
                self.conductivity,
                self.viscosity,
                self.sound_speed,
            )
        ]
        expansion = self.expansivity * self.temperature
        expansivity = (expansion[left] + share * (expansion[right] - expansion[left])) / temperature
        # A cubic with c_p for its slopes, so that small differences in enthalpy are right too.
        x, rise = (temperature - low) / (high - low), self.enthalpy[right] - self.enthalpy[left]
        bend_left, bend_right = (
            self.specific_heat[end] * (high - low) - rise for end in (left, right)
        )
        enthalpy = self.enthalpy[left] + x * (
            rise + (1 - x) * ((1 - x) * bend_left - x * bend_right)
        )
        return [*power_laws, expansivity, enthalpy]


@dataclass(frozen=True, kw_only=True)
class Isobars:
    """One fluid's table. It is made when first read, which takes a few seconds once a computer."""

    coolprop_name: str
    critical_pressure: float
    critical_density: float
    pressure_range: tuple[float, float]
    temperature_range: tuple[float, float]
    spacing: float = 0.16  # in ln p, away from the critical pressure
    near_critical: int = 20  # isobars on each side of it
    has_transport: bool = True  # whether CoolProp has its viscosity and conductivity
    mend: Callable[[Isobar], None] | None = None

    def at(self, pressure: float) -> Isobar:
        """The isobar at any pressure in `pressure_range`."""
        return _blended(self, pressure)

    def surface_tension(self, pressure: float) -> float:
        """Of the boiling liquid [N/m], below the critical pressure."""
        rows, weights = self._neighbours(pressure)
        return math.exp(weights @ self._tables[1][rows])

    def _neighbours(self, pressure: float) -> tuple[slice, Floats]:
        """Four isobars on the same side of the critical one, and their weights in a cubic."""
        grid, wanted = self._grid, np.log(pressure / self.critical_pressure)
        side = np.flatnonzero((grid > 0) == (wanted > 0))
        wanted = np.clip(wanted, grid[side[0]], grid[side[-1]])
        first = int(np.clip(np.searchsorted(grid, wanted) - 2, side[0], side[-1] - 3))
        nodes = grid[first : first + 4].tolist()
        weights = [
            math.prod((wanted - other) / (node - other) for other in nodes if other != node)
            for node in nodes
        ]
        return slice(first, first + 4), np.array(weights)

    @functools.cached_property
    def _grid(self) -> Floats:
        """ln(p / p_c) of the table's isobars."""

        def away_from_critical(end: float) -> Floats:
            near = np.geomspace(_NEAREST_TO_CRITICAL, 0.4, self.near_critical, endpoint=False)
            return np.concatenate([near, np.linspace(0.4, end, round(end / self.spacing))])

        low, high = np.log(np.array(self.pressure_range) / self.critical_pressure)
        return np.concatenate([-away_from_critical(-low)[::-1], away_from_critical(high)])

    @functools.cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        version = importlib.metadata.version("CoolProp")
        name = f"{self.coolprop_name.lower()}-{_LAYOUT}-coolprop-{version}.zip"
        return self._cached(platformdirs.user_cache_path("heatpulse", appauthor=False) / name)

    def _cached(self, path: Path) -> tuple[Floats, Floats]:
        """Importing CoolProp takes seconds. A cache that cannot be used costs only those."""
        shape = (len(self._grid), len(Isobar._fields), 2 * POINTS_PER_HALF)
        # The archive's checksum finds damage, which then surfaces as any of these errors.
        damage = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile)
        with contextlib.suppress(*damage), zipfile.ZipFile(path) as archive:
            return (
                np.frombuffer(archive.read("table"), dtype="<f8").reshape(shape),
                np.frombuffer(archive.read("tension"), dtype="<f8"),
            )
        table, tension = _tabulate(self)
        with contextlib.suppress(OSError, StorageError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path, sync=False) as partial, zipfile.ZipFile(partial, "w") as archive:
                archive.writestr("table", table.astype("<f8").tobytes())
                archive.writestr("tension", tension.astype("<f8").tobytes())
        return table, tension


@functools.lru_cache(maxsize=64)
def _blended(fluid: Isobars, pressure: float) -> Isobar:
    rows, weights = fluid._neighbours(pressure)
    blend = np.einsum("i,ijk->jk", weights, fluid._tables[0][rows])
    blend[_LOGARITHMIC] = np.exp(blend[_LOGARITHMIC])
    blend.flags.writeable = False
    return Isobar(*blend)


def _tabulate(fluid: Isobars) -> tuple[Floats, Floats]:
    """The isobars, and the logarithm of the surface tension on those that boil."""
    import CoolProp

    state = CoolProp.AbstractState("HEOS", fluid.coolprop_name)
    pressures = fluid.critical_pressure * np.exp(fluid._grid)
    tension = []
    for pressure in pressures[pressures < fluid.critical_pressure]:
        state.update(CoolProp.PQ_INPUTS, pressure, 0.0)
        # Methane's fit turns negative just below the critical point.
        tension.append(max(state.surface_tension(), 1e-9))
    state.update(CoolProp.PQ_INPUTS, 101_325.0, 0.0)
    zero_of_enthalpy = state.hmass()
    table = np.array([_tabulate_isobar(fluid, state, pressure) for pressure in pressures])
    table[:, _LOGARITHMIC] = np.log(table[:, _LOGARITHMIC])
    table[:, -1] -= zero_of_enthalpy
    return table, np.log(tension)


def _tabulate_isobar(fluid: Isobars, state: Any, pressure: float) -> Floats:
    import CoolProp

    state.unspecify_phase()
    if pressure < fluid.critical_pressure:
        state.update(CoolProp.PQ_INPUTS, pressure, 0.0)
        phases = (CoolProp.iphase_liquid, CoolProp.iphase_gas)
    else:
        state.update(CoolProp.DmassP_INPUTS, fluid.critical_density, pressure)
        phases = (CoolProp.iphase_supercritical_liquid, CoolProp.iphase_supercritical)
    meeting = state.T()
    outward = np.sinh(np.linspace(0, _CROWDING, POINTS_PER_HALF)) / np.sinh(_CROWDING)
    halves = []
    for phase, end in zip(phases, fluid.temperature_range, strict=True):
        state.specify_phase(phase)
        temperatures = meeting * (end / meeting) ** outward
        halves.append([_row(state, pressure, each, fluid.has_transport) for each in temperatures])
    columns = np.array(halves[0][::-1] + halves[1]).T
    if fluid.mend:
        fluid.mend(Isobar(*columns))
    return columns


def _row(state: Any, pressure: float, temperature: float, transport: bool) -> tuple[float, ...]:
    import CoolProp

    state.update(CoolProp.PT_INPUTS, pressure, temperature)
    return (
        temperature,
        state.rhomass(),
        state.cpmass(),
        state.conductivity() if transport else math.nan,
        state.viscosity() if transport else math.nan,
        state.speed_sound(),
        state.isobaric_expansion_coefficient(),
        state.hmass(),
    )
