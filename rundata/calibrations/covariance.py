"""A calibration's uncertainty as independent shifts, which a caller can push through anything."""

import numpy as np

from rundata.base.arrays import Floats
from rundata.calibrations.models import Calibration


def parameter_shifts(calibration: Calibration) -> Floats:
    """Rows of independent one-sigma shifts of `calibration.parameters`.

    They come from the covariance; without one, from the uncertainty that each number states.
    """
    if calibration.covariance is not None:
        return square_root(np.array(calibration.covariance))
    stated = np.array([getattr(value, "u", 0.0) for value in calibration.parameters])
    shifts: Floats = np.diag(stated)[stated > 0]
    return shifts


def square_root(covariance: Floats) -> Floats:
    """Rows S such that SᵀS is the covariance."""
    scale = np.sqrt(np.abs(covariance.diagonal()))
    scale[scale == 0] = 1  # coefficients differ by many decades, so decompose their correlation
    variances, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    kept = variances > 0
    shifts: Floats = (directions[:, kept] * np.sqrt(variances[kept])).T * scale
    return shifts[::-1]
