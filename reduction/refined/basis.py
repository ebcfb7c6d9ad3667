"""The functions from which the wall's rise is built, and how the thermometer sees them.

The rise is an envelope times a spline in ln(t + origin). The envelope is the energy so far over a
heat capacity that grows as more fluid takes part. It carries the sharp start of the pulse, the
heater's lag and the shape of the power, and leaves the spline a nearly level curve to follow.
"""

import functools

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from calibration.signals.lags import SensorLag
from reduction.refined.mesh import Bins
from reduction.refined.power import WallPower
from rundata.base.arrays import Floats

DEGREE = 4
ORDER = 3  # the derivative that counts as roughness
_QUADRATURE_POINTS = 24


class Envelope:
    def __init__(
        self, power: WallPower, heater: SensorLag, sensor: SensorLag, bins: Bins, capacity: float
    ) -> None:
        self._power, self._heater = power, heater
        self._terms = np.array([capacity, 0.0, 0.0])
        # Only its shape matters, so a rough fit to the record will do.
        time = bins.time - sensor.delay
        energy = power.energy(time)
        clear = (bins.rise > 10 * np.sqrt(bins.variance)) & (time > sensor.delay) & (energy > 0)
        if clear.sum() < 3:
            return
        seen = energy[clear] / bins.rise[clear]
        age = heater.ramp(time[clear])
        design = np.column_stack((np.sqrt(age), age)) / seen[:, None]
        target = 1 - capacity / seen
        fits = []
        for terms in ([0, 1], [0], [1]):
            growth = np.zeros(2)
            growth[terms] = np.maximum(np.linalg.lstsq(design[:, terms], target)[0], 0)
            fits.append((float(np.linalg.norm(design @ growth - target)), *growth))
        self._terms[1:] = min(fits)[1:]

    def __call__(self, time: Floats) -> Floats:
        return self._power.energy(time) / self._capacity(self._heater.ramp(time))

    def rate(self, time: Floats, wall_power: Floats) -> Floats:
        age = np.maximum(self._heater.ramp(time), 1e-300)
        growth = (self._terms[1] / (2 * np.sqrt(age)) + self._terms[2]) * self._heater.step(time)
        rate: Floats = (wall_power - self(time) * growth) / self._capacity(age)
        return rate

    def _capacity(self, age: Floats) -> Floats:
        return np.asarray(self._terms[0] + self._terms[1] * np.sqrt(age) + self._terms[2] * age)


class LogSpline:
    """B-splines in ln(t + origin)."""

    def __init__(self, knot_times: Floats, origin: float) -> None:
        self._origin = origin
        inner = self._warped(knot_times)
        outer = np.arange(1, DEGREE + 1)
        before, after = (
            inner[0] - (inner[1] - inner[0]) * outer[::-1],
            inner[-1] + (inner[-1] - inner[-2]) * outer,
        )
        self._knots = np.concatenate((before, inner, after))
        self.size = len(self._knots) - DEGREE - 1

    def at(self, time: Floats, derivative: int = 0) -> Floats:
        """Each of them, or its derivative by the logarithm, in a row for each time."""
        splines = BSpline.construct_fast(self._knots, np.eye(self.size), DEGREE)
        return np.asarray(splines(self._warped(time), derivative))

    def roughness(self) -> Floats:
        """Rows that give the spline's local bends, each on the scale of its own knot spacing."""
        rows, knots = np.eye(self.size), self._knots
        for degree in range(DEGREE, DEGREE - ORDER, -1):
            knots = knots[1:-1]
            spacing = (knots[degree:] - knots[:-degree]) / degree
            rows = np.diff(rows, axis=0) / spacing[:, None]
        scaled: Floats = rows * spacing[:, None] ** ORDER
        return scaled

    def _warped(self, time: Floats) -> Floats:
        return np.log1p(time / self._origin)


class Basis(LogSpline):
    def __init__(self, envelope: Envelope, knot_times: Floats, origin: float) -> None:
        super().__init__(knot_times, origin)
        self._envelope = envelope

    def rise(self, coefficients: Floats, time: Floats, wall_power: Floats) -> tuple[Floats, Floats]:
        """The rise and its rate at `time`: one row for each row of coefficients."""
        spline = BSpline.construct_fast(self._knots, np.ascontiguousarray(coefficients.T), DEGREE)
        warped, envelope = self._warped(time), self._envelope(time)
        level, slope = spline(warped).T, spline(warped, 1).T / (time + self._origin)
        return envelope * level, self._envelope.rate(time, wall_power) * level + envelope * slope

    def through(self, lag: SensorLag, time: Floats, spread: Floats | None = None) -> Floats:
        """Each basis function after `lag`: a row for each time, or for each bin of that spread."""
        sides = [time] if spread is None else [time - spread, time + spread]
        earlier, weights = _quadrature(lag, np.maximum(np.column_stack(sides), 0))
        weights = (weights * self._envelope(earlier) / len(sides)).ravel()
        splines = BSpline.design_matrix(
            self._warped(earlier.ravel()), self._knots, DEGREE, extrapolate=True
        )
        terms = len(weights) // len(time) * (DEGREE + 1)
        values = splines.data * np.repeat(weights, DEGREE + 1)
        rows = terms * np.arange(len(time) + 1)
        summed = csr_array((values, splines.indices, rows), shape=(len(time), self.size))
        return np.asarray(summed.toarray())


def _quadrature(lag: SensorLag, time: Floats) -> tuple[Floats, Floats]:
    """Earlier times, and the weights with which the lag mixes them into the output at `time`."""
    if not lag.memory:
        return time[..., None], np.ones((*time.shape, 1))
    points, weights = _gauss_legendre()
    # Squared, the points crowd where the impulse response peaks.
    ago = np.minimum(time, lag.memory)[..., None] * points**2
    mixed = lag.impulse(ago) * points * weights
    total = np.maximum(mixed.sum(axis=-1), 1e-300)
    return time[..., None] - ago, mixed * (lag.step(time) / total)[..., None]


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    return (points + 1) / 2, weights
