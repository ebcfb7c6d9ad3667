"""The landmarks of a boiling curve: the peak, the minimum and the recovery.

Each is given only where the record shows both of its sides, beyond their noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from reduction.analyses.boiling.branches import Branch
from reduction.analyses.estimates import UNKNOWN, Estimate

_SIGMAS = 3.0
_TURN = 0.85  # a flux that falls to this share of the highest has passed a peak
_WARMER = 1.3  # and the superheat must meanwhile have grown by this factor
_FLANK = 0.8  # of the peak: where its width is taken
_SETTLED = 0.97  # of the input: a wall that passes on this much stands still
_STIRRING = 0.01, 0.1  # relative rises of superheat: it begins to leave the peak, and has left
_JUMP, _BRIEF = 3.0, 0.05  # a superheat that triples in this share of the time so far has jumped


@dataclass(frozen=True)
class Landmark:
    superheat: Estimate = UNKNOWN
    flux: Estimate = UNKNOWN
    time: Estimate = UNKNOWN

    @property
    def known(self) -> bool:
        return self.superheat.known


def find_peak(heating: Branch, superheats: tuple[float, float], *, step: bool) -> Landmark:
    """The highest flux before the vapour film.

    `superheats` are the least at which a peak is credible, and the most that a wetted wall has.
    """
    rising = _last_ascent(heating)
    rising = rising[rising.superheat > np.maximum(superheats[0], _SIGMAS * rising.superheat_noise)]
    if len(rising) < 2:
        return Landmark()
    least = rising.flux - _SIGMAS * rising.flux_noise
    highest = np.maximum.accumulate(least)
    where = np.maximum.accumulate(np.where(least == highest, np.arange(len(rising)), 0))
    most, at = rising.flux + _SIGMAS * rising.flux_noise, rising.superheat[where]
    beyond = (most < _TURN * highest) & (highest > 0)
    beyond &= rising.superheat - _SIGMAS * rising.superheat_noise > _WARMER * at
    # Film boiling has a far lower h. If the flux recovers at a high h, the dip was no crisis.
    h = rising.flux / rising.superheat
    for best in np.unique(where[beyond]):
        again = (least > rising.flux[best]) & (h > h[best] / 2)
        credible = (
            rising.flux[best] > 2 * _SIGMAS * rising.flux_noise[best]
            and rising.flux[best] > _SIGMAS * rising.flux_bias[best]
        )
        beyond[where == best] &= credible and not again[best:].any()
    if beyond.any():
        deepest = int(np.argmax(np.where(beyond, highest - most, 0)))
        return _summit(rising[: deepest + 1], int(where[deepest]), step=step)
    return _before_jump(rising) if rising.superheat[-1] > superheats[1] else Landmark()


def is_turning(heating: Branch) -> bool:
    """Whether the heating ends with less flux, at a higher superheat, than it had before."""
    rising = _last_ascent(heating)
    best = int(np.argmax(rising.flux - _SIGMAS * rising.flux_noise))
    fall = rising.flux[best] - rising.flux[-1]
    warmer = rising.superheat[-1] > 1.03 * rising.superheat[best] > 0
    return bool(warmer and fall > _SIGMAS * math.hypot(*rising.flux_noise[[best, -1]]))


def _last_ascent(heating: Branch) -> Branch:
    """Without what the wall came back from, such as the overshoot before boiling set in."""
    margin = _SIGMAS * heating.superheat_noise
    lowest_later = np.minimum.accumulate((heating.superheat + margin)[::-1])[::-1]
    return heating[heating.superheat - margin <= lowest_later + 0.05 * np.abs(lowest_later)]


def _summit(rising: Branch, best: int, *, step: bool) -> Landmark:
    peak = rising.flux_at(best)
    low = rising.flux < _FLANK * peak.value
    before = max(np.flatnonzero(low[:best]), default=0)
    after = best + int(np.argmax(low[best:])) if low[best:].any() else len(rising) - 1
    # A point is a mean over three samples or more, which rounds a sharp peak off by about this.
    smoothed = rising.reach[best] / max(rising.time[after] - rising.time[before], 1e-12)
    local = float(np.ptp(rising.flux[max(best - 1, 0) : best + 2])) / peak.value
    share = max(
        min((1 - _FLANK) / max(after - before, 2), local), (1 - _FLANK) * min(smoothed, 0.5)
    )
    rounding = share * peak.value
    ceiling = max(float(rising.released[best : best + 2].max()), peak.value)
    flanked = np.arange(before, after + 1)
    slack = rounding + 2 * np.hypot(rising.flux_noise[flanked], peak.random)
    near = flanked[(rising.flux[flanked] + slack >= peak.value) & ~low[flanked]]
    first, last = near[0], near[-1]
    around = rising.superheat[[max(first - 1, 0), first, last, min(last + 1, len(rising) - 1)]]
    spread = (
        (around[2] + min(around[3], 1.1 * around[2]) - around[0] - around[1]) / 2 / math.sqrt(12)
    )
    at = rising.superheat_at(best)
    if step and rising.flux[best] > _SETTLED * rising.released[best]:
        # After a step a thin wall may stay at the peak flux for long, so we time when it leaves.
        # A slow departure began some time before it showed.
        stirs, gone = (
            np.flatnonzero(rising.superheat <= at.value + max(share * at.value, 2 * at.random))[-1]
            for share in _STIRRING
        )
        creep = float(rising.until[gone] - rising.until[stirs]) / 2
        time = float(rising.until[stirs]) - creep
        gap = rising.time[min(gone + 1, len(rising) - 1)] - rising.until[gone]
        u_time = math.hypot(creep, gap)
    else:
        time = float(rising.time[best])
        edges = rising.until[[max(first - 1, 0), last]]
        u_time = math.sqrt(np.mean((edges - time) ** 2) / 3)
    return Landmark(
        Estimate(at.value, at.random, math.hypot(at.systematic, spread)),
        Estimate(
            min(peak.value + rounding, ceiling), peak.random, math.hypot(peak.systematic, rounding)
        ),
        Estimate(time, u_time),
    )


def _before_jump(rising: Branch) -> Landmark:
    """A thin wall stores so little that its flux hardly dips as its superheat jumps."""
    superheat = np.maximum.accumulate(rising.superheat)
    landed = np.minimum(np.searchsorted(superheat, _JUMP * superheat), len(rising) - 1)
    jumps = (
        (superheat > _SIGMAS * rising.superheat_noise)
        & (superheat[landed] >= _JUMP * superheat)
        & (rising.time[landed] - rising.until < _BRIEF * rising.until)
        & (rising.flux[landed] < 1.2 * rising.flux)
    )
    if not jumps.any():
        return Landmark()
    first = int(np.argmax(jumps))
    last = int(np.searchsorted(superheat, 1.15 * superheat[first], side="right")) - 1
    passage = float(rising.time[last + 1] - rising.until[last])
    return Landmark(
        rising.superheat_at(last),
        rising.flux_at(first + int(np.argmax(rising.flux[first : last + 1]))),
        Estimate(float(rising.until[last]), passage),
    )


def find_minimum(cooling: Branch, peak: Landmark) -> Landmark:
    """The least flux before the film collapses, which the flux shows by rising again."""
    falling = cooling[cooling.superheat > peak.superheat.value / 2]
    most = falling.flux + 2 * falling.flux_noise
    lowest = np.minimum.accumulate(most)
    where = np.maximum.accumulate(np.where(most == lowest, np.arange(len(falling)), 0))
    regained = (falling.flux - 2 * falling.flux_noise) * _TURN > lowest
    regained &= falling.superheat < falling.superheat[where]
    if not regained.any():
        return Landmark()
    # The last such rise is the collapse; an earlier one may be the pulse's edge.
    best = int(where[np.flatnonzero(regained)[-1]])
    flux, at = falling.flux_at(best), falling.superheat_at(best)
    # A flux that rose from the very start of the cooling was not that of a film.
    came_down = (falling.flux - falling.flux_noise)[:best] > flux.value + flux.random
    if not came_down.any() or flux.value < _SIGMAS * flux.random or at.value < peak.superheat.value:
        return Landmark()
    near = falling.flux - 2 * falling.flux_noise <= 1.02 * flux.value + flux.random
    near &= falling.superheat > peak.superheat.value
    rounding = float(np.ptp(falling.flux[best - 1 : best + 2])) / 2
    return Landmark(
        Estimate(
            at.value,
            at.random,
            math.hypot(at.systematic, np.ptp(falling.superheat[near]) / math.sqrt(12)),
        ),
        Estimate(flux.value, flux.random, math.hypot(flux.systematic, rounding)),
        Estimate(float(falling.time[best]), float(np.ptp(falling.time[near])) / math.sqrt(12)),
    )


def find_recovery(cooling: Branch, peak: Landmark) -> Estimate:
    """When the superheat is back below the peak's."""
    level = peak.superheat
    below = np.flatnonzero(cooling.superheat < level.value)
    if not below.size or not below[0]:
        return UNKNOWN
    pair = [below[0], below[0] - 1]
    time = float(np.interp(level.value, cooling.superheat[pair], cooling.time[pair]))
    slowness = float(np.ptp(cooling.time[pair]) / np.ptp(cooling.superheat[pair]))
    noise = math.hypot(level.random, cooling.superheat_noise[below[0]])
    bias = math.hypot(level.systematic, cooling.superheat_bias[below[0]])
    return Estimate(time, slowness * noise, slowness * bias)
