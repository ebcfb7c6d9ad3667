"""A curve as the breakpoints that a Lake Shore instrument interpolates."""

import math

import numpy as np

from calibration.curves.curve import ThermometerCurve
from rundata.base.arrays import Floats
from rundata.calibrations.curve_text import LOG_OHMS, OHMS, VOLTS
from rundata.calibrations.lakeshore import breakpoint_text

_MOST_BREAKPOINTS = 200
_DIGITS = 6  # that the instruments keep
_CLOSE_ENOUGH = 1e-4  # [K]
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
    # An instrument refuses a curve that steps back, as a maker's Chebyshev ranges may at a seam.
    progress = np.log(kelvin) * (-1 if curve.falls else 1)
    known = progress > np.append(-np.inf, np.fmax.accumulate(progress)[:-1] + 10.0 ** (1 - _DIGITS))
    units, kelvin = units[known], kelvin[known]

    chosen = _chosen(units, kelvin)
    moved = _centred(units, kelvin, chosen)
    printed = [float(f"{value:.{_DIGITS}g}") for value in moved]
    breakpoints = list(zip(units[chosen].tolist(), printed, strict=True))
    tabled = np.interp(exact, units[chosen], printed)
    departure = float(np.abs(tabled - curve.temperature(traced)).max())
    return breakpoint_text(sensor, data_format, breakpoints), departure


def _chosen(units: Floats, kelvin: Floats) -> list[int]:
    """Each next breakpoint goes where the table is worst."""
    # They are few, so they go where this work is done: errors count most up to 20 K.
    allowance = np.minimum(kelvin, 1) * np.maximum(kelvin / 20, 1) ** 2
    chosen = [0, len(units) - 1]
    while len(chosen) < _MOST_BREAKPOINTS:
        errors = np.abs(np.interp(units, units[chosen], kelvin[chosen]) - kelvin) / allowance
        if errors.max() < _CLOSE_ENOUGH:
            break
        chosen = sorted([*chosen, int(np.argmax(errors))])
    return chosen


def _centred(units: Floats, kelvin: Floats, chosen: list[int]) -> Floats:
    """Chords lie all on one side of a curve. Moving their ends across it halves the error."""
    errors = np.interp(units, units[chosen], kelvin[chosen]) - kelvin
    middle = (
        np.maximum.reduceat(errors, chosen[:-1]) + np.minimum.reduceat(errors, chosen[:-1])
    ) / 2
    room = np.abs(np.diff(kelvin[chosen])) / 4  # so that neighbours keep their order
    room = np.minimum(room[:-1], room[1:])
    moves = np.clip((middle[:-1] + middle[1:]) / 2, -room, room)
    centred: Floats = kelvin[chosen] - np.pad(moves, 1)
    return centred
