"""The temperatures inside a wall of layers under a given power, for any cooling of its face."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from cryophysics.power import PowerHistory
from cryophysics.solids.conduction import Conduction, Steps
from cryophysics.solids.grid import Grid, node_depths, weights_at
from cryophysics.solids.properties import PowerSeries
from cryophysics.solids.section import Layers
from rundata.base.arrays import Floats

Growth = Callable[[float], float] | None  # the factor on the power, at the heater's mean rise

_LENGTHENING = 0.06  # from one step to the next; more in a long train
_SHORTEST = 1e-4  # of a pulse's duration; likewise
_POWER_STEP = 0.02  # of the peak: the most that the power changes within a step
_PINNED = 1e12  # [W/m²K], which holds a face at the bulk temperature


@dataclass(frozen=True, eq=False)
class Interior:
    """Rises [K] above the start, in a row for each time and a column for each node of the grid."""

    grid: Grid
    time: Floats
    rise: Floats

    @classmethod
    def uniform(cls, time: Floats, rise: Floats) -> Self:
        """Of a wall that has one temperature."""
        return cls(Grid.lumped(PowerSeries({0: 1.0})), time, rise[:, None])

    @property
    def hottest(self) -> Floats:
        return np.asarray(self.rise.max(axis=1))

    def at(self, depth: float | None) -> Floats:
        """At a depth; with none, the mean over where the power is released, as a sample reads."""
        weights = self.grid.heater if depth is None else weights_at(self.grid.depth, depth)
        return np.asarray(self.rise @ weights)


def grid_for(layers: Layers, start: float, quickest: float) -> Grid:
    """For a wall that warms from `start`, and is to be right from the time `quickest` on."""
    return Grid.layered(layers, node_depths(layers, (start, 2 * start), quickest))


def time_steps(history: PowerHistory) -> Floats:
    """They grow geometrically, and begin anew wherever the power changes quickly."""
    time, power = history.time, history.power
    peak = max(float(power.max()), 1e-300)
    pulses = max(int(np.sum(np.diff(np.r_[0, power > peak / 2]) > 0)), 1)
    longer = 1 + min(_LENGTHENING + 0.004 * (pulses - 1), 0.6)
    duration = (history.energy[-1] / peak / pulses) or (time[-1] - time[0]) or 1.0
    shortest = min(_SHORTEST * pulses, 0.02) * duration
    steps, length = [float(time[0])], min(shortest, np.diff(np.unique(time)).min(initial=1) / 3)
    length = max(length, 1e-3 * shortest)
    jumps = set(time[1:][np.diff(time) == 0])
    while len(steps) < 2 or steps[-1] < time[-1]:
        now = steps[-1]
        end = min(now + length, _calm_until(history, now, now + length, _POWER_STEP * peak))
        steps.append(max(end, now + min(shortest, length)))
        length = shortest if end in jumps else (steps[-1] - now) * longer
    return np.array(steps)


def _calm_until(history: PowerHistory, start: float, end: float, most: float) -> float:
    """The first time at which the power has changed by `most`; infinite if not by `end`."""
    first, stop = history.time.searchsorted([start, end], side="right")
    at_start, at_end, *_ = history.between(start, end)
    time = np.r_[start, history.time[first:stop], end]
    change = np.abs(np.r_[at_start, history.power[first:stop], at_end] - at_start)
    if change.max() <= most:
        return math.inf
    beyond = int(np.argmax(change > most))
    return float(np.interp(most, change[beyond - 1 : beyond + 1], time[beyond - 1 : beyond + 1]))


def heated(grid: Grid, start: float, history: PowerHistory, growth: Growth = None) -> Interior:
    """From rest at the temperature `start`. Heat leaves only by the grid's own leaks."""
    time = time_steps(history)
    energy = np.array([history.released(now) for now in time])
    rise = Conduction(grid, start).solve(Steps(time), energy, 0, np.zeros_like(time), growth=growth)
    return Interior(grid, time, rise)


def cooled(
    layers: Layers, start: float, history: PowerHistory, h: float, growth: Growth = None
) -> Interior:
    """With a constant h [W/m²K] to a fluid at `start`. It may be zero, or infinite."""
    grid = grid_for(layers, start, quickest_time(history))
    leak = np.r_[min(h, _PINNED) * layers.area, grid.leak[1:]]
    return heated(dataclasses.replace(grid, leak=leak), start, history, growth)


def quickest_time(history: PowerHistory) -> float:
    """The shortest time that matters: a thousandth of the heating, and 10 µs at the most."""
    peak = float(history.power.max())
    return min(1e-3 * history.energy[-1] / peak, 1e-5) if history.energy[-1] > 0 else 1e-5
