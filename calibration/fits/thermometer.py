"""A thermometer's curve from points of temperature and reading."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import fdtrc

from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from calibration.fits.least_squares import name_outliers, require_enough, rms, rows_of, warn
from calibration.fits.thermometer_forms import (
    Form,
    Sample,
    chebyshev_forms,
    log_polynomial_form,
    spline_forms,
)
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError, suggest
from rundata.base.units import format_quantity
from rundata.calibrations.points import Points
from rundata.calibrations.thermometers import READING_KEYS, SensorUnit, ThermometerCalibration

Model = Literal["log-polynomial", "chebyshev", "spline"]

_DEFAULT_DEGREE = 2
_HIGHEST_DEGREE = 20
_JUDGING_DEGREE = 12
_NEGLIGIBLE = 2e-5  # a relative residual that rounding in a table could cause
_STRAYING = 2e-3  # relative
_SWING = 3.0  # times the points' scatter, that a curve may stray between them
_LARGEST_REVERSAL = 0.05  # of the span of the readings
_LARGEST_MISS = 0.2  # of T, by a curve whose degree nobody chose


def fit_thermometer(
    points: Points,
    *,
    model: Model = "log-polynomial",
    degree: int | None = None,
    splits: Sequence[float] = (),
    reference_shifts: Floats | None = None,
) -> ThermometerCalibration:
    """`reference_shifts` are the reference thermometer's, at the points: k rows of n kelvins."""
    unit: SensorUnit = "V" if "V_V" in points else "ohm"
    points.require_positive("T_K", "temperature")
    points.require_positive(READING_KEYS[unit], "reading")
    # An excluded row may hold anything.
    logs = np.log(np.abs([points["T_K"], points[READING_KEYS[unit]]]) + 1e-300)
    sample = Sample(points.origin, unit, logs[0], logs[1], points.used)
    forms = _forms(sample, model, degree, splits)
    require_enough(forms[0].problem, points.origin, forms[0].name)

    outliers = _outliers(sample)
    name_outliers(points, outliers, "T_K", "K")
    trusted = _without(points.used, outliers)
    _require_one_direction(sample, trusted)
    form = _best(forms, sample, trusted)

    solution = form.problem.solve_with_local_scatter(sample.log_t)
    coefficients = form.spread @ solution.coefficients
    misses = _misses_a_trend(sample, form, trusted)
    if misses:
        # A curve of the wrong shape is wrong by its residuals, however many points there are.
        widening = points.used.sum() / len(solution.coefficients)
        solution = replace(solution, covariance=solution.covariance * widening)
    covariance = solution.covariance
    if reference_shifts is not None:
        covariance = solution.covariance_with(reference_shifts * form.per_kelvin(coefficients))
    calibration = form.build(coefficients).replace(
        covariance=rows_of(form.spread @ covariance @ form.spread.T)
    )
    curve = thermometer_curve(calibration)
    fitted = curve.temperature(points[READING_KEYS[unit]], extrapolate=True)
    residuals = points["T_K"] - fitted
    if model == "log-polynomial":
        _check_digits(calibration, form, solution.influence)
        calibration = _reaching(calibration, fitted[trusted])
        if degree is None:
            _require_close(points.origin, points["T_K"][trusted], residuals[trusted])
    if misses:
        warn(f"{points.origin}: the residuals follow a trend: {_shortfall(residuals[trusted])}")
    slope = {f"sensitivity_{unit}_K": curve.sensitivity(points["T_K"], extrapolate=True)}
    return calibration.replace(
        file=None,
        range=thermometer_curve(calibration).range,
        rms=rms(residuals[points.used & np.isfinite(residuals)]),
        points=points.listed(outliers, **slope, residual_K=residuals),
    )


def check_choice(model: str, degree: int | None, splits: Sequence[float] = ()) -> None:
    if model not in get_args(Model):
        raise InputError(f'Unknown model "{model}". {suggest(model, get_args(Model))}')
    if degree is not None and (model == "spline" or not 1 <= degree <= _HIGHEST_DEGREE):
        raise InputError(f"A degree lies between 1 and {_HIGHEST_DEGREE}, and a spline takes none.")
    if len(splits) and model != "chebyshev":
        raise InputError("Only a Chebyshev fit is split into ranges. Add --model chebyshev.")


