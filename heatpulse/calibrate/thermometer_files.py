"""Using a thermometer's calibration: ours, a Lake Shore file, a table of points, or a fit."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.breakpoints import as_breakpoint_table
from calibration.curves.comparison import Drift, drift_between
from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from heatpulse.calibrate.fit import Fit
from heatpulse.targets import file_target
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.calibrations.files import read_calibration, write_breakpoint_table
from rundata.calibrations.models import Calibration
from rundata.calibrations.thermometers import (
    Chebyshev,
    LogPolynomial,
    Platinum,
    Spline,
    ThermometerTable,
)
from rundata.tables.options import AS_FOUND, ReadOptions

CalibrationLike = str | os.PathLike[str] | Fit[Calibration] | Calibration | ThermometerCurve


def curve(
    calibration: CalibrationLike,
    *,
    units: Sequence[str] | None = None,
    options: ReadOptions = AS_FOUND,
) -> ThermometerCurve:
    """With `temperature`, `reading`, `sensitivity` and `uncertainty`: NaN outside its `range`."""
    if isinstance(calibration, Fit | ThermometerCurve):
        calibration = calibration.calibration
    elif not isinstance(calibration, Calibration):
        calibration = read_calibration(Path(calibration), units=units, options=options)
    if not isinstance(
        calibration, LogPolynomial | Chebyshev | Spline | ThermometerTable | Platinum
    ):
        raise InputError(
            f'{calibration.label}: is of the kind "{calibration.kind}", and no thermometer\'s '
            "curve. Name another file."
        )
    return thermometer_curve(calibration)


def convert(
    calibration: CalibrationLike,
    *,
    resistance: ArrayLike | None = None,
    voltage: ArrayLike | None = None,
) -> Floats:
    """Temperature [K] at a resistance, or at a diode's voltage. Beyond the range it is an error."""
    own = curve(calibration)
    wanted, reading, other = (
        ("voltage", voltage, resistance) if own.unit == "V" else ("resistance", resistance, voltage)
    )
    if reading is None or other is not None:
        raise InputError(
            f"{own.calibration.label}: is a curve in {own.unit}. Give a {wanted}, as --{wanted}."
        )
    temperature = own.temperature(reading)
    if np.isnan(temperature).any():
        (lowest, highest), (coldest, warmest) = own.reading_range, own.range
        beyond = np.asarray(reading)[np.isnan(temperature)][0]
        raise InputError(
            f"{own.calibration.label}: {beyond:g} {own.unit} "
            f"is outside its range, {lowest:.6g} to {highest:.6g} {own.unit} ({coldest:.4g} to "
            f"{warmest:.4g} K), and a curve is not extrapolated. Use one that covers it."
        )
    return temperature[()]


def compare(older: CalibrationLike, newer: CalibrationLike) -> Drift:
    """By how much the older curve of a sensor is wrong, if the newer one is right."""
    return drift_between(curve(older), curve(newer))


def export(calibration: CalibrationLike, path: str | os.PathLike[str]) -> float:
    """Write a Lake Shore .340 file. Returns the most by which it departs from the curve [K]."""
    own, path = curve(calibration), file_target(path)
    if path.suffix != ".340":
        raise InputError(f"{path}: a Lake Shore curve's name must end in .340.")
    text, departure = as_breakpoint_table(own, own.calibration.sensor or path.stem)
    write_breakpoint_table(text, path)
    return departure
