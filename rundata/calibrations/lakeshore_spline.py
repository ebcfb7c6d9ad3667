"""Lake Shore's .curve: a cubic spline of T against the reading, with its curvature at each knot."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.calibrations import curve_text
from rundata.calibrations.curve_text import Labels, bad_row, curve_table, numbers_in

_TITLES = re.compile(r"^\W*Measurement\b(.*)\bCurvature\b.*$", re.IGNORECASE | re.MULTILINE)
# The numbers of the formats differ from those of a .340 file, so the words decide.
_UNITS = {
    r"log": curve_text.LOG_OHMS,
    r"ohm|Ω": curve_text.OHMS,
    r"\bmV\b|millivolt": curve_text.MILLIVOLTS,
    r"\bV\b|volt": curve_text.VOLTS,
}
_STEPS = 4  # from knot to knot, so that a smooth table follows the spline
_KINK = 1e-3  # of T: by more than this, rounding cannot make two pieces of a spline disagree


def recognises(text: str) -> bool:
    return bool(_TITLES.search(text[:2000]))


def read(text: str, path: Path) -> dict[str, Any]:
    """The spline as the table of a calibration."""
    header, titles = Labels(text, path), _TITLES.search(text)
    assert titles
    words = f"{header.text('dataformat') or ''} {titles[1]}"
    unit = next((_UNITS[each] for each in _UNITS if re.search(each, words, re.IGNORECASE)), None)
    if unit is None:
        raise InputError(f"{path}: names neither volts nor ohms. Use the sensor's .340 file.")
    rows = []
    for at, line in enumerate(text[titles.end() :].split("\n"), text.count("\n", 0, titles.end())):
        if row := numbers_in(line, 3):
            rows.append(row)
        elif re.search(r"\w", line):
            raise bad_row(path, at + 1, line, "a reading, kelvin and a curvature")
    if len(rows) < 3:
        raise InputError(f"{path}: has fewer than three points. Is it cut short? Copy it again.")
    curve_text.warn_if_cut(text, path)
    readings, kelvin, curvature = np.array(sorted(rows)).T
    with np.errstate(all="ignore"):
        traced = _between_knots(readings, kelvin, curvature)
        is_sound = _is_spline(readings, kelvin, curvature)
    if is_sound and len(set(np.sign(np.diff(traced[1])))) == 1:
        readings, kelvin = traced
    else:
        problem = "turns back between its points" if is_sound else "has kinks, so a number is wrong"
        warning = f"{path}: its spline {problem}. The curvatures are not used, only the points."
        warnings.warn(warning, HeatpulseWarning, stacklevel=2)
    points = zip(readings.tolist(), kelvin.tolist(), strict=True)
    return curve_table(path, header.text("serialnumber"), unit, points, smooth=True)


def _is_spline(x: Floats, kelvin: Floats, curvature: Floats) -> bool:
    """Whether the slope is continuous at each knot."""
    width = np.diff(x)
    slope = np.diff(kelvin) / width
    leaving = slope - width * (2 * curvature[:-1] + curvature[1:]) / 6
    arriving = slope + width * (curvature[:-1] + 2 * curvature[1:]) / 6
    kink = np.abs(leaving[1:] - arriving[:-1]) * np.minimum(width[1:], width[:-1])
    return bool((kink <= _KINK * kelvin[1:-1]).all())


def _between_knots(x: Floats, kelvin: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    after = np.arange(_STEPS)[:, None] / _STEPS
    before, width = 1 - after, np.diff(x)
    bend = (before**3 - before) * curvature[:-1] + (after**3 - after) * curvature[1:]
    temperatures = before * kelvin[:-1] + after * kelvin[1:] + bend * width**2 / 6
    readings = x[:-1] + after * width
    return np.append(readings.T, x[-1]).round(12), np.append(temperatures.T, kelvin[-1]).round(9)