def _forms(sample: Sample, model: str, degree: int | None, splits: Sequence[float]) -> list[Form]:
    """The candidates, simplest first."""
    check_choice(model, degree, splits)
    if sample.used.sum() > 1 and not np.ptp(sample.log_reading[sample.used]):
        raise InputError(f"{sample.origin}: the reading is the same at every temperature.")
    if model == "log-polynomial":
        return [log_polynomial_form(sample, degree or _DEFAULT_DEGREE)]
    # The other bases are laid out over the readings, so there must be some.
    require_enough(log_polynomial_form(sample, 1).problem, sample.origin, "Even a straight line")
    return spline_forms(sample) if model == "spline" else chebyshev_forms(sample, degree, splits)


def _best(forms: list[Form], sample: Sample, trusted: Mask) -> Form:
    """The monotonic form that the corrected Akaike criterion prefers, unless it swings.

    Where points are sparse, a high degree passes through them all and strays in between.
    """
    refusals, errors = [], {}
    for form in _ranked(forms, trusted):
        try:
            curve = thermometer_curve(form.build(form.spread @ form.problem.solve().coefficients))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if form.degree:  # a log-polynomial has the degree that was asked for
            return form
        own = form.problem.on(trusted)
        scatter = _SWING * math.sqrt(own.misfit() / max(own.freedom, 1))
        swing = _swing(curve, np.unique(sample.log_reading[sample.used]))
        errors[form] = max(swing, scatter)
        if swing <= scatter:
            break
    if not errors:
        raise refusals[0]
    return min(errors, key=errors.__getitem__)


def _swing(curve: ThermometerCurve, log_reading: Floats) -> float:
    """How far, between the points, ln T leaves a smooth line through its values at them."""
    from scipy.interpolate import CubicSpline

    between = (log_reading[1:] + log_reading[:-1]) / 2
    at_points, halfway = (np.log(curve.temperature(np.exp(x))) for x in (log_reading, between))
    return float(np.abs(halfway - CubicSpline(log_reading, at_points)(between)).max())


def _ranked(forms: list[Form], trusted: Mask) -> list[Form]:
    def score(form: Form) -> float:
        problem = form.problem.on(trusted)
        count, size = int(trusted.sum()), problem.design.shape[1]
        if problem.freedom < 2 or not problem.is_determined:
            return math.inf
        penalty = 2 * size * count / (problem.freedom - 1)
        return float(count * math.log(problem.misfit() / count + 1e-16) + penalty)

    scored = sorted(((score(form), form) for form in forms), key=lambda pair: pair[0])
    return [form for value, form in scored if value < math.inf] or forms[:1]


def _outliers(sample: Sample) -> list[int]:
    """Judged against a curve that bends as the sensor does, so that a stiff one blames no point."""
    flexible = [log_polynomial_form(sample, degree) for degree in range(1, _JUDGING_DEGREE + 1)]
    trusted = _without(sample.used, flexible[1].problem.outliers(_NEGLIGIBLE))
    ends = sample.log_t[sample.used].min(), sample.log_t[sample.used].max()
    found: set[int] = set()
    for judge in {_ranked(flexible, trusted)[0], _ranked(flexible, sample.used)[0]}:
        suspects = judge.problem.outliers(_NEGLIGIBLE)
        misses = np.abs(judge.problem.on(_without(sample.used, suspects)).solve().residuals)
        for index in suspects:
            # Where its neighbours miss as well, the curve is at fault.
            distance = np.where(sample.used, np.abs(sample.log_t - sample.log_t[index]), np.inf)
            distance[index] = np.inf
            neighbours = np.argsort(distance)[:4]
            alone = np.isin(neighbours, suspects).sum() <= 2
            # A high degree strays beyond the other points by itself.
            strays = sample.log_t[index] in ends and (judge.degree or 0) > 4
            if alone and misses[index] > max(4 * np.median(misses[neighbours]), _STRAYING * strays):
                found.add(index)
    return sorted(found)


