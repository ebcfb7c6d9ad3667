"""What a sensor's pretrigger holds beside its level and white noise: drift, mains hum, 1/f noise.

Each model of the pretrigger is fitted to its block means by generalised least squares, and the
likeliest is kept, after a price for each term that noise alone would rarely pay. Noise whose power
falls with frequency is nearly uncorrelated in a cosine transform, so the fits are made there.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rundata.base.arrays import Floats, block_means

MAINS = (50.0, 60.0)  # [Hz]
U_MAINS = 0.25  # [Hz]; assumed, of the frequency
STRAIGHT, CURVED = 1, 3  # the degrees of a drift
RANDOM_WALK = 2.0  # as a power of 1/f
_EXPONENTS = (1.0, 1.4, RANDOM_WALK)

_FEWEST_BLOCKS, _USUAL_BLOCKS, _MOST_BLOCKS = 12, 256, 4096
_BLOCK_FOR_HUM = 4e-4  # [s]; resolves its ninth harmonic
_HARMONICS = ((1,), (1, 3), (1, 3, 5), (1, 3, 5, 7, 9), (1, 2, 3, 4, 5, 6, 7, 9))
# Penalties in χ²: a term enters the model only if it lowers the misfit by more than this.
_OF_DRIFT = {0: 0.0, STRAIGHT: 20.0, CURVED: 40.0}
_OF_HUM, _OF_HARMONIC, _OF_SLOW_NOISE = 25.0, 9.0, 10.0
_LONE_TONE = 22.0


@dataclass(frozen=True)
class Model:
    degree: int = 0  # of the drift
    frequency: float = 0.0
    harmonics: tuple[int, ...] = ()

    @property
    def price(self) -> float:
        hum = _OF_HUM + _OF_HARMONIC * (len(self.harmonics) - 1) if self.harmonics else 0.0
        return _OF_DRIFT[self.degree] + hum

    def columns(self, time: Floats, width: Floats | float = 0.0) -> Floats:
        """The drift's powers, and a sine and a cosine for each harmonic, as means over `width`."""
        columns = np.empty((len(time), self.degree + 2 * len(self.harmonics)))
        columns[:, : self.degree] = time[:, None] ** np.arange(1, self.degree + 1)
        frequencies = self.frequency * np.array(self.harmonics)
        phase = math.tau * time[:, None] * frequencies
        passed = np.sinc(np.reshape(width, (-1, 1)) * frequencies)
        columns[:, self.degree :: 2] = np.sin(phase) * passed
        columns[:, self.degree + 1 :: 2] = np.cos(phase) * passed
        return columns


class Fit(NamedTuple):
    model: Model
    coefficients: Floats
    misfit: float  # −2 ln(likelihood), with the price of the noise's model
    variances: Floats  # of each cosine's amplitude
    white: float  # the variance of a block's mean from white noise
    slow: float  # and that of the slowest cosine from slow noise, which falls as 1/f^exponent
    exponent: float

    @property
    def score(self) -> float:
        return self.misfit + self.model.price


