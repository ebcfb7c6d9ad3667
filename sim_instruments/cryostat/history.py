"""A quantity's departure from rest over time, and the linear lags that it can pass through."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats

_SLAB_POLES = 10
_NEGLIGIBLE = 1e-6  # of the largest departure


@dataclass(frozen=True, eq=False)
class History:
    """Straight between its samples, whose times rise strictly, and zero outside them."""

    time: Floats
    values: Floats

    def at(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times), self.time, self.values, left=0, right=0))

    def integral(self) -> Floats:
        """From the first sample to each."""
        pieces = np.diff(self.time) * (self.values[1:] + self.values[:-1]) / 2
        return np.concatenate([[0.0], np.cumsum(pieces)])

    def lagged(self, time_constants: Iterable[float]) -> Self:
        """Passed through 1 / (1 + sτ) for each τ in turn, exactly for each straight piece."""
        values, steps = self.values, np.diff(self.time)
        for time_constant in time_constants:
            decay = np.exp(-steps / time_constant)
            mean_decay = -np.expm1(-steps / time_constant) * time_constant / steps
            gained = values[1:] * (1 - mean_decay) + values[:-1] * (mean_decay - decay)
            values = recurrence(decay, np.concatenate([[0.0], gained]))
        return type(self)(self.time, values)

    def trimmed(self) -> Self:
        """Without the tail in which it has died away."""
        size = np.abs(self.values)
        end = np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1] + 2
        return type(self)(self.time[:end], self.values[:end])


def recurrence(decay: Floats | float, gained: Floats) -> Floats:
    """y[0] = gained[0], and y[i + 1] = decay[i] y[i] + gained[i + 1]: a bidiagonal system."""
    from scipy.linalg.lapack import dtbtrs

    bands = np.ones((2, len(gained)), order="F")
    bands[1, :-1] = -decay
    solution, _ = dtbtrs(bands, gained[:, np.newaxis], uplo="L", diag="U")
    return np.asarray(solution[:, 0], dtype=np.float64)


def slab_on_wall(response_time: float | None) -> list[float]:
    """The lags of 1 / cosh √(sτ): a slab's free face, when its back follows a temperature."""
    return _slab(response_time, shift=0.5, delay=1 / 2)


def slab_under_flux(response_time: float | None) -> list[float]:
    """The lags of √(sτ) / sinh √(sτ): the free face behind the mean, when the back is heated."""
    return _slab(response_time, shift=0.0, delay=1 / 6)


def _slab(response_time: float | None, shift: float, delay: float) -> list[float]:
    """The first factors of Euler's infinite product, and one for the delay of all the rest."""
    if not response_time:
        return []
    slowest = [((n - shift) * math.pi) ** -2 for n in range(1, _SLAB_POLES + 1)]
    return [response_time * share for share in (*slowest, delay - sum(slowest))]
