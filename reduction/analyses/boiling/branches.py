"""A shot's path through the plane of superheat and flux, as a few hundred points each way.

The wall dwells in some states for thousands of samples, and races through others in a few. So a
point is the mean of successive samples that stayed within a small box of that plane.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reduction.analyses.estimates import Estimate
from reduction.result import Curve
from rundata.base.arrays import Floats
from rundata.base.units import Measured

_SUPERHEAT_STEP, _FLUX_STEP = 0.015, 0.04  # the box's sides, as shares
_SIGMAS = 5.0  # and their least length, in standard deviations of the noise
_MOST_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Branch:
    """Points in the order of time. `noise` differs from point to point; `bias` is shared."""

    time: Floats
    until: Floats  # the time of each point's last sample
    reach: Floats  # how far to each side in time it is a mean, where that is known
    superheat: Floats
    superheat_noise: Floats
    superheat_bias: Floats
    flux: Floats
    flux_noise: Floats
    flux_bias: Floats
    released: Floats

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, part: slice | NDArray[np.bool_]) -> "Branch":
        return Branch(**{name: column[part] for name, column in vars(self).items()})

    @property
    def u_flux(self) -> Floats:
        return np.hypot(self.flux_noise, self.flux_bias)

    @property
    def u_superheat(self) -> Floats:
        return np.hypot(self.superheat_noise, self.superheat_bias)

    def flux_at(self, index: int) -> Estimate:
        return Estimate(*(float(a[index]) for a in (self.flux, self.flux_noise, self.flux_bias)))

    def superheat_at(self, index: int) -> Estimate:
        columns = self.superheat, self.superheat_noise, self.superheat_bias
        return Estimate(*(float(each[index]) for each in columns))


def branches_of(curve: Curve, boiling_point: Measured) -> tuple[Branch, Branch]:
    """Heating, until the wall is hottest or the power ends; and cooling, from there on."""
    samples = _samples(curve, boiling_point)
    if not len(samples):
        return samples, samples
    powered = np.flatnonzero(samples.released >= samples.released.max() / 2)[-1]
    turn = 1 + max(int(np.argmax(samples.superheat - 3 * samples.superheat_noise)), int(powered))
    return _points(samples[:turn]), _points(samples[turn:])


def _samples(curve: Curve, boiling_point: Measured) -> Branch:
    def split(parts: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        # An error of time zero only moves a point along the curve.
        others = [u for source, u in parts.items() if source not in ("noise", "time zero")]
        bias = np.sqrt(np.nansum(np.square(others), axis=0))
        known = np.isfinite(parts["noise"])
        if not known.any():
            return np.full_like(curve.time, np.nan), np.full_like(curve.time, np.nan)
        nodes = curve.budget.time[known]
        noise = np.interp(curve.time, nodes, parts["noise"][known])
        return np.maximum(noise, 1e-12), np.interp(curve.time, nodes, bias[known])

    noise, bias = split(curve.budget.temperature)
    every = Branch(
        curve.time,
        curve.time,
        np.zeros_like(curve.time),
        curve.temperature - boiling_point,
        noise,
        np.hypot(bias, boiling_point.u),
        curve.heat_flux,
        *split(curve.budget.heat_flux),
        curve.released_flux,
    )
    return every[np.isfinite(np.sum(list(vars(every).values()), axis=0))]


def _points(samples: Branch) -> Branch:
    if not len(samples):
        return samples
    samples = _means(samples, np.arange(0, len(samples), math.ceil(len(samples) / _MOST_SAMPLES)))
    # In a subcooled liquid the superheat passes through zero, so it alone cannot set the scale.
    scale = np.maximum(
        np.abs(samples.superheat), np.abs(samples.superheat - samples.superheat.min()) / 4
    )
    side = np.maximum(_SUPERHEAT_STEP * scale, _SIGMAS * samples.superheat_noise)
    across = side.tolist()
    up = np.maximum(_FLUX_STEP * np.abs(samples.flux), _SIGMAS * samples.flux_noise).tolist()
    superheat, flux, starts = samples.superheat.tolist(), samples.flux.tolist(), [0]
    corner = 0  # the point's least noisy sample so far, around which its box lies
    for index in range(1, len(samples)):
        moved = abs(superheat[index] - superheat[corner]) > max(across[index], across[corner])
        if moved or abs(flux[index] - flux[corner]) > max(up[index], up[corner]):
            starts.append(corner := index)
        elif up[index] < up[corner] / 2:
            corner = index
    return _means(samples, np.array(starts))


def _means(samples: Branch, starts: NDArray[np.intp]) -> Branch:
    """Reduction has smoothed the samples, so they share their noise, and a mean keeps it."""
    weights = samples.flux_noise**-2
    total = np.add.reduceat(weights, starts)
    columns = {
        name: np.add.reduceat(weights * column, starts) / total
        for name, column in vars(samples).items()
    }
    return Branch(**columns | {"until": samples.until[np.r_[starts[1:], len(samples)] - 1]})
