"""Where the spline has its knots, and how the samples are pooled between them."""

import math
from dataclasses import dataclass

import numpy as np

from rundata.base.arrays import Floats, Mask

_SPANS_PER_E_FOLD = 12
_MOST_SPANS = 260
_BLOCKS = 12
_MISFIT = 30.0  # χ² of 8 degrees of freedom, which noise passes twice in 10 000
_BINS_PER_SPAN = 4
_STRAINED_BEND = 0.01  # of the rise, within one span


def knot_times(
    time: Floats,
    rise: Floats,
    variance: Floats,
    origin: float,
    shortest: float,
    floor: float,
    spans_per_e_fold: int = _SPANS_PER_E_FOLD,
) -> Floats:
    """Knots even in ln(t + origin), with spans halved wherever the record bends faster than that.

    `floor` is an error [K] too small to be worth another knot.
    """
    dt = time[1] - time[0]
    e_folds = math.log1p(time[-1] / origin)
    spans = max(math.ceil(e_folds * spans_per_e_fold), 4)
    knots = origin * np.expm1(np.linspace(0, e_folds, spans + 1))
    totals = np.concatenate((np.zeros((2, 1)), np.cumsum([rise, variance], axis=1)), axis=1)
    while len(time) >= _BLOCKS:
        widths = np.diff(knots)
        middles = knots[:-1] + widths / 2
        finer = halved(knots, _bends(totals, middles / dt, widths / dt, floor), shortest)
        if finer is None:
            break
        knots = finer
    return knots


def eased(knots: Floats, bends: Floats, shortest: float) -> Floats | None:
    """More knots where a fit had to bend hard between these; None if it did not."""
    return halved(knots, bends > _STRAINED_BEND, shortest)


def halved(knots: Floats, wanted: Mask, shortest: float) -> Floats | None:
    widths = np.diff(knots)
    split = wanted & (widths > 2 * shortest)
    if not split.any() or len(widths) + split.sum() > _MOST_SPANS:
        return None
    return np.sort(np.concatenate((knots, (knots[:-1] + widths / 2)[split])))


def _bends(totals: Floats, middles: Floats, widths: Floats, floor: float) -> Mask:
    """Whether a cubic fails to fit each span together with half of each neighbour."""
    count = totals.shape[1] - 1
    block = np.clip((2 * widths / _BLOCKS).round().astype(int), 1, count // _BLOCKS)
    first = np.clip((middles - block * _BLOCKS / 2).astype(int), 0, count - block * _BLOCKS)
    edges = first[:, None] + block[:, None] * np.arange(_BLOCKS + 1)
    means, variances = np.diff(totals[:, edges]) / block[:, None]
    cubics = np.linalg.qr(np.vander(np.linspace(-1, 1, _BLOCKS), 4))[0]
    residual = means - means @ cubics @ cubics.T
    bends: Mask = np.sum(residual**2, axis=1) > _MISFIT * (
        variances.mean(axis=1) / block + floor**2
    )
    return bends


@dataclass(frozen=True, eq=False)
class Bins:
    """Means of neighbouring samples. A long record costs no more to fit than a short one."""

    time: Floats
    spread: Floats  # the standard deviation of a bin's sample times
    rise: Floats
    variance: Floats

    def before(self, time: float) -> "Bins":
        return Bins(**{name: column[self.time < time] for name, column in vars(self).items()})


def binned(time: Floats, rise: Floats, variance: Floats, usable: Mask, knots: Floats) -> Bins:
    steps = np.arange((len(knots) - 1) * _BINS_PER_SPAN) / _BINS_PER_SPAN
    edges = np.interp(steps, np.arange(len(knots)), knots)
    time, rise, variance = time[usable], rise[usable], variance[usable]
    starts = np.unique(np.searchsorted(time, edges))
    starts = starts[starts < len(time)]
    counts = np.diff(starts, append=len(time))

    def means(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, starts) / counts)

    centres = means(time)
    spread = np.sqrt(means((time - np.repeat(centres, counts)) ** 2))
    return Bins(centres, spread, means(rise), means(variance) / counts)
