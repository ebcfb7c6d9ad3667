"""A record cut at the heater's switches into stretches, each with its spline and its time steps.

After every switch the wall answers quickly at first and then ever more slowly, so knots and steps
are even in the logarithm of the time since that switch.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from calibration.signals.lags import SensorLag
from calibration.signals.sensor import WallSignal
from cryophysics.solids.conduction import Steps
from reduction.refined.basis import LogSpline
from reduction.refined.mesh import Bins, binned, halved, knot_times
from reduction.refined.pickup import glitches
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.inverse.heating import Heating
from rundata.base.arrays import Floats, Mask

MODEL_ERROR = 1e-4  # of the rise: no record is followed more closely than this
_SPANS_PER_E_FOLD = 6
_STEPS_PER_SPAN = 4
_POWER_STEP = 0.05  # the most that the power changes, relatively, within a step
_MOST_POWER_STEPS = 200
_STRAINED_BEND = 0.03
# The least that the heat flow may depart unseen from a smooth course, as shares of its usual size.
_LEAST_BEND = 3e-3  # its third difference, from knot to knot
_LEAST_SLOPE = 0.07  # its first difference
_LEAST_JUMP = 0.05  # at a switch
_LEAST_LEVEL = 3.0  # at time zero


@dataclass(frozen=True, eq=False)
class Stretch:
    """From one switch to the next. `age`, `knots` and `steps` count from its `start`."""

    start: float
    age: Floats  # of its samples
    rise: Floats
    variance: Floats
    usable: Mask
    power: Floats
    knots: Floats
    origin: float
    shortest: float  # between knots

    @functools.cached_property
    def spline(self) -> LogSpline:
        return LogSpline(self.knots, self.origin)

    @functools.cached_property
    def bins(self) -> Bins:
        bins = binned(self.age, self.rise, self.variance, self.usable, self.knots)
        return dataclasses.replace(bins, time=self.start + bins.time)

    @functools.cached_property
    def steps(self) -> Floats:
        """A few to each span, more where the power changes, and short ones to begin with."""
        end, first = self.knots[-1], self.knots[1] / _STEPS_PER_SPAN / 30
        stride = max(len(self.age) // 2000, 1)
        age = np.unique(np.r_[self.knots, np.geomspace(first, end, 200), self.age[::stride]])
        power = np.abs(np.interp(age, self.age, self.power))
        level = np.log(power + 0.03 * np.abs(self.power).max() + 1e-300)
        by_power = np.r_[0, np.cumsum(np.abs(np.diff(level)))] / _POWER_STEP
        by_power *= min(1.0, _MOST_POWER_STEPS / max(by_power[-1], 1.0))
        by_knots = _STEPS_PER_SPAN * np.interp(age, self.knots, np.arange(len(self.knots)))
        by_start = 3 * np.log((age + first) / (age + self.knots[1]) * self.knots[1] / first)
        count = by_knots + by_power + by_start
        steps = np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1), count, age)
        # Backward differences are stable only while the steps grow gently.
        while (abrupt := np.flatnonzero(np.diff(steps)[1:] > 2.2 * np.diff(steps)[:-1])).size:
            steps = np.insert(steps, abrupt + 2, (steps[abrupt + 1] + steps[abrupt + 2]) / 2)
        return np.asarray(steps)

    def roughness(self) -> Floats:
        """Rows that give its bend at each knot, and then its change over each span."""
        changes = np.diff(self.spline.at(self.knots), axis=0)
        return np.vstack((self.spline.roughness() / _LEAST_BEND, changes / _LEAST_SLOPE))

    def eased(self, roughness: Floats) -> "Stretch":
        """With more knots where the rows of `roughness` had to be large; itself if nowhere."""
        bends = _LEAST_BEND * roughness[: len(self.knots)]
        finer = halved(self.knots, (bends[1:] + bends[:-1]) / 2 > _STRAINED_BEND, self.shortest)
        return self if finer is None else dataclasses.replace(self, knots=finer)


def stretches(gram: Thermogram[WallSignal], heating: Heating) -> list[Stretch]:
    time, dt, sensor = gram.time, gram.heater.dt, gram.sensor
    rise, usable = gram.rise, ~gram.unusable
    if (spikes := glitches(gram)).any():
        usable = usable & ~spikes
        rise = np.interp(time, time[usable], rise[usable])
    floor = MODEL_ERROR * float(np.abs(rise).max())
    delay, shortest = sensor.delay + SensorLag(gram.heater_lag).delay, max(sensor.delay / 4, 2 * dt)
    samples = [slice(*ends) for ends in pairwise([*heating.switches, len(time)])]
    found = []
    for part, (start, end) in zip(samples, pairwise([*heating.edges, time[-1]]), strict=True):
        age, variance = time[part] - start, gram.variance[part]
        origin = max(delay / 4, 4 * dt, 1e-4 * age[-1])
        knots = knot_times(age, rise[part], variance, origin, shortest, floor, _SPANS_PER_E_FOLD)
        knots[-1] = end - start
        record = age, rise[part], variance, usable[part], heating.released[part]
        found.append(Stretch(start, *record, knots, origin, shortest))
    return found


class Timeline:
    """Stretches that follow each other, joined. Times count from the first rising edge."""

    def __init__(self, parts: Sequence[Stretch]) -> None:
        self.parts = parts
        self.time = np.r_[parts[0].start, *(part.start + part.steps[1:] for part in parts)]
        self.steps = Steps(self.time)
        self.first_steps = np.cumsum([0, *(len(part.steps) - 1 for part in parts)])
        columns = zip(*(vars(part.bins).values() for part in parts), strict=True)
        self.bins = Bins(*map(np.concatenate, columns))
        # The time of a switch belongs to the stretch that ends there.
        at_steps = block_diag(*(part.spline.at(part.steps[1:]) for part in parts))
        self.basis = np.vstack((at_steps[:1], at_steps))
        self._rows = [part.roughness() for part in parts]

    def roughness(self) -> Floats:
        """Rows of all that counts as a departure from a smooth course, in units of the least."""
        starts, ends = (
            block_diag(*(part.spline.at(part.knots[[index]]) for part in self.parts))
            for index in (0, -1)
        )
        joints = (starts[1:] - ends[:-1]) / _LEAST_JUMP
        return np.vstack((starts[:1] / _LEAST_LEVEL, joints, block_diag(*self._rows)))

    def eased(self, roughness: Floats) -> "Timeline":
        """With more knots where the rows of `roughness` had to be large; itself if nowhere."""
        bounds = np.cumsum([len(self.parts), *map(len, self._rows)])
        parts = [
            part.eased(roughness[start:stop])
            for part, (start, stop) in zip(self.parts, pairwise(bounds), strict=True)
        ]
        return self if parts == list(self.parts) else Timeline(parts)


def through(lag: SensorLag, time: Floats, bins: Bins) -> Floats:
    """How values at `time`, joined by straight lines, enter each bin's mean behind a lag."""
    ramps = sum(
        lag.ramp(bins.time[:, None] + side * bins.spread[:, None] - time) for side in (-1, 1)
    )
    arrived = -np.diff(ramps) / (2 * np.diff(time))  # the share of each line's rise
    return np.asarray(-np.diff(arrived, prepend=1.0, append=0.0))
