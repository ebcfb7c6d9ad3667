"""The points of a sample's boiling curve, each from a straight line through its own samples.

Reduction chooses each sample's smoothing by what the noise happens to do there, so the flux
is rougher in some places than in others. On a boiling curve that would pass for a peak. So here
the length of a line follows from the noise's size alone.
"""

import math
from typing import NamedTuple

import numpy as np

from reduction.analyses.boiling.branches import Branch
from reduction.thermograms.sample import SampleThermogram
from reduction.walls.lumped import LumpedWall

_WANTED = 0.012  # the flux's relative noise, at which a line is long enough
_WIDEST = 0.25  # of the wall's rise: the most that it may change along a line
_ROUNDING = 0.2
_SIGMAS = 6.0
_GROWTH = 1.3
_EDGE = 0.5  # a power that changes by this share from one sample to the next was switched


class _Line(NamedTuple):
    time: float
    reach: float
    rise: float
    u_rise: float
    flux: float
    u_flux: float
    released: float
    change: float  # of the rise from end to end; zero if noise explains it


class SampleBalance:
    """The heat balance of a lumped sample, over any stretch of its record."""

    def __init__(self, gram: SampleThermogram, wall: LumpedWall) -> None:
        signal, span = gram.signal, gram.span
        self._wall, self._bulk, self._time, self._dt = wall, gram.bulk, gram.time, gram.heater.dt
        self._rise, self._noise = signal.temperature[span] - gram.bulk, signal.noise[span]
        self._power = power = signal.power[span]
        self._usable = usable = np.isfinite(self._rise + self._noise + power)
        switched = np.abs(np.diff(power)) > _EDGE * np.maximum(power[1:], power[:-1])
        inner = 1 + np.flatnonzero(switched | (usable[1:] != usable[:-1]))
        self._breaks = np.r_[0, inner, len(power)]  # no line crosses one

    def remade(self, branch: Branch, boiling_point: float) -> Branch:
        """Points at the same places, with the flux and the superheat that the raw samples give."""
        if not len(branch):
            return branch
        spans = np.searchsorted(
            self._time, np.column_stack([branch.time, branch.until]) - self._dt / 2
        )
        lines: list[_Line] = []
        ends = []
        for at, until in spans.tolist():
            # Lines that overlap by more would only repeat one another.
            due = lines[-1].time + lines[-1].reach / 3 if lines else -math.inf
            line = self._line_around(at, max(until - at, 1)) if self._time[until] > due else None
            if line and line.time > due:
                lines.append(line)
                ends.append(max(line.time, self._time[until]))
        time, reach, rise, u_rise, flux, u_flux, released, _ = np.array(lines).reshape(-1, 8).T
        return Branch(
            time=time,
            until=np.array(ends),
            reach=reach,
            superheat=rise + self._bulk - boiling_point,
            superheat_noise=np.maximum(u_rise, 1e-12),
            superheat_bias=np.asarray(np.interp(time, branch.time, branch.superheat_bias)),
            flux=flux,
            flux_noise=np.maximum(u_flux, 1e-12),
            flux_bias=np.asarray(np.interp(time, branch.time, branch.flux_bias)),
            released=released,
        )

    def _line_around(self, at: int, half: int) -> _Line | None:
        """The shortest that quiets the noise, unless the wall moves too far along it."""
        low, high = self._breaks[np.searchsorted(self._breaks, at, side="right") - 1 :][:2]
        longest, line = (high - low - 1) // 2, None
        while self._usable[at] and longest:
            half = min(half, longest)
            first = min(max(at - half, low), high - 2 * half - 1)
            longer = self._line(slice(first, first + 2 * half + 1))
            if line and longer.change > _WIDEST * abs(longer.rise):
                break
            line = longer
            # A longer line rounds the curve's corners off, by a share of the way that it spans.
            wanted = max(_WANTED, _ROUNDING * line.change / max(abs(line.rise), 1e-9))
            if line.u_flux < wanted * line.flux or half == longest:
                break
            half = max(int(_GROWTH * half), half + 1)
        return line

    def _line(self, part: slice) -> _Line:
        rises, noise, area = self._rise[part], self._noise[part], self._wall.area
        middle = (self._time[part.start] + self._time[part.stop - 1]) / 2
        offsets = self._time[part] - middle
        slope = offsets / (offsets @ offsets)
        # A least-squares slope is a mean of the rate with parabolic weights. The rise and the power
        # get the same weights, so that the heat balance holds.
        mean = (offsets[-1] + self._dt / 2) ** 2 - offsets**2
        mean /= mean.sum()
        rise, rate, power = mean @ rises, slope @ rises, mean @ self._power[part]
        u_rise, u_rate = (math.sqrt(each**2 @ noise**2) for each in (mean, slope))
        flux, more = self._wall.heat(power, rise, [rate, rate - u_rate], self._bulk) / area
        change = 2 * offsets[-1] * abs(rate) * (abs(rate) > _SIGMAS * u_rate)
        return _Line(middle, offsets[-1], rise, u_rise, flux, more - flux, power / area, change)
