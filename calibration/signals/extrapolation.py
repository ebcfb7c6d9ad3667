"""A pretrigger's hum and drift carried on into the pulse, and how wrong they may be there."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.signals.baseline import STRAIGHT, U_MAINS, Fit, Pretrigger, cosine_transform
from rundata.base.arrays import Floats

_TONES_PER_OCTAVE = 4
_STEEPER = 1.3  # the spectrum may be steeper than a short pretrigger can show
_AT_ONCE = 1 << 16  # samples, so that a long record needs little memory


class ReadingError(NamedTuple):
    """Independent one-sigma errors in the sensor's own unit, one to a row."""

    reading: Floats  # with a column for each time
    level: Floats  # of the resting level, in one column


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """A straight drift is zero at the pulse's start. A curved one is fitted, but not carried on."""

    pretrigger: Pretrigger
    fit: Fit

    def drift(self, time: Floats) -> Floats:
        return time * (self.fit.coefficients[0] if self.fit.model.degree == STRAIGHT else 0.0)

    def hum(self, time: Floats) -> Floats:
        model, hum = self.fit.model, np.zeros_like(time)
        for start in range(0, len(time) if model.harmonics else 0, _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            hum[part] = model.columns(time[part])[:, model.degree :] @ self._amplitudes
        return hum

    @property
    def hum_rms(self) -> float:
        return float(np.linalg.norm(self._amplitudes)) / math.sqrt(2)

    @property
    def wander(self) -> float:
        """The rms of slow noise within a factor e of frequency, which no longer mean reduces."""
        return math.sqrt(self.fit.slow / len(self.pretrigger.means))

    def white_errors(self, times: Floats) -> ReadingError:
        """What white noise in the pretrigger, and the mains' frequency, leave in the reading."""
        gain, unsettled = self._gain
        # QR condenses one error for each block into one for each term, with the same covariance.
        rows = np.linalg.qr(np.vstack((gain.T * math.sqrt(self.fit.white), unsettled))).R
        return ReadingError(-rows[:, 1:] @ self._carried(times).T, rows[:, :1])

    def slow_errors(self, times: Floats) -> ReadingError:
        """Slow noise as tones of random phase: in the reading, and in what was fitted to it."""
        before, fit = self.pretrigger, self.fit
        widths = np.gradient(times) if len(times) > 1 else np.zeros(1)
        lowest, highest = 0.25 / (before.span + times[-1]), 0.5 / before.block
        count = math.ceil(_TONES_PER_OCTAVE * math.log2(highest / lowest))
        edges = np.geomspace(lowest, highest, count + 1)
        tones = np.sqrt(edges[1:] * edges[:-1])[:, None]
        density = 2 * before.block * fit.slow / (2 * before.span * tones) ** fit.exponent
        amplitudes = _STEEPER * np.sqrt(density * np.diff(edges)[:, None])

        def waves(time: Floats, width: Floats | float) -> Floats:
            phase, size = math.tau * tones * time, amplitudes * np.sinc(tones * width)
            return np.vstack((size * np.sin(phase), size * np.cos(phase)))

        fitted = waves(before.time, before.block) @ self._gain[0].T
        return ReadingError(
            waves(times, widths) - fitted[:, 1:] @ self._carried(times).T, fitted[:, :1]
        )

    @property
    def _amplitudes(self) -> Floats:
        return self.fit.coefficients[self.fit.model.degree :]

    def _terms(self, time: Floats, width: Floats | float) -> Floats:
        """The model's columns, and the hum's change with its frequency."""
        model = self.fit.model
        columns = model.columns(time, width)
        if not model.harmonics:
            return columns
        sines, cosines = columns[:, model.degree :: 2], columns[:, model.degree + 1 :: 2]
        turning = cosines * self._amplitudes[::2] - sines * self._amplitudes[1::2]
        return np.column_stack((columns, math.tau * time * (turning @ np.array(model.harmonics))))

    def _carried(self, times: Floats) -> Floats:
        terms = self._terms(times, np.gradient(times) if len(times) > 1 else 0.0)
        if self.fit.model.degree > STRAIGHT:
            terms[:, : self.fit.model.degree] = 0
        return terms

    @functools.cached_property
    def _gain(self) -> tuple[Floats, Floats]:
        """How the level and each term follow from the block means; and the frequency's error."""
        before, hums = self.pretrigger, bool(self.fit.model.harmonics)
        terms = self._terms(before.time, before.block)
        design = cosine_transform(terms)
        scale = np.linalg.norm(design, axis=0)
        weighted = (design / scale).T / self.fit.variances
        prior = np.zeros(len(scale))
        if hums:
            prior[-1] = 1 / (U_MAINS * scale[-1])
        covariance = np.linalg.pinv(weighted @ (design / scale) + np.diag(prior**2), 1e-14)
        gain = _inverse_transform(covariance @ weighted) / scale[:, None]
        unsettled = covariance @ prior / scale
        level = 1 / len(terms) - terms.mean(axis=0) @ gain
        return np.vstack((level, gain)), np.append(-terms.mean(axis=0) @ unsettled, unsettled)[None]


def _inverse_transform(rows: Floats) -> Floats:
    """Rows that act on cosines' amplitudes, as rows that act on the values themselves."""
    count = rows.shape[1] + 1
    turn = np.exp(0.5j * np.pi * np.arange(1, count) / count) * math.sqrt(2 * count)
    spectrum = np.pad(rows * turn, ((0, 0), (1, 1)))
    return np.asarray(np.fft.irfft(spectrum, 2 * count)[:, :count])
