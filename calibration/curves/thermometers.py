"""Thermometer curves: from a reading (ohms, or volts for a diode) to temperature, and back."""

import functools
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from calibration.curves.curve import ThermometerCurve, require_monotonic
from cryophysics.solids import platinum
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.calibrations.thermometers import (
    READING_KEYS,
    Chebyshev,
    ChebyshevRange,
    LogPolynomial,
    Platinum,
    Spline,
    ThermometerCalibration,
    ThermometerTable,
)

_GRID = 2049
_WIDEST_SEAM = 0.01  # of T, between two Chebyshev ranges


@functools.lru_cache(maxsize=64)
def thermometer_curve(calibration: ThermometerCalibration) -> ThermometerCurve:
    """The curve that a calibration stands for. One that is not monotonic is refused."""
    match calibration:
        case LogPolynomial():
            return _LogPolynomialCurve(calibration)
        case Chebyshev():
            return _ChebyshevCurve(calibration)
        case Spline():
            return _SplineCurve(calibration)
        case ThermometerTable():
            return _TableCurve(calibration)
        case Platinum():
            return _PlatinumCurve(calibration)


class _LogPolynomialCurve(ThermometerCurve):
    """Bloem 1986, eqs. 4.4 and 4.5."""

    def __init__(self, calibration: LogPolynomial) -> None:
        self._coefficients = np.array(calibration.coefficients, dtype=np.float64)
        self._slope = polynomial.polyder(self._coefficients)
        temperatures = np.geomspace(*calibration.range, _GRID)
        with np.errstate(over="ignore"):
            super().__init__(calibration, temperatures, self._reading(temperatures))

    def _reading(self, temperature: Floats) -> Floats:
        reading: Floats = np.exp(polynomial.polyval(np.log(temperature), self._coefficients))
        return reading

    def _temperature(self, reading: Floats) -> Floats:
        log_r = np.log(reading)
        log_t = self._newton(log_r) if len(self._coefficients) > 3 else self._root(log_r)
        return np.exp(log_t)

    def _root(self, log_r: Floats) -> Floats:
        a0, a1, a2 = (*self._coefficients, 0.0)[:3]
        excess = log_r - a0
        slope = np.sqrt(a1 * a1 + 4 * a2 * excess) * (-1 if self.falls else 1)
        # Of the root's two forms, the one that does not subtract nearly equal numbers.
        alike = a1 < 0 if self.falls else a1 > 0
        root: Floats = 2 * excess / (a1 + slope) if alike else (slope - a1) / (2 * a2)
        return root

    def _newton(self, log_r: Floats) -> Floats:
        order = slice(None, None, -1 if self.falls else 1)
        log_t = np.interp(log_r, np.log(self._readings[order]), np.log(self._temperatures[order]))
        for _ in range(2):
            miss = polynomial.polyval(log_t, self._coefficients) - log_r
            log_t -= miss / polynomial.polyval(log_t, self._slope)
        return log_t

    def _gradient(self, temperature: Floats) -> Floats:
        log_t = np.log(temperature)
        powers = polynomial.polyvander(log_t, len(self._coefficients) - 1).T
        gradient: Floats = powers * (-temperature / polynomial.polyval(log_t, self._slope))
        return gradient


