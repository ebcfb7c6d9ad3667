"""ΔR/R against the magnetic field, at one temperature."""

from collections.abc import Sequence

import numpy as np

from calibration.fits.least_squares import (
    Problem,
    name_outliers,
    require_enough,
    rms,
    rows_of,
    warn,
)
from rundata.base.errors import InputError
from rundata.calibrations.models import Magnetoresistance
from rundata.calibrations.points import CHANGE, FIELD, RESISTANCE, TEMPERATURE, Points, points_of
from rundata.tables.table import Table


def magnetoresistance_points(table: Table) -> Points:
    return points_of(table, FIELD, (CHANGE, RESISTANCE), optional=[TEMPERATURE])


def fit_magnetoresistance(points: Points, powers: Sequence[int] = (1, 2)) -> Magnetoresistance:
    """From ΔR/R; or from resistances, whose value without a field is then fitted too."""
    powers = sorted(set(powers))
    if not powers or not 1 <= powers[0] <= powers[-1] <= 10:
        raise InputError("The powers of the field lie between 1 and 10.")
    if "T_K" in points and np.ptp(kelvin := points["T_K"][points.used]) > 0.01 * kelvin.mean():
        warn(
            f"{points.origin}: the temperature runs from {kelvin.min():g} to {kelvin.max():g} K, "
            "but one curve is fitted. Keep the points of one temperature."
        )
    strength = np.abs(points["B_T"])
    terms = strength[:, None] ** np.array(powers)
    in_ohms = "R_ohm" in points
    if in_ohms:
        points.require_positive("R_ohm", "resistance")
        design = np.column_stack([np.ones_like(strength), terms])
        problem = Problem(design, points["R_ohm"], points.used)
    else:
        problem = Problem(terms, points["dR_over_R"], points.used)
    require_enough(problem, points.origin, "This curve")
    solution = problem.solve()

    coefficients, covariance, resting = solution.coefficients, solution.covariance, 1.0
    if in_ohms:
        resting, coefficients = coefficients[0], coefficients[1:] / coefficients[0]
        jacobian = np.column_stack([-coefficients, np.eye(len(powers))]) / resting
        covariance = jacobian @ covariance @ jacobian.T
    changes = points["R_ohm"] / resting - 1 if in_ohms else points["dR_over_R"]
    if changes[points.used].min() <= -1 or resting <= 0:
        raise InputError(
            f'{points.origin}: ΔR/R reaches −100 %. Is it in percent? Then head it "dR/R (%)".'
        )
    outliers = problem.outliers(1e-6 * resting)
    name_outliers(points, outliers, "B_T", "T")
    residuals = solution.residuals / resting
    return Magnetoresistance.model_validate(
        {
            "coefficients": dict(zip(powers, coefficients.tolist(), strict=True)),
            "covariance": rows_of(covariance),
            "range": (0.0, strength[points.used].max()),
            "rms": rms(residuals[points.used]),
            "points": points.listed(outliers, dR_over_R=changes, residual=residuals),
        }
    )
