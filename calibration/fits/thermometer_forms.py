"""The forms that a thermometer's curve may take, each as a linear problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev as ChebyshevSeries
from numpy.polynomial import Polynomial, chebyshev, polynomial

from calibration.fits.least_squares import Problem
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.calibrations.thermometers import (
    Chebyshev,
    ChebyshevRange,
    LogPolynomial,
    SensorUnit,
    Spline,
    ThermometerCalibration,
)

_MOST_RANGES = 4
_HIGHEST_DEGREE = 12
_MOST_KNOTS = 36


@dataclass(frozen=True, eq=False)
class Sample:
    origin: str
    unit: SensorUnit
    log_t: Floats
    log_reading: Floats
    used: Mask


@dataclass(frozen=True, eq=False)
class Form:
    """The calibration's coefficients are `spread` @ those of the problem."""

    name: str
    problem: Problem
    spread: Floats
    build: Callable[[Floats], ThermometerCalibration]
    per_kelvin: Callable[[Floats], Floats]  # how a point's value answers to an error in its T
    degree: int | None = None  # of a log-polynomial


def log_polynomial_form(sample: Sample, degree: int) -> Form:
    """Solved in Chebyshev polynomials of ln T, which stay distinct where powers do not."""
    log_t = sample.log_t[sample.used]
    ends = (log_t.min(), log_t.max()) if len(log_t) and np.ptp(log_t) else (0.0, 1.0)
    design = chebyshev.chebvander(2 * (sample.log_t - ends[0]) / np.ptp(ends) - 1, degree)
    spread = np.zeros((degree + 1, degree + 1))
    for k in range(degree + 1):
        spread[: k + 1, k] = ChebyshevSeries.basis(k, ends).convert(kind=Polynomial).coef

    def build(coefficients: Floats) -> LogPolynomial:
        return LogPolynomial.model_validate(
            {
                "file": sample.origin,
                "sensor_unit": sample.unit,
                "coefficients": coefficients.tolist(),
                "range": [float(f"{end:.10g}") for end in np.exp(ends)],
            }
        )

    def per_kelvin(coefficients: Floats) -> Floats:
        slope = np.asarray(polynomial.polyval(sample.log_t, polynomial.polyder(coefficients)))
        return -slope / np.exp(sample.log_t)

    problem = Problem(design, sample.log_reading, sample.used)
    return Form(f"A log-polynomial of degree {degree}", problem, spread, build, per_kelvin, degree)


def chebyshev_forms(sample: Sample, degree: int | None, splits: Sequence[float]) -> list[Form]:
    """Ranges that meet at the temperatures `splits`; or up to four, even in points or decades."""
    reading = np.exp(sample.log_reading[sample.used])
    temperature = np.exp(sample.log_t[sample.used])
    if any(not temperature.min() < split < temperature.max() for split in splits):
        raise InputError(
            f"{sample.origin}: ranges can only meet between {temperature.min():g} and "
            f"{temperature.max():g} K, where the points are."
        )
    order = np.argsort(temperature)

    def meeting_at(kelvins: Sequence[float] | Floats) -> Floats:
        inner = np.interp(kelvins, temperature[order], reading[order])
        return np.unique([reading.min(), *inner, reading.max()])

    counts = range(1, min(_MOST_RANGES, len(reading) // 10 + 1) + 1)
    by_points = [np.unique(np.quantile(reading, np.linspace(0, 1, n + 1))) for n in counts]
    ends = temperature.min(), temperature.max()
    by_decades = [meeting_at(np.geomspace(*ends, n + 1)[1:-1]) for n in counts[1:]]
    layouts = [meeting_at(splits)] if len(splits) else by_points + by_decades
    degrees = [degree] if degree else range(2, _HIGHEST_DEGREE + 1)
    return [
        _chebyshev_form(sample, np.exp(_widened(np.log(edges))), each)
        for edges in layouts
        for each in degrees
    ]


def _chebyshev_form(sample: Sample, edges: Floats, degree: int) -> Form:
    """The ranges are tied in value and slope: a step at a seam would be a spike in dT/dt."""
    from scipy.linalg import null_space

    logarithmic = sample.unit == "ohm"
    z = sample.log_reading / np.log(10) if logarithmic else np.exp(sample.log_reading)
    z_edges = np.log10(edges) if logarithmic else edges
    count, size = len(edges) - 1, degree + 1
    served_by = np.searchsorted(z_edges[1:-1], z)
    design = np.zeros((len(z), count, size))
    for index, (low, high) in enumerate(pairwise(z_edges)):
        x = (2 * z[served_by == index] - low - high) / (high - low)
        design[served_by == index, index] = chebyshev.chebvander(x, degree)

    k, widths = np.arange(size), np.diff(z_edges)
    ties = np.zeros((count - 1, 2, count, size))
    for seam in range(count - 1):
        ties[seam, 0, seam : seam + 2] = np.ones(size), -((-1.0) ** k)
        ties[seam, 1, seam : seam + 2] = k**2 / widths[seam], (-1.0) ** k * k**2 / widths[seam + 1]
    tied = ties[:, : min(degree, 2)].reshape(-1, count * size)
    spread = null_space(tied) if count > 1 else np.eye(size)

    def build(coefficients: Floats) -> Chebyshev:
        parts = zip(
            pairwise(z_edges), pairwise(edges), coefficients.reshape(count, -1), strict=True
        )
        ranges = tuple(
            ChebyshevRange(logarithmic=logarithmic, z=ends, limits=limits, coefficients=tuple(own))
            for ends, limits, own in parts
        )
        return Chebyshev(file=sample.origin, sensor_unit=sample.unit, ranges=ranges)

    temperature = np.exp(sample.log_t)
    # Weighted so that each point counts by its relative error.
    problem = Problem(design.reshape(len(z), -1) @ spread, temperature, sample.used, temperature)
    name = f"A Chebyshev fit of degree {degree}" + (f" in {count} ranges" if count > 1 else "")
    return Form(name, problem, spread, build, lambda _: np.ones(len(z)))


def spline_forms(sample: Sample) -> list[Form]:
    """Knots at equal shares of the points, which are dense where a sensor's curve bends."""
    distinct = np.unique(sample.log_reading[sample.used])
    counts = range(2, max(min(_MOST_KNOTS, len(distinct) * 2 // 3), 2) + 1)
    return [
        _spline_form(sample, _widened(np.quantile(distinct, np.linspace(0, 1, n)))) for n in counts
    ]


def _spline_form(sample: Sample, knots: Floats) -> Form:
    from scipy.interpolate import BSpline

    identity = np.eye(len(knots) + 2)
    design = BSpline(np.pad(knots, 3, mode="edge"), identity, 3)(sample.log_reading)

    def build(coefficients: Floats) -> Spline:
        return Spline(
            file=sample.origin,
            sensor_unit=sample.unit,
            knots=tuple(np.exp(knots)),
            coefficients=tuple(coefficients),
        )

    problem = Problem(design, sample.log_t, sample.used)
    return Form("A spline", problem, identity, build, lambda _: np.exp(-sample.log_t))


def _widened(edges: Floats) -> Floats:
    """By a hair, since scatter may put an end point's temperature just beyond its reading."""
    hair = 1e-3 * np.ptp(edges)
    return np.concatenate([edges[:1] - hair, edges[1:-1], edges[-1:] + hair])