class _ChebyshevCurve(ThermometerCurve):
    """Where two ranges overlap, each serves up to the middle of the overlap."""

    def __init__(self, calibration: Chebyshev) -> None:
        ranges = calibration.ranges
        self._order = sorted(range(len(ranges)), key=lambda index: ranges[index].limits)
        self._parts = parts = [ranges[index] for index in self._order]
        self._first_rows = np.cumsum([0, *(len(part.coefficients) for part in ranges)])
        self._seams = [_seam(calibration, *pair) for pair in pairwise(parts)]
        edges = [parts[0].limits[0], *self._seams, parts[-1].limits[1]]
        readings = np.empty(0)
        for part, ends in zip(parts, pairwise(edges), strict=True):
            traced = (np.geomspace if part.logarithmic else np.linspace)(*ends, _GRID // 2)
            require_monotonic(calibration, _series(part, traced), traced)
            readings = np.concatenate([readings[:-1], traced])
        temperatures = self._temperature(readings)
        # A maker's ranges may step back by some millikelvins where they meet.
        progress = temperatures * np.sign(temperatures[-1] - temperatures[0])
        onward = np.append(True, progress[1:] > np.maximum.accumulate(progress)[:-1])
        super().__init__(calibration, temperatures[onward], readings[onward])

    def _temperature(self, reading: Floats) -> Floats:
        temperature = np.empty_like(reading)
        served_by = np.searchsorted(self._seams, reading)
        for index, part in enumerate(self._parts):
            temperature[served_by == index] = _series(part, reading[served_by == index])
        return temperature

    def _gradient(self, temperature: Floats) -> Floats:
        reading = self._reading(temperature)
        gradient = np.zeros((self._first_rows[-1], len(reading)))
        served_by = np.searchsorted(self._seams, reading)
        for index, (listed, part) in enumerate(zip(self._order, self._parts, strict=True)):
            rows = slice(*self._first_rows[listed : listed + 2])
            x = _normalised(part, reading[served_by == index])
            gradient[rows, served_by == index] = chebyshev.chebvander(
                x, len(part.coefficients) - 1
            ).T
        return gradient


class _SplineCurve(ThermometerCurve):
    def __init__(self, calibration: Spline) -> None:
        from scipy.interpolate import BSpline

        knots = np.pad(np.log(calibration.knots), 3, mode="edge")
        self._spline = BSpline(knots, np.array(calibration.coefficients), 3)
        self._basis = BSpline(knots, np.eye(len(calibration.coefficients)), 3)
        readings = _subdivided(np.array(calibration.knots))
        super().__init__(calibration, self._temperature(readings), readings)

    def _temperature(self, reading: Floats) -> Floats:
        return np.asarray(np.exp(self._spline(np.log(reading))))

    def _gradient(self, temperature: Floats) -> Floats:
        gradient: Floats = self._basis(np.log(self._reading(temperature))).T * temperature
        return gradient


class _TableCurve(ThermometerCurve):
    def __init__(self, table: ThermometerTable) -> None:
        pairs = np.array([table.column("T_K"), table.column(READING_KEYS[table.sensor_unit])])
        temperatures, readings = np.unique(pairs, axis=1)
        require_monotonic(table, temperatures, readings)
        order = np.argsort(readings)
        temperatures, readings = temperatures[order], readings[order]
        if table.interpolation == "logarithmic" and readings[0] <= 0:
            raise InputError(f"{table.label}: a logarithmic table needs positive readings.")
        kind = table.interpolation
        if kind == "smooth" and _in_line(readings, temperatures):
            kind = "linear"  # a smooth curve in logarithms would bulge between such points
        self._logarithmic = kind != "linear" and readings[0] > 0
        nodes = np.log(readings) if self._logarithmic else readings
        self._through: Callable[[Floats], Floats] = lambda z: np.interp(z, nodes, temperatures)
        if kind == "smooth":
            from scipy.interpolate import PchipInterpolator

            log_t = PchipInterpolator(nodes, np.log(temperatures))
            self._through = lambda z: np.exp(log_t(z))
        traced = _subdivided(readings)
        super().__init__(table, self._temperature(traced), traced)

    def _temperature(self, reading: Floats) -> Floats:
        return self._through(np.log(reading) if self._logarithmic else reading)


def _in_line(readings: Floats, temperatures: Floats) -> bool:
    """Whether three or more points lie on one straight line, but for rounding."""
    slopes = np.diff(temperatures) / np.diff(readings)
    return len(slopes) > 1 and bool(np.ptp(slopes) < 0.01 * np.abs(slopes).min())


class _PlatinumCurve(ThermometerCurve):
    def __init__(self, calibration: Platinum) -> None:
        if calibration.parameters:
            resistance, self._residual = calibration.parameters
            self._scale = resistance - self._residual
        else:
            self._residual, self._scale = _through_points(calibration)
        if self._scale <= 0:
            raise InputError(f"{calibration.label}: platinum's resistance must rise with T.")
        # So close that straight lines between them are right to 1e-7 of T.
        temperatures = np.geomspace(*platinum.RANGE, 8 * _GRID)
        temperatures = temperatures[self._reading(temperatures) > 0]
        super().__init__(calibration, temperatures, self._reading(temperatures))

    def _reading(self, temperature: Floats) -> Floats:
        return self._residual + self._scale * platinum.resistance_ratio(temperature)

    def _temperature(self, reading: Floats) -> Floats:
        return np.asarray(np.interp(reading, self._readings, self._temperatures))

    def _gradient(self, temperature: Floats) -> Floats:
        ratio = platinum.resistance_ratio(temperature)
        return -np.array([ratio, 1 - ratio]) / self.sensitivity(temperature)


def _through_points(calibration: Platinum) -> tuple[float, float]:
    """The straight line of R against W: its value at W = 0, and its slope."""
    kelvin, ohms = (np.array(calibration.column(key)) for key in ("T_K", "R_ohm"))
    low, high = platinum.RANGE
    if kelvin.min() < low or kelvin.max() > high or not np.ptp(kelvin):
        raise InputError(
            f"{calibration.label}: platinum's points must be at two temperatures or more, from "
            f"{low} to {high} K. For a colder one, give the resistance there as residual."
        )
    residual, scale = polynomial.polyfit(platinum.resistance_ratio(kelvin), ohms, 1)
    return float(residual), float(scale)


def _normalised(part: ChebyshevRange, reading: Floats) -> Floats:
    z = np.log10(reading) if part.logarithmic else reading
    return (2 * z - part.z[0] - part.z[1]) / (part.z[1] - part.z[0])


def _series(part: ChebyshevRange, reading: Floats) -> Floats:
    return np.asarray(chebyshev.chebval(_normalised(part, reading), part.coefficients))


def _seam(calibration: Chebyshev, lower: ChebyshevRange, upper: ChebyshevRange) -> float:
    seam = (lower.limits[1] + upper.limits[0]) / 2
    below, above = (_series(part, np.array(seam)) for part in (lower, upper))
    gap = upper.limits[0] - lower.limits[1] > 1e-3 * abs(seam)
    if gap or upper.limits[1] <= lower.limits[1] or abs(above - below) > _WIDEST_SEAM * below:
        raise InputError(
            f"{calibration.label}: two ranges do not meet near {seam:.6g} "
            f"{calibration.sensor_unit}. Check their limits and coefficients."
        )
    return seam


def _subdivided(nodes: Floats) -> Floats:
    count = (len(nodes) - 1) * max(8, _GRID // len(nodes)) + 1
    return np.interp(np.linspace(0, len(nodes) - 1, count), np.arange(len(nodes)), nodes)
