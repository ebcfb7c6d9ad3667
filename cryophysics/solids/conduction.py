"""Conduction through a grid whose properties vary with temperature, on given time steps.

The steps are backward differences of second order in each node's heat, so no energy is lost. The
heater enters by its energy, so that no step can miss a pulse.
"""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cryophysics.solids.grid import Grid
from cryophysics.solids.properties import Property
from rundata.base.arrays import Floats

# The tables' rises, over the bulk temperature: from a third of it to 1000 times, closest near it.
_RISES = np.expm1(0.1 * np.sinh(0.002 * np.arange(-1550, 2470)))
_NEWTON_ITERATIONS = 12
_SETTLED = 2e-3  # of T: a correction this small leaves an error of its square


class Steps:
    """Rising times. The first step is of first order, and should be short."""

    def __init__(self, time: Floats) -> None:
        self.time, lengths = time, np.diff(time)
        self.ratio = ratio = np.r_[0, lengths[1:] / lengths[:-1]]
        self.memory = ratio**2 / (1 + 2 * ratio)
        self.weight = lengths * (1 + ratio) / (1 + 2 * ratio)

    def rate(self, amounts: Floats) -> Floats:
        """The backward difference at the end of each step, of values that have a row per time."""
        gains = np.diff(amounts, axis=0).T
        earlier = np.concatenate((0 * gains[..., :1], gains[..., :-1]), axis=-1)
        return np.asarray(((gains - self.memory * earlier) / self.weight).T)


class _Lines(NamedTuple):
    """Heat and flow near given temperatures, as straight lines in each node's rise."""

    heat: Floats  # [J] at no rise
    capacity: Floats
    outflow: Floats  # [W] at no rise
    lower: Floats  # the three diagonals of the outflow's slopes
    diagonal: Floats
    upper: Floats


