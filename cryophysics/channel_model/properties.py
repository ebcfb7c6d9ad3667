"""A fluid's properties by pressure and enthalpy, quick to read for every cell at every step.

In enthalpy, temperature and volume are smooth even across the peak in c_p. Pressures, enthalpies
and temperatures count from the state at rest, so that a faint pulse keeps its digits.
"""

import math
from typing import NamedTuple

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.isobars import POINTS_PER_HALF
from cryophysics.fluids.states import FluidState
from rundata.base.arrays import Floats

_PRESSURE_STEP = 0.02  # in ln p
_ENTHALPY_STEP = 0.01  # in asinh(H / scale), so that the points crowd around the state at rest
_EVEN_WITHIN = 0.02  # of the temperature at rest, which sets that scale


class BeyondTableError(Exception):
    """A cell has left the fluid's table, or has begun to boil or to condense."""


class Cells(NamedTuple):
    """One row for each slice of the tube, and one column for each of its layers."""

    rise: Floats  # of the temperature
    volume: Floats  # per kilogram
    conductivity: Floats
    viscosity: Floats
    rise_per_enthalpy: Floats
    volume_per_enthalpy: Floats
    volume_per_pressure: Floats  # at constant entropy


class EnthalpyTable:
    """Bilinear. An isobar is filled in when the pressure first comes near it."""

    def __init__(self, rest: FluidState) -> None:
        self._isobars = fluid_named(rest.fluid_name).isobars
        self._pressure, self._enthalpy = float(rest.pressure), float(rest.enthalpy)
        self._scale = _EVEN_WITHIN * float(rest.specific_heat * rest.temperature)
        # The state at rest lies in the middle of a cell, where the cell's slopes are most exact.
        ends = self._isobars.at(self._pressure).enthalpy[[0, -1]] - self._enthalpy
        first, last = np.arcsinh(ends / self._scale) / _ENTHALPY_STEP
        self._first_column = math.floor(first) - 0.5
        columns = np.arange(self._first_column, last + 1)
        self._enthalpies = self._scale * np.sinh(_ENTHALPY_STEP * columns)
        lowest, highest = np.log(np.array(self._isobars.pressure_range) / self._pressure)
        self._first_row = math.floor(lowest / _PRESSURE_STEP) - 0.5
        rows = np.arange(self._first_row, highest / _PRESSURE_STEP + 1)
        self._pressures = self._pressure * np.expm1(_PRESSURE_STEP * rows)
        self._values = np.empty((4, len(rows), len(columns)))
        self._filled: set[int] = set()
        # The table is shifted to be exact at rest, or a steady flow would start with a jolt.
        self._shift = np.zeros((4, 1, 1))
        exact = np.array([0, 1 / rest.density, rest.conductivity, rest.viscosity])
        self._shift = exact.reshape(4, 1, 1) - self.read(np.zeros(1), np.zeros((1, 1)))[:4]

    def read(self, pressure: Floats, enthalpy: Floats) -> Cells:
        """At one pressure for each row of `enthalpy`."""
        if not (
            self._pressures[0] < pressure.min() <= pressure.max() < self._pressures[-1]
            and self._enthalpies[0] < enthalpy.min() <= enthalpy.max() < self._enthalpies[-1]
        ):
            raise BeyondTableError
        row = self._pressures.searchsorted(pressure)[:, np.newaxis] - 1
        for each in set(range(row.min(), row.max() + 2)) - self._filled:
            self._fill(each)
        column = np.arcsinh(enthalpy / self._scale) / _ENTHALPY_STEP - self._first_column
        column = column.astype(np.intp)
        below, left = self._pressures[row], self._enthalpies[column]
        height, width = self._pressures[row + 1] - below, self._enthalpies[column + 1] - left
        up, across = (pressure[:, np.newaxis] - below) / height, (enthalpy - left) / width

        flat, stride = self._values.reshape(4, -1), len(self._enthalpies)
        corner = row * stride + column
        a, b, c, d = (flat.take(corner + shift, axis=1) for shift in (0, stride, 1, stride + 1))
        b -= a
        d -= c
        start = a + up * b
        change = c + up * d - start
        rise, volume, conductivity, viscosity = start + across * change + self._shift
        if math.isnan(volume.sum()):
            raise BeyondTableError
        slopes = change[:2] / width
        squeezed = (b[1] + across * (d[1] - b[1])) / height + volume * slopes[1]
        return Cells(rise, volume, conductivity, viscosity, slopes[0], slopes[1], squeezed)

    def _fill(self, row: int) -> None:
        """NaN marks what lies beyond the isobar's ends, or between its liquid and its vapour."""
        from scipy.interpolate import CubicSpline

        pressure = self._pressure + self._pressures[row]
        line, wanted = self._isobars.at(pressure), self._enthalpy + self._enthalpies
        known = np.array([line.temperature, 1 / line.density, line.conductivity, line.viscosity])
        if pressure < self._isobars.critical_pressure:
            pieces = np.split(np.arange(2 * POINTS_PER_HALF), 2)
        else:
            pieces = [np.delete(np.arange(2 * POINTS_PER_HALF), POINTS_PER_HALF)]
        self._values[:, row] = np.nan
        for piece in pieces:
            given = line.enthalpy[piece]
            inside = (wanted >= given[0]) & (wanted <= given[-1])
            self._values[:, row, inside] = CubicSpline(given, known[:, piece], 1)(wanted[inside])
        self._filled.add(row)
