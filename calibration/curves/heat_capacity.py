"""The test section's heat capacity mc_p(T)."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from rundata.calibrations.covariance import parameter_shifts
from rundata.base.arrays import Floats, Mask
from rundata.calibrations.models import HeatCapacity


class HeatCapacityCurve:
    """A sum of powers of T. It answers beyond its range too: report what `outside` marks."""

    def __init__(self, calibration: HeatCapacity) -> None:
        self.range = calibration.range
        self._terms = sorted((power, float(c)) for power, c in calibration.coefficients.items())
        self._shifts = parameter_shifts(calibration)

    def value(self, temperature: ArrayLike) -> Floats:
        """mc_p [J/K]."""
        kelvin = np.asarray(temperature, dtype=np.float64)
        return np.asarray(sum(c * kelvin**power for power, c in self._terms))

    def shifts(self, temperature: ArrayLike) -> Floats:
        """Independent one-sigma shifts [J/K] at n temperatures, as k rows of n. k may be zero."""
        kelvin = np.atleast_1d(np.asarray(temperature, dtype=np.float64))
        shifts: Floats = self._shifts @ np.array([kelvin**power for power, _ in self._terms])
        return shifts

    def outside(self, temperature: ArrayLike) -> Mask:
        """Where the curve is extrapolated. Nowhere, if it states no range."""
        low, high = self.range or (-np.inf, np.inf)
        kelvin = np.asarray(temperature, dtype=np.float64)
        return (kelvin < low) | (kelvin > high)


@functools.lru_cache(maxsize=16)
def heat_capacity_curve(calibration: HeatCapacity) -> HeatCapacityCurve:
    return HeatCapacityCurve(calibration)