def _without(used: Mask, indices: Sequence[int]) -> Mask:
    return used & ~np.isin(np.arange(len(used)), indices)


def _require_one_direction(sample: Sample, trusted: Mask) -> None:
    order = np.argsort(sample.log_t[trusted])
    log_t, log_reading = sample.log_t[trusted][order], sample.log_reading[trusted][order]
    onward = log_reading * (1 if log_reading[-1] > log_reading[0] else -1)
    reversal = np.maximum.accumulate(onward) - onward
    # Scatter reverses neighbours too, but not by much, and not many in a row.
    scatter = np.median(np.abs(np.diff(onward, 2))) if len(onward) > 9 else 0.0
    if reversal.max() > max(_LARGEST_REVERSAL * np.ptp(onward), 5 * scatter):
        deepest = int(np.argmax(reversal))
        turn = int(np.argmax(onward[: deepest + 1])) or deepest
        raise InputError(
            f"{sample.origin}: the points are not monotonic: the reading turns back near "
            f"{math.exp(log_t[turn]):.4g} K, so it would stand for two temperatures. Check the "
            "points there, or fit one side only."
        )


def _misses_a_trend(sample: Sample, form: Form, trusted: Mask) -> bool:
    """Whether two more terms of a log-polynomial would fit clearly better, by an F test."""
    if form.degree is None:
        return False
    own = form.problem.on(trusted)
    extra = min(2, own.freedom - 2)
    if extra < 1 or own.misfit() < trusted.sum() * _NEGLIGIBLE**2:
        return False
    richer = log_polynomial_form(sample, form.degree + extra).problem.on(trusted)
    ratio = (own.misfit() / max(richer.misfit(), 1e-30) - 1) * richer.freedom / extra
    return richer.is_determined and bool(fdtrc(extra, richer.freedom, max(ratio, 0)) < 0.005)


def _require_close(origin: str, kelvin: Floats, residuals: Floats) -> None:
    """A warning is soon forgotten and the file stays, so a useless default curve is refused."""
    if np.nanmax(np.abs(residuals) / kelvin) > _LARGEST_MISS:
        raise InputError(
            f"{origin}: {_shortfall(residuals)} To have this curve all the same, give --degree "
            f"{_DEFAULT_DEGREE}."
        )


def _shortfall(residuals: Floats) -> str:
    largest = format_quantity(np.nanmax(np.abs(residuals)), "K")
    return (
        f"this curve misses the points by up to {largest}. Try a higher --degree, or --model "
        "chebyshev or spline."
    )


def _check_digits(calibration: ThermometerCalibration, form: Form, influence: Floats) -> None:
    """Powers of ln T are so alike that a high degree's covariance drowns in rounding."""
    middle = np.log(thermometer_curve(calibration).range).mean()
    powers = polynomial.polyvander(middle, len(influence) - 1)[0]
    to_powers = form.spread @ influence
    rounding = 1e-16 * np.sum((np.abs(powers) @ np.abs(to_powers)) ** 2)
    if rounding > 0.02 * np.sum((powers @ to_powers) ** 2):
        warn(
            f"{calibration.label}: at this degree rounding overstates the uncertainty of a "
            "log-polynomial. Prefer --model chebyshev."
        )


def _reaching(calibration: ThermometerCalibration, fitted: Floats) -> ThermometerCalibration:
    """Scatter puts the reading of an end point just beyond its temperature: include it."""
    low, high = thermometer_curve(calibration).range
    reach = np.clip(fitted[np.isfinite(fitted)], 0.99 * low, 1.01 * high)
    ends = min(low, reach.min() * (1 - 1e-6)), max(high, reach.max() * (1 + 1e-6))
    wider = calibration.replace(range=[float(f"{end:.8g}") for end in ends])
    try:
        thermometer_curve(wider)
    except InputError:  # it turns just beyond the points
        return calibration
    return wider
