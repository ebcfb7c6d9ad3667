"""When the heating begins: at a step, at the foot of a ramp, or deep in the noise."""

import math
from typing import NamedTuple

import numpy as np

from rundata.base.arrays import Floats

STEP_SAMPLES = 3  # a rise within this many samples is a step
ONE_SAMPLE = 1 / math.sqrt(12)  # the uncertainty of a time anywhere between two samples
_CONTRADICTED = 25.0  # in χ²
_PLAUSIBLE = 16.0


class Onset(NamedTuple):
    """All in samples."""

    start: float
    u: float
    window: tuple[float, float]  # in which a trigger would mark it


def rising_edge(level: Floats, first: int, noise: float) -> Onset:
    """`level` runs from rest to the pulse's peak, and stands clear of the noise from `first` on."""
    top = level[-1]
    half = first + int(np.argmax(level[first:] > top / 2))
    if half - first < STEP_SAMPLES:
        height = level[first : first + STEP_SAMPLES + 1].max()
        full = first + int(np.argmax(level[first:] > 0.9 * height))
        start = first - 0.5 + float(np.sum(1 - level[first:full] / height))
        return Onset(start, ONE_SAMPLE, (first - 1, full))
    # The samples before `first` decide whether the rise began as a ramp or as an exponential.
    hidden, noise = level[:first], max(noise, 1e-4 * top)
    ramp, expected = _ramp(level, first, half)
    growth, best = _growth(level, first, half, noise)
    support = float((2 * hidden - expected) @ expected) / noise**2
    return ramp if support > best - _CONTRADICTED else growth


def _ramp(level: Floats, first: int, half: int) -> tuple[Onset, Floats]:
    """A foot that is straight in current or in power, extended back to zero; and that extension."""
    foot = np.arange(first, first + max((half - first) // 2, STEP_SAMPLES))
    fits = []
    for power in (1, 2):
        slope, intercept = np.polyfit(foot - first, level[foot] ** power, 1)
        line = np.abs(intercept + slope * (foot - first)) ** (1 / power)
        misfit = float(np.std(line - level[foot]))
        scatter = float(np.std(level[foot] ** power - line**power))
        if slope > 0:
            u = 2 * scatter / slope / len(foot) ** 0.5
            fits.append((misfit, first - intercept / slope, u, slope, power))
    _, zero, u, slope, power = min(fits, default=(0.0, first - 0.5, 0.0, 0.0, 1))
    start = min(max(zero, first - (half - first) / 2), first)
    u = math.hypot(u, (first - start) / 10, ONE_SAMPLE)
    before = np.arange(first)
    expected = (slope * np.maximum(before - zero, 0)) ** (1 / power) * (before >= start)
    return Onset(start, u, (start - 4 * u, min(start + 4 * u, first))), expected


def _growth(level: Floats, first: int, half: int, noise: float) -> tuple[Onset, float]:
    """An exponential that is switched on at some sample, and the gain in χ² that it brings."""
    opening = float(level[first : first + STEP_SAMPLES].mean())
    count = min(int(np.argmax(level[first:] > 4 * opening)) or half - first, half - first)
    foot = level[first : first + max(count, STEP_SAMPLES)]
    rate, log_level = np.polyfit(np.arange(len(foot)), np.log(foot), 1)
    expected = np.exp(log_level + max(rate, 0.0) * np.arange(-first, 0))
    gains = (2 * level[:first] - expected) * expected / noise**2
    gain = np.append(np.cumsum(gains[::-1])[::-1], 0.0)  # if it is switched on at each sample
    plausible = np.flatnonzero(gain > gain.max() - _PLAUSIBLE)
    # Where the noise hides the start, what came before the latest likely one is next to no heat.
    likely = np.flatnonzero(gain > gain.max() - 1)
    spread = min(likely[-1] - likely[0], 1 / max(rate, 1e-9)) / 2
    window = float(plausible[0] - 1), float(plausible[-1])
    return Onset(likely[-1] - 0.5, math.hypot(spread, ONE_SAMPLE), window), float(gain.max())
