"""When the first front arrives in a record that also holds slow swings, echoes and noise.

A front is a kink. Second differences of block means are blind to drift, and nearly so to the
loop's oscillation, if the blocks are short. So the shortest blocks that lift the front well out
of the noise find it, and a fit of a baseline and a hinge around that place times it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.signals.noise import resolution, white_noise
from rundata.base.arrays import Floats

_LONGEST_SPIKE = 2.5e-4  # s; pick-up at the heater's edges is shorter, and a wave longer
_CLEAR, _VISIBLE = 20.0, 7.0  # a kink over the background that precedes it
_FAINTEST = 0.05  # of the strongest kink
_BASELINE_BLOCKS = 8


@dataclass(frozen=True)
class Onset:
    """`time` and its noise `u` count from the first sample. `longer` fits more of the front."""

    time: float
    u: float
    longer: float


def find_onsets(signals: Sequence[Floats], dt: float) -> list[Onset] | None:
    """The first front of each signal, all found in the same way; None if one shows none."""
    from scipy.ndimage import median_filter

    window = 2 * max(round(_LONGEST_SPIKE / dt), 1) + 1
    calm = [median_filter(signal, window, mode="nearest") for signal in signals]
    noises = [max(white_noise(s), resolution(s) / 3, 1e-4 * float(np.ptp(s))) for s in signals]
    if not all(noises):
        return None
    pairs = list(zip(calm, noises, strict=True))
    block, best = 0, _VISIBLE
    for trial in (2**power for power in range(1, (len(calm[0]) // 24).bit_length())):
        contrast = min(float(_kinks(signal, noise, trial)[1].max()) for signal, noise in pairs)
        if contrast > best:
            block, best = trial, contrast
        if contrast > _CLEAR:
            break
    if not block:
        return None
    onsets = []
    for signal, (median, noise) in zip(signals, pairs, strict=True):
        place = _first_kink(*_kinks(median, noise, block), block)
        tamed = np.clip(signal, median - 4 * noise, median + 4 * noise)
        sample, u = _hinge(tamed, noise, place, block, reach=0.6)
        longer, _ = _hinge(tamed, noise, place, block, reach=1.2)
        onsets.append(Onset(sample * dt, math.hypot(u, 1 / math.sqrt(12)) * dt, longer * dt))
    return onsets


def _kinks(signal: Floats, noise: float, block: int) -> tuple[Floats, Floats]:
    """How far the block from each sample on leaves the line through the two before it.

    Also the same over the background, which is the larger of the noise and all that came before.
    """
    total = np.r_[0, np.cumsum(signal - signal[0])]
    means = (total[block:] - total[:-block]) / block
    kinks = np.abs(means[2 * block :] - 2 * means[block:-block] + means[: -2 * block])
    history = np.sqrt(np.cumsum(kinks**2) / np.arange(1, len(kinks) + 1))
    # The first few kinks have too little history to be judged.
    earlier = np.r_[np.full(3 * block, np.inf), history[block : -2 * block]]
    contrast = kinks / np.maximum(earlier, noise * math.sqrt(6 / block))
    return np.pad(kinks, (2 * block, 0)), np.pad(contrast, (2 * block, 0))


def _first_kink(kinks: Floats, contrast: Floats, block: int) -> int:
    visible = contrast > _VISIBLE
    place = int(np.argmax(visible & (kinks >= _FAINTEST * kinks[visible].max())))
    while step := int(np.argmax(kinks[place : place + block + 1])):
        place += step
    return place


def _hinge(
    signal: Floats, noise: float, place: int, block: int, reach: float
) -> tuple[float, float]:
    """The sample at which a saturating rise leaves a gently bent baseline, and its uncertainty.

    The fit ends `reach` blocks after the kink at `place`.
    """
    first = max(place - _BASELINE_BLOCKS * block - 8, 0)
    values = signal[first : place + round(reach * block) + 3]
    x = (np.arange(len(values)) + first - place) / block
    baseline, _ = np.linalg.qr(np.vander(x, 3))
    left = values - baseline @ (baseline.T @ values)
    starts, step = np.linspace(-3, reach, 201, retstep=True)
    since = np.maximum(x[:, None] - starts, 0)
    misfits = np.full(len(starts), np.inf)
    for slowness in np.geomspace(0.03, 30, 16):
        rises = -np.expm1(-since / slowness)
        rises -= baseline @ (baseline.T @ rises)
        explained = (left @ rises) ** 2 / np.maximum(np.sum(rises**2, axis=0), 1e-30)
        misfits = np.minimum(misfits, left @ left - explained)
    variance = max(noise**2, misfits.min() / len(values))
    weights = np.exp((misfits.min() - misfits) / (2 * variance))
    start = float(np.average(starts, weights=weights))
    u = math.sqrt(np.average((starts - start) ** 2, weights=weights) + step**2 / 12)
    return place + start * block, u * block