class Conduction:
    """Temperatures are rises above `bulk`, with a row for each time and a column for each node."""

    def __init__(self, grid: Grid, bulk: float) -> None:
        self.grid, self._bulk, self._breaks = grid, bulk, bulk * _RISES[1:-1]
        tables = [np.vstack([_tabulated(each, bulk) for each in pair]) for pair in grid.solids]
        self._table = np.hstack(tables)
        self._first_row = grid.solid * (len(_RISES) - 1)
        self._weights = np.array([grid.mass, grid.mass, grid.shape, grid.shape])

    def solve(
        self,
        steps: Steps,
        energy: Floats,
        node: int,
        drawn: Floats,
        first: Floats | None = None,
        growth: Callable[[float], float] | None = None,
    ) -> Floats:
        """Under the heater's `energy` [J] so far, while `drawn` [W] leaves one `node`.

        `first` is the rise at the first time, if the grid is not then at rest. `growth` is the
        factor on the power at the heater's mean rise.
        """
        shares = self.grid.heater
        rise = np.zeros((len(steps.time), len(shares)))
        rise[0], change = 0.0 if first is None else first, np.zeros_like(rise[0])
        heat = earlier = self.heat(rise[0])
        for step, power in enumerate(steps.rate(energy)):
            weight, guess = steps.weight[step], rise[step] + steps.ratio[step] * change
            source = shares * (power * growth(float(guess @ shares)) if growth else power)
            source[node] -= drawn[step + 1]
            start = heat + steps.memory[step] * (heat - earlier)
            for _ in range(_NEWTON_ITERATIONS):
                line = self._lines(guess)
                excess = (start - line.heat) / weight + source - line.outflow
                found = _solved(
                    line.lower, line.diagonal + line.capacity / weight, line.upper, excess
                )
                miss = np.abs((found - guess) / (np.abs(guess) + self._bulk)).max()
                if miss < _SETTLED:
                    break
                guess = guess + (found - guess) / max(1.0, 2 * miss)
            rise[step + 1], change = found, found - rise[step]
            earlier, heat = heat, line.heat + line.capacity * found
        return rise

    def trial(
        self, start: Floats, weight: float, guess: Floats, power: float
    ) -> tuple[Floats, Floats]:
        """One step, to heat = `start` + `weight` × its rate, for a caller that cools node 0.

        Gives the rises if no heat leaves there, and their fall for each watt that does.
        """
        line = self._lines(guess)
        excess = (start - line.heat) / weight + power * self.grid.heater - line.outflow
        right = np.column_stack((excess, np.arange(len(guess)) == 0))
        uncooled, fall = _solved(
            line.lower, line.diagonal + line.capacity / weight, line.upper, right
        ).T
        return uncooled, fall

    def heat(self, rise: Floats) -> Floats:
        """[J] in each node."""
        line = self._lines(rise)
        return line.heat + line.capacity * rise

    def respond(
        self, steps: Steps, rise: Floats, sources: Iterable[Floats], probes: Floats
    ) -> Floats:
        """To first order, what small `sources` [W] add to a solution.

        There is one array of sources for each step, with a row for each node and a column for each
        case. The answer is indexed by probe, time and case; a probe is a row of weights of nodes.
        """
        line = self._lines(rise[1:])
        storage = line.capacity / steps.weight[:, None]
        diagonal, seen = line.diagonal + storage, []
        heat = earlier = np.zeros((1, 1))
        for step, source in enumerate(sources):
            start = heat + steps.memory[step] * (heat - earlier)
            excess = start / steps.weight[step] + source
            found = _solved(line.lower[step], diagonal[step], line.upper[step], excess)
            earlier, heat = heat, line.capacity[step, :, None] * found
            seen.append(probes @ found)
        return np.stack([0 * seen[0], *seen], axis=1)

    def imbalance(self, steps: Steps, rise: Floats, energy: Floats) -> Floats:
        """The power [W] that each node is left with in each step, if it has these temperatures."""
        line = self._lines(rise)
        outflow = line.outflow + line.diagonal * rise
        outflow[:, 1:] += line.lower * rise[:, :-1]
        outflow[:, :-1] += line.upper * rise[:, 1:]
        kept = np.outer(energy, self.grid.heater) - line.heat - line.capacity * rise
        return np.asarray(steps.rate(kept) - outflow[1:])

    def _lines(self, rise: Floats) -> _Lines:
        rows = self._breaks.searchsorted(rise)[..., None, :] + self._first_row
        weights = self._weights if rise.ndim == 1 else self._weights[:, None]
        properties = self._table.take(rows, axis=1)
        terms = properties * weights
        if self.grid.stirring is not None:
            terms[2:] += properties[:2] * self.grid.stirring
        before, behind = terms[..., 0, :], terms[..., 1, :]
        heat, capacity, outflow, diagonal = before + behind
        outflow[..., 1:] -= behind[2, ..., :-1]
        outflow[..., :-1] -= before[2, ..., 1:]
        lower, upper = -behind[3, ..., :-1], -before[3, ..., 1:]
        return _Lines(heat, capacity, outflow, lower, diagonal + self.grid.leak, upper)


@functools.lru_cache(maxsize=32)
def _tabulated(curve: Property, bulk: float) -> Floats:
    """The integral over T as straight lines in the rise: their values at no rise, and slopes."""
    rise, rest = bulk * _RISES, int(_RISES.searchsorted(0.0))
    slope = curve.value(bulk + (rise[1:] + rise[:-1]) / 2)
    slope = np.maximum(slope, 1e-3 * slope[rest])  # a fit may turn negative far from its data
    integral = np.r_[0, np.cumsum(slope * np.diff(rise))]
    return np.array([integral[:-1] - integral[rest] - slope * rise[:-1], slope])


def _solved(lower: Floats, diagonal: Floats, upper: Floats, right: Floats) -> Floats:
    from scipy.linalg.lapack import dgtsv

    if len(diagonal) == 1:
        return np.asarray(right / diagonal[0])
    solution: Floats = dgtsv(lower, diagonal, upper, right)[3]
    return solution
