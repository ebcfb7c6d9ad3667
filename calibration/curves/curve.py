"""What every thermometer curve has, whatever its model: a range, an inverse and an uncertainty."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.thermometers import ThermometerCalibration, ThermometerTable

_ROUNDING = 1e-9  # an end of the range, converted there and back, is still inside


class ThermometerCurve(ABC):
    """Outside its range a curve gives NaN; with `extrapolate` it goes on as a power law."""

    def __init__(
        self, calibration: ThermometerCalibration, temperatures: Floats, readings: Floats
    ) -> None:
        """`temperatures` and `readings` trace the whole curve closely, from one end."""
        require_monotonic(calibration, temperatures, readings)
        order = np.argsort(temperatures)
        self.calibration = calibration
        self.unit = calibration.sensor_unit
        self._temperatures, self._readings = temperatures[order], readings[order]
        self.range = float(temperatures.min()), float(temperatures.max())
        self.reading_range = float(readings.min()), float(readings.max())
        self.falls = bool(self._readings[0] > self._readings[-1])
        self._parameter_shifts = parameter_shifts(calibration)

    def temperature(self, reading: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """Temperature [K] at a reading in `unit`."""
        return _within(self._temperature, reading, self.reading_range, extrapolate)

    def reading(self, temperature: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """The reading in `unit` at a temperature [K]."""
        return _within(self._reading, temperature, self.range, extrapolate)

    def sensitivity(self, temperature: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """dR/dT [ohm/K], or dV/dT [V/K] for a diode."""
        centre = np.asarray(temperature, dtype=np.float64)
        above, below = (
            self.reading(centre * factor, extrapolate=True) for factor in (1 + 1e-5, 1 - 1e-5)
        )
        slope = (above - below) / (2e-5 * centre)
        return np.where(extrapolate | _inside(centre, self.range), slope, np.nan)

    def shifts(self, temperature: ArrayLike) -> Floats:
        """Independent one-sigma shifts [K] of n temperatures, as k rows of n. k may be zero."""
        inside = np.clip(np.atleast_1d(np.asarray(temperature, dtype=np.float64)), *self.range)
        rows = [np.empty((0, len(inside)))]
        if len(self._parameter_shifts):
            known = np.nan_to_num(inside, nan=self.range[0])
            rows.append(self._parameter_shifts @ self._gradient(known))
        if self.calibration.accuracy:
            rows.append(np.full((1, len(inside)), self.calibration.accuracy))
        return np.where(np.isnan(inside), np.nan, np.concatenate(rows))

    def uncertainty(self, temperature: ArrayLike) -> Floats:
        """The standard uncertainty [K] that the calibration gives to each temperature."""
        u: Floats = np.linalg.norm(self.shifts(temperature), axis=0)
        return u.reshape(np.shape(temperature))

    @abstractmethod
    def _temperature(self, reading: Floats) -> Floats: ...

    def _gradient(self, temperature: Floats) -> Floats:
        """The derivative of T by each parameter, at a fixed reading."""
        return np.empty((0, len(temperature)))

    def _reading(self, temperature: Floats) -> Floats:
        """Invert `_temperature` by false position, within the traced step that holds the root."""
        last = len(self._temperatures) - 1
        upper = np.clip(np.searchsorted(self._temperatures, temperature), 1, last)
        low, high = self._readings[upper - 1], self._readings[upper]
        slope = (high - low) / (self._temperatures[upper] - self._temperatures[upper - 1])
        reading = low + slope * (temperature - self._temperatures[upper - 1])
        bounds = np.minimum(low, high), np.maximum(low, high)
        for _ in range(4):
            reading = np.clip(reading + slope * (temperature - self._temperature(reading)), *bounds)
        return reading


def require_monotonic(
    calibration: ThermometerCalibration, temperatures: Floats, readings: Floats
) -> None:
    if not (np.isfinite(temperatures + readings).all() and temperatures.min() > 0):
        raise InputError(f"{calibration.label}: gives impossible values. Check its numbers.")
    direction = np.sign(np.diff(temperatures)) * np.sign(np.diff(readings))
    wrong = (direction == 0) | (direction != (1 if direction.sum() > 0 else -1))
    if wrong.any() or not len(direction):
        turns = np.flatnonzero(wrong[1:] != wrong[:-1]) + 1
        remedy = (
            "Correct that point, or fit the points with: heatpulse calibrate thermometer"
            if isinstance(calibration, ThermometerTable)
            else "Use a narrower range, another degree or a spline."
        )
        raise InputError(
            f"{calibration.label}: the curve is not monotonic near "
            f"{temperatures[turns[0] if len(turns) else 0]:.4g} K, so one reading would stand for "
            f"two temperatures. {remedy}"
        )


def _inside(values: Floats, limits: tuple[float, float]) -> Mask:
    low, high = limits
    return (values >= low - _ROUNDING * abs(low)) & (values <= high + _ROUNDING * abs(high))


def _within(
    convert: Callable[[Floats], Floats],
    given: ArrayLike,
    limits: tuple[float, float],
    extrapolate: bool,
) -> Floats:
    values = np.asarray(given, dtype=np.float64)
    flat = values.reshape(-1)
    converted = convert(np.clip(flat, *limits))
    outside = ~_inside(flat, limits)
    if outside.any():
        converted[outside] = _continued(convert, flat[outside], limits) if extrapolate else np.nan
    return converted.reshape(values.shape)


def _continued(
    convert: Callable[[Floats], Floats], beyond: Floats, limits: tuple[float, float]
) -> Floats:
    end = np.clip(beyond, *limits)
    inner = end * np.where(beyond > end, 1 - 1e-4, 1 + 1e-4)
    with np.errstate(all="ignore"):
        exponent = np.log(convert(end) / convert(inner)) / np.log(end / inner)
        continued: Floats = convert(end) * (beyond / end) ** exponent
    return np.where(np.isfinite(continued), continued, np.nan)
