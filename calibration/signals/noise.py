"""How noisy and how coarse a recorded trace is, judged from the trace alone."""

import math

import numpy as np

from rundata.base.arrays import Floats, block_means

_ENOUGH_SAMPLES = 50_000


def white_noise(values: Floats) -> float:
    """Standard deviation of the sample-to-sample noise, blind to slopes and to a few edges."""
    if len(values) < 3:
        return 0.0
    stride = max(1, len(values) // _ENOUGH_SAMPLES)
    with np.errstate(invalid="ignore"):  # over-range samples are infinite
        bends = np.abs(values[2::stride] - 2 * values[1:-1:stride] + values[:-2:stride])
    bends = bends[np.isfinite(bends)]
    if not bends.size:
        return 0.0
    # A median would be zero on coarse codes, so only outliers are cut and the rest averaged.
    rank = int(0.9 * (bends.size - 1))
    usual = bends[bends <= 3 * np.partition(bends, rank)[rank]]
    return math.sqrt(float(usual @ usual) / usual.size / 6)


def resolution(values: Floats) -> float:
    """The step between neighbouring codes: near zero if the values are not quantised."""
    stride = max(1, len(values) // _ENOUGH_SAMPLES)
    levels = np.sort(values[::stride])
    steps = np.diff(levels[np.isfinite(levels)])
    steps = steps[steps > 0]
    # A low quantile, as values rounded for print make a few steps too small.
    return float(np.partition(steps, steps.size // 4)[steps.size // 4]) if steps.size else 0.0


def correlation_length(quiet: Floats) -> float:
    """How many samples of a quiet stretch count as one, when they are averaged.

    Noise that an amplifier has filtered averages down more slowly than its scatter promises.
    The length is relative to `white_noise`, and at least 1.
    """
    block = min(len(quiet) // 24, 2000)
    noise = white_noise(quiet)
    if block < 2 or not noise:
        return 1.0
    length = block * (white_noise(block_means(quiet, block)) / noise) ** 2
    # Some twenty blocks cannot tell less than this from white noise.
    return length if length > 2.5 else 1.0