class Pretrigger:
    """Block means of the readings before the pulse, at times that count from its start."""

    def __init__(self, readings: Floats, end: float, dt: float, pole: float, floor: float) -> None:
        """`end` is the last reading's time. Errors below `floor` are not told from noise."""
        count = len(readings)
        size = count // _USUAL_BLOCKS
        if count * dt / _MOST_BLOCKS < 5 * _BLOCK_FOR_HUM:
            size = max(min(size, int(_BLOCK_FOR_HUM / dt)), count // _MOST_BLOCKS)
        # Blocks outlast the amplifier's memory, or its filtered noise would pass for slow noise.
        apart = round((0.2 * count * (pole / dt) ** 2) ** (1 / 3))
        size = max(size, min(apart, count // 32), 1)
        self.means = block_means(readings, size, flush_with_end=True)
        self.block, self.span = size * dt, len(self.means) * size * dt
        self.time = end - (size - 1) * dt / 2 - self.block * np.arange(len(self.means))[::-1]
        self._floor = floor**2 or 1e-300

    @property
    def long_enough(self) -> bool:
        return len(self.means) >= _FEWEST_BLOCKS

    @functools.cached_property
    def level_only(self) -> Fit:
        return self.fit(Model())

    @property
    def quiet(self) -> bool:
        """A quick test that spares a clean record the search."""
        fit = self.level_only
        return not fit.slow and float(np.max(self._cosines**2)) < _LONE_TONE * fit.white

    def search(self) -> list[Fit]:
        """A fit of each model, the likeliest first."""
        degrees = (0, STRAIGHT, CURVED)
        fits = [self.level_only, *(self.fit(Model(degree)) for degree in degrees[1:])]
        for mains in MAINS:
            sets = [each for each in _HARMONICS if self._resolves(mains, each)]
            if not sets:
                continue
            # A harmonic that is left out pulls the frequency, so it is tuned again with the best.
            frequency = self._tuned(Model(STRAIGHT, mains, sets[:3][-1]), mains, self._white)
            trials = (self.fit(Model(STRAIGHT, frequency, each)) for each in sets)
            best = min(trials, key=lambda fit: fit.score)
            for degree in degrees:
                model = dataclasses.replace(best.model, degree=degree)
                frequency = self._tuned(model, mains, best.variances)
                fits += [self.fit(Model(degree, frequency, each)) for each in sets]
        return sorted(fits, key=lambda fit: fit.score)

    def fit(self, model: Model) -> Fit:
        """With the likeliest of a range of noises."""
        shapes, ratios, exponents = _noises(len(self._cosines))
        design, scale = self._design(model)
        solutions: NDArray[Any] = np.empty((len(shapes), 0))
        residuals: NDArray[Any] = self._cosines[None]
        if design.size:
            weighted = design.T / shapes[:, None]
            normal = weighted @ design + 1e-12 * np.eye(design.shape[1])
            solutions = np.linalg.solve(normal, (weighted @ self._cosines)[..., None])[..., 0]
            residuals = residuals - solutions @ design.T
        squares = np.sum(residuals**2 / shapes, axis=1)
        white = np.maximum(squares / (len(self._cosines) - design.shape[1]), self._floor)
        misfit = squares / white + np.log(shapes).sum(axis=1) + len(self._cosines) * np.log(white)
        misfit += design.shape[1] + _OF_SLOW_NOISE * (ratios > 0) + 4 * (exponents - 1)
        best = int(np.argmin(misfit))
        variance = float(white[best])
        return Fit(
            model,
            solutions[best] / scale,
            float(misfit[best]),
            variance * shapes[best],
            variance,
            variance * float(ratios[best]),
            float(exponents[best]),
        )

    @functools.cached_property
    def _cosines(self) -> Floats:
        return cosine_transform(self.means)

    @property
    def _white(self) -> Floats:
        """The noise that second differences show, which slow hum does not swell."""
        variance = max(float(np.var(np.diff(self.means, 2))) / 6, self._floor)
        return np.full_like(self._cosines, variance)

    def _design(self, model: Model) -> tuple[Floats, Floats]:
        design = cosine_transform(model.columns(self.time, self.block))
        scale = np.linalg.norm(design, axis=0)
        return design / scale, scale

    def _resolves(self, mains: float, harmonics: tuple[int, ...]) -> bool:
        sampled = mains * harmonics[-1] * self.block < 0.4 and 10 * len(harmonics) < len(self.means)
        return sampled and (len(harmonics) == 1 or mains * self.span > 0.5)

    def _tuned(self, model: Model, mains: float, variances: Floats) -> float:
        """The model's likeliest frequency, searched on ever finer grids."""
        weights = variances**-0.5

        def misfit(frequency: float) -> float:
            design = self._design(dataclasses.replace(model, frequency=frequency))[0]
            design, data = design * weights[:, None], self._cosines * weights
            residual = data - design @ np.linalg.lstsq(design, data)[0]
            return float(residual @ residual) + ((frequency - mains) / U_MAINS) ** 2

        best, reach = mains, 4 * U_MAINS
        for points in (max(int(16 * reach * self.span), 4), 4, 4, 4, 4, 4):
            grid = best + np.linspace(-reach, reach, points // 2 * 2 + 1)
            best, reach = float(min(grid, key=misfit)), float(grid[1] - grid[0]) * 0.7
        return best


def cosine_transform(values: Floats) -> Floats:
    """The orthonormal DCT-II of each column, without the mean's term."""
    count = len(values)
    spectrum = np.fft.rfft(np.concatenate((values, values[::-1])), axis=0)[1:count]
    turn = np.exp(-0.5j * np.pi * np.arange(1, count) / count) / math.sqrt(2 * count)
    return np.asarray((spectrum.T * turn).real.T)


@functools.lru_cache(maxsize=4)
def _noises(count: int) -> tuple[Floats, Floats, Floats]:
    """For each noise that is tried: its spectrum over the white one's, its ratio and exponent."""
    tried = [(0.0, 1.0)]
    for exponent in _EXPONENTS:
        tried += [(ratio, exponent) for ratio in np.geomspace(4, 10 * count**exponent, 10)]
    ratios, exponents = np.array(tried).T
    shapes = 1 + ratios[:, None] / np.arange(1.0, count + 1) ** exponents[:, None]
    return shapes, ratios, exponents
