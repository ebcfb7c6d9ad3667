"""A curve as the breakpoints that a Lake Shore instrument interpolates."""

import math

import numpy as np

from calibration.curves import ThermometerCurve
from rundata.arrays import Floats
from rundata.calibrations.lakeshore import LOG_OHMS, OHMS, VOLTS, breakpoint_text

_MOST_BREAKPOINTS = 200
_DIGITS = 6  # that the instruments keep
_CLOSE_ENOUGH = 1e-5  # of T
_CANDIDATES = 8001


def as_breakpoint_table(curve: ThermometerCurve, sensor: str) -> tuple[str, float]:
    """The text of a .340 file, and the most by which it departs from the curve [K]."""
    data_format = VOLTS if curve.unit == "V" else LOG_OHMS if curve.falls else OHMS
    logarithmic = data_format == LOG_OHMS
    traced = curve.reading(np.geomspace(*curve.range, _CANDIDATES))
    exact = np.log10(traced) if logarithmic else traced
    # Units are rounded first and kelvins follow, so that rounding moves a point along the curve.
    step = 10.0 ** (math.floor(math.log10(np.abs(exact).max())) + 1 - _DIGITS)
    ends = math.floor(exact.min() / step), math.ceil(exact.max() / step)
    units = np.unique([*np.round(exact / step), *ends]) * step
    kelvin = curve.temperature(10**units if logarithmic else units, extrapolate=True)
    known = np.isfinite(kelvin)
    units, kelvin = units[known], kelvin[known]
    printed = np.array([float(f"{value:.{_DIGITS}g}") for value in kelvin])

    chosen = [0, len(units) - 1]

    def errors() -> Floats:
        return np.abs(np.interp(units, units[chosen], printed[chosen]) - kelvin)

    while len(chosen) < _MOST_BREAKPOINTS and (relative := errors() / kelvin).max() > _CLOSE_ENOUGH:
        chosen = sorted([*chosen, int(np.argmax(relative))])
    breakpoints = list(zip(units[chosen].tolist(), printed[chosen].tolist(), strict=True))
    return breakpoint_text(sensor, data_format, breakpoints), float(errors().max())
