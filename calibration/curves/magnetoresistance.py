"""How a magnetic field changes a thermometer's resistance."""

import numpy as np

from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.models import Magnetoresistance


def resistance_factor(calibration: Magnetoresistance, field: float) -> Measured:
    """R in a field [T] over R without one: divide by it before using the thermometer's curve.

    Its uncertainty holds the calibration's and the field's own.
    """
    strength, highest = abs(field), highest_field(calibration)
    if strength > highest * (1 + 1e-9):
        raise InputError(
            f"{calibration.label}: the magnetoresistance is known up to {highest:g} T, not at "
            f"{strength:g} T. Measure it there, or widen its range if you trust the curve."
        )
    change = _change(calibration, strength)
    from_field = change - _change(calibration, abs(strength - getattr(field, "u", 0.0)))
    powers = np.array(sorted(calibration.coefficients), dtype=np.float64)
    from_fit = parameter_shifts(calibration) @ strength**powers
    return Measured(1 + change, float(np.linalg.norm([from_field, *from_fit])))


def highest_field(calibration: Magnetoresistance) -> float:
    stated = calibration.range[1] if calibration.range else np.inf
    if calibration.coefficients:
        return stated
    return min(stated, max(map(abs, calibration.column("B_T"))))


def _change(calibration: Magnetoresistance, strength: float) -> float:
    if calibration.coefficients:
        return sum(c * strength**power for power, c in calibration.coefficients.items())
    from scipy.interpolate import PchipInterpolator

    fields, group = np.unique(np.abs([0, *calibration.column("B_T")]), return_inverse=True)
    changes = np.bincount(group, [0, *calibration.column("dR_over_R")]) / np.bincount(group)
    changes[0] = 0
    return float(PchipInterpolator(fields, changes)(strength)) if strength else 0.0
