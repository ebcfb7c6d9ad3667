"""When a sample's temperature runs away.

While the liquid wets a sample, its superheat grows no faster than the flux does: the Kapitza
resistance falls as the sample warms. So a runaway is a lasting rise of superheat over flux, by half
or more. The sample's own warming after a step looks much the same, so the flux is what the sample
does not store, and the rise must follow a steady state. Its onset is then fitted, as the point
where a power of time leaves a straight line.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rundata.base.arrays import Floats, Mask, block_means
from rundata.base.units import Measured

Indices = NDArray[np.intp]

_GROWTH = 1.5
_STIRRING = 1.1
_STEADY = 0.26  # a superheat that grows as a higher power of time is still warming up
_LEAST_SUPERHEAT = 1.0  # [K]; the liquid's own rise to the lambda point is no runaway
_FEWEST = 4  # samples that can show a steady state
_SIGMAS = 5.0
_EXPONENTS = 2 ** np.linspace(-2, 2, 17)
_SHAPE_U = 0.03  # of the fitted rise's duration: no real one is just a power of time
_MOST_POINTS = 240
_MOST_ONSETS = 120


@dataclass(frozen=True, eq=False)
class Heating:
    """A stretch of a pulse, sample by sample. Clipped temperatures are lower bounds."""

    time: Floats
    superheat: Floats
    noise: Floats  # of the superheat
    power: Floats
    stored: Floats  # the heat in the sample [J], from any zero
    clipped: Mask

    def __getitem__(self, part: slice) -> "Heating":
        return Heating(**{name: column[part] for name, column in vars(self).items()})

    @property
    def mean_noise(self) -> float:
        return float(np.linalg.norm(self.noise)) / len(self.noise)


class NeverSteadyError(Exception):
    """The sample's temperature rose throughout, or there are too few samples to tell."""


def find_runaway(heating: Heating, since: float) -> Measured | None:
    """When the runaway begins, or None. The input is on from `since`, maybe before any sample."""
    superheat = _without_spikes(heating.superheat)
    # An error in the resistance shifts all temperatures alike, perhaps to below the bath's.
    lowest = min(np.median(part) for part in np.array_split(superheat, min(len(superheat), 8)))
    superheat = superheat + max(_LEAST_SUPERHEAT - float(lowest), 0.0)
    first, wetted = _wetted_superheat(superheat, heating, since)

    excess = (superheat - _GROWTH * wetted)[first:]
    beyond = first + _best_split(excess)
    tail = excess[beyond - first :]
    if len(tail) < 2 or tail.sum() < _SIGMAS * np.linalg.norm(heating.noise[beyond:]):
        return None
    stirring = first + _best_split((superheat - _STIRRING * wetted)[first : beyond + 1])
    stop = _end_of_onset(heating, superheat - wetted[beyond - 1], beyond)
    span = max(8 * (stop - stirring), 60)
    while True:
        start = max(stop - span, stirring // 4)
        onset = _fitted_onset(heating[start:stop])
        widest = start == stirring // 4
        # A curve that leaves the line at once is a sample that was warming all along.
        earliest = heating.time[start + (stop - start) // (8 if widest else 3)]
        if onset is not None and onset > earliest:
            return onset
        if widest:
            raise NeverSteadyError
        span *= 3


def _without_spikes(values: Floats) -> Floats:
    if len(values) < 2 * _FEWEST:
        raise NeverSteadyError
    padded = np.pad(values, 2, mode="reflect")
    return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1))


def _wetted_superheat(superheat: Floats, heating: Heating, since: float) -> tuple[int, Floats]:
    """The first steady sample; and from there on, the most that a wetted sample would show."""
    time, whole = heating.time, np.arange(1, len(superheat) + 1)
    quarter, half, dt = whole // 4, whole // 2, float(time[1] - time[0])
    heat, warmth, variance = (
        np.r_[0, np.cumsum(each)] for each in (heating.power, superheat, heating.noise**2)
    )
    stored = _without_spikes(heating.stored) / dt

    def resistance(a: Indices, b: Indices, sigmas: float, kept: Floats | float = 0.0) -> Floats:
        u = sigmas * np.sqrt(variance[b] - variance[a])
        given = np.maximum(heat[b] - heat[a] - kept, 1e-300)
        return np.asarray((warmth[b] - warmth[a] + u) / given)

    # An amplifier's settling hides the first samples, so ages count from the step itself.
    hidden = max((time[0] - since) / dt - 0.5, 0.0)
    ageing = (hidden + (half + whole) / 2) / np.maximum(hidden + (quarter + half) / 2, 0.5)
    steady = resistance(half, whole, 2) <= ageing**_STEADY * resistance(quarter, half, -2)
    steady &= whole >= _FEWEST
    if not steady.any():
        raise NeverSteadyError
    kept = np.clip(stored[whole - 1] - stored[half], 0, (heat[whole] - heat[half]) / 2)
    least = np.minimum.accumulate(np.where(steady, resistance(half, whole, 3, kept), np.inf))
    return int(np.argmax(steady)), least * np.maximum.accumulate(_without_spikes(heating.power))


def _best_split(excess: Floats) -> int:
    """The index before which the values are most negative, and from which on most positive."""
    return int(np.argmin(np.r_[0, np.cumsum(excess)]))


def _end_of_onset(heating: Heating, rise: Floats, beyond: int) -> int:
    """The fit ends once the rise stands clear of the noise, or at the first clipped sample."""
    clear = rise[beyond:] > _SIGMAS * heating.noise[beyond:]
    stop = beyond + (int(np.argmax(clear)) if clear.any() else len(clear)) + 3
    clipped = np.flatnonzero(heating.clipped[beyond:stop])
    return min(beyond + int(clipped[0]) + 1 if len(clipped) else stop, len(rise))


def _fitted_onset(heating: Heating) -> Measured | None:
    """The mean and spread of all onsets, weighted by how well they fit; None if a line does too."""
    size = -(-len(heating.time) // _MOST_POINTS)
    time, rise = (
        block_means(each, size, flush_with_end=True) for each in (heating.time, heating.superheat)
    )
    line = np.linalg.qr(np.vander(time - time.mean(), 2))[0]
    rise = rise - line @ (line.T @ rise)
    step = float(time[1] - time[0])
    low, high = float(time[1]), float(time[-1])
    for _ in range(2):  # the second round looks closer
        onsets = np.linspace(low, high, _MOST_ONSETS, endpoint=False)
        since = np.maximum(time - onsets[:, None], 0) / step
        curves = since ** _EXPONENTS[:, None, None]
        curves -= curves @ line @ line.T
        explained = np.maximum(curves @ rise, 0) ** 2 / np.maximum((curves**2).sum(axis=2), 1e-300)
        misfit = np.maximum(rise @ rise - explained, 1e-12 * (rise @ rise))
        if (rise @ rise / misfit.min() - 1) * len(time) < _SIGMAS**2:
            return None
        weights = ((misfit / misfit.min()) ** (-max(len(time) - 5, 2) / 2)).sum(axis=0)
        mean = float(np.average(onsets, weights=weights))
        spread = math.sqrt(np.average((onsets - mean) ** 2, weights=weights))
        reach = 5 * spread + 2 * float(onsets[1] - onsets[0])
        low, high = max(low, mean - reach), min(high, mean + reach)
    gradual = _SHAPE_U * (time[-1] - mean)
    return Measured(mean, math.hypot(spread, step / math.sqrt(12), gradual))
