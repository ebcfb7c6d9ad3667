"""A calibration's points and residuals, made ready for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heatpulse.calibrate.fit import Fit, SoFar
from heatpulse.text.tables import Cells, with_uncertainty
from rundata.base.arrays import Floats
from rundata.calibrations import models


class _Column(NamedTuple):
    title: str
    scale: float
    style: str


# By the key of a point. A plot takes the first two that a sensor has, and the first residual.
_MEASURED = {
    "T_K": _Column("T (K)", 1, ".4f"),
    "p_Pa": _Column("Pressure (bar)", 1e-5, ".4f"),
    "flow_kg_s": _Column("Flow (g/s)", 1e3, ".4f"),
    "R_ohm": _Column("R (Ω)", 1, ".6g"),
    "V_V": _Column("Voltage (V)", 1, ".6g"),
    "drop_Pa": _Column("Drop (mbar)", 1e-2, ".2f"),
}
_MARKS = ("outlier", "excluded")
_RESIDUALS = {
    "residual_K": _Column("Residual (mK)", 1e3, "z.2f"),
    "residual_Pa": _Column("Residual (mbar)", 1e-2, "z.2f"),
    "residual": _Column("Residual (%)", 100, "z.3f"),
}


@dataclass(frozen=True, eq=False)
class FitPicture:
    """`titles` are those of `x`, `y` and `residuals`. Only a finished calibration has its `fit`."""

    titles: tuple[str, str, str]
    x: Floats
    y: Floats
    residuals: Floats
    outliers: Floats  # their places in the arrays hold 1
    table: Cells
    summary: str
    fit: Fit[models.Calibration] | None = None


def provisional_picture(so_far: SoFar) -> FitPicture:
    if so_far.fit:
        summary = f"So far: {_summary(so_far.fit.calibration)}"
        return _picture(_columns(so_far.fit), summary, None)
    return _picture(so_far.points, "The points so far give no fit.", None)


def final_picture(fit: Fit[models.Calibration]) -> FitPicture:
    return _picture(_columns(fit), _summary(fit.calibration), fit)


def _columns(fit: Fit[models.Calibration]) -> dict[str, Floats]:
    keys = (key for key in (*_MEASURED, *_RESIDUALS) if key in fit.points[0])
    return {key: np.array(fit.calibration.column(key)) for key in (*keys, "row", *_MARKS)}


def _picture(
    points: Mapping[str, Floats], summary: str, fit: Fit[models.Calibration] | None
) -> FitPicture:
    measured = [
        (each, points[key] * each.scale) for key, each in _MEASURED.items() if key in points
    ]
    (across, x), (up, y) = measured[:2]
    unknown = np.full(len(x), np.nan)
    fitted = ((each, points[key] * each.scale) for key, each in _RESIDUALS.items() if key in points)
    miss, residuals = next(fitted, (_Column("Residual", 1, ""), unknown))
    outliers = points.get("outlier", unknown)
    numbers = points.get("row", unknown)
    columns = (_Column("row", 1, ".0f"), numbers), (across, x), (up, y), (miss, residuals)
    rows = [
        [
            format(values[n], each.style) if np.isfinite(values[n]) else ""
            for each, values in columns
        ]
        + [next((mark for mark in _MARKS if points.get(mark, unknown)[n] == 1), "")]
        for n in range(len(x))
    ]
    titles = across.title, up.title, miss.title
    return FitPicture(titles, x, y, residuals, outliers, (["row", *titles, ""], rows), summary, fit)


def _summary(calibration: models.Calibration) -> str:
    rms = getattr(calibration, "rms", None) or 0.0
    low, high = getattr(calibration, "range", None) or (0.0, 0.0)
    match calibration:
        case models.PressureLine(sensitivity=slope):
            text = f"{with_uncertainty(slope * 1e8, slope.u * 1e8)} mV/bar"
            text += f", from {low / 1e5:.3g} to {high / 1e5:.3g} bar; rms {rms / 100:.2g} mbar"
        case models.DischargeCoefficient(coefficient=value):
            text = f"discharge coefficient {with_uncertainty(value, value.u)}"
            text += f", from {low * 1e3:.3g} to {high * 1e3:.3g} g/s; rms {rms * 100:.2g} %"
        case _:
            text = f"{len(getattr(calibration, 'parameters', ()))} coefficients"
            text += f", from {low:.4g} to {high:.4g} K; rms {rms * 1e3:.2g} mK"
    return text + " (simulated)" * bool(calibration.simulated)
