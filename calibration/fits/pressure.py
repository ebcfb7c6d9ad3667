"""A pressure transducer's straight line."""

import numpy as np

from calibration.curves.pressure import pressure_line
from calibration.fits.least_squares import (
    Problem,
    name_outliers,
    require_enough,
    rms,
    rows_of,
    stated,
)
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.models import PressureLine
from rundata.calibrations.points import VOLTAGE, Points, Quantity, points_of
from rundata.rig.gauges import PressureGauge
from rundata.rig.rig import Rig
from rundata.tables.table import Table

PRESSURE = Quantity("p_Pa", "Pa", "pressure", r"p|.*pressure.*|gauge")


def pressure_points(table: Table) -> Points:
    return points_of(table, PRESSURE, VOLTAGE)


def gauge_shifts(rig: Rig, gauge: str | None, pressure: Floats) -> Floats | None:
    """What the loop's gauge leaves uncertain at these pressures, as `fit_pressure` takes it."""
    if gauge is None:
        return None
    reference = rig.gauges_of(PressureGauge)[gauge]
    line = pressure_line(reference, f"{rig.origin}: gauges.{gauge}")
    of_line = parameter_shifts(line) @ np.vander(pressure, 2, increasing=True).T / line.sensitivity
    return np.vstack([of_line, pressure * reference.gain.u / reference.gain])


def fit_pressure(points: Points, reference_shifts: Floats | None = None) -> PressureLine:
    """`reference_shifts` are the gauge's own errors at the points: k rows of n pascals."""
    pressure = points["p_Pa"]
    problem = Problem(np.vander(pressure, 2, increasing=True), points["V_V"], points.used)
    require_enough(problem, points.origin, "A straight line")
    if pressure[points.used].min() < 0:
        raise InputError(f"{points.origin}: a pressure is negative. Give absolute pressures.")
    solution = problem.solve()
    zero, sensitivity = solution.coefficients
    if sensitivity**2 <= 9 * solution.covariance[1, 1] or not np.ptp(points["V_V"][points.used]):
        raise InputError(
            f"{points.origin}: the voltage does not follow the pressure beyond its scatter. "
            "Check the points, and the transducer's supply and wiring."
        )
    outliers = problem.outliers(1e-5 * np.ptp(points["V_V"]))
    name_outliers(points, outliers, "p_Pa", "Pa")
    covariance = solution.covariance
    if reference_shifts is not None:
        covariance = solution.covariance_with(reference_shifts * sensitivity)
    residuals = -solution.residuals / sensitivity
    return PressureLine.model_validate(
        {
            "zero": stated(zero, covariance[0, 0]),
            "sensitivity": stated(sensitivity, covariance[1, 1]),
            "covariance": rows_of(covariance),
            "range": np.round(
                [pressure[points.used].min(), pressure[points.used].max()], 3
            ).tolist(),
            "rms": rms(residuals[points.used]),
            "points": points.listed(outliers, residual_Pa=residuals),
        }
    )
