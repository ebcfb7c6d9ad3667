"""The power stage, the heater that it feeds, and one pulse at its input."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.thermometers import thermometer_curve
from rundata.base.arrays import Floats
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
from sim_instruments.cryostat.history import History, slab_on_wall
from sim_instruments.wiring import GeneratorOutput

FLAT = (0.0, 1.0), (1.0, 1.0)
EVEN_RISE = (0.0, 0.0), (1.0, 1.0)

_EDGE = 1e-6  # [s] that the stage takes to switch
_COOLING = 600.0  # [s] after which any wall counts as cold again
_FEWEST_IN_PAUSE = 60  # points; straight lines between fewer add heat to a lagging heater's tail
_AGREED = 1e-3  # of the peak power, between one round of `feeding` and the next
_MOST_ROUNDS = 40


@dataclass(frozen=True)
class HeaterPulse:
    """Volts at the stage's input, in time from the start of a pulse, or of a train."""

    idle: float
    level: float
    width: float  # of one pulse, as set
    length: float  # of the whole, as it happened: it may have been cut short
    profile: tuple[tuple[float, float], ...] = FLAT  # shares of the width and of the height
    spacing: float = math.inf  # from one pulse's start to the next's

    @classmethod
    def of(cls, output: GeneratorOutput) -> Self:
        """A generator that runs free gives one pulse, which its `Timeline` repeats."""
        profile = output.profile or (EVEN_RISE if output.ramp else FLAT)
        pulse = cls(output.idle, output.level, output.width, output.width, profile)
        if output.cycles == 1 or math.isinf(output.cycles * output.period):
            return pulse
        length = (output.cycles - 1) * output.period + output.width
        return replace(pulse, length=length, spacing=output.period)

    @property
    def edges(self) -> Floats:
        """When it switches on, off, on and so forth."""
        starts = np.arange(0, self.length, min(self.spacing, self.length))
        stops = np.minimum(starts + self.width, self.length)
        return np.column_stack([starts, stops]).ravel()

    def volts(self, times: ArrayLike) -> Floats:
        time, (starts, stops) = np.asarray(times, dtype=float), self.edges.reshape(-1, 2).T
        latest = np.maximum(starts.searchsorted(time, side="right") - 1, 0)
        since, after = time - starts[latest], time - stops[latest]
        gate = np.clip(since / _EDGE, 0, 1) - np.clip(after / _EDGE, 0, 1)
        shape = np.interp(since / self.width, *np.transpose(self.profile))
        return np.asarray(self.idle + (self.level - self.idle) * gate * shape)

    @cached_property
    def times(self) -> Floats:
        """From the start until the wall is cold, crowded after each edge."""
        edge, (starts, stops) = np.linspace(0, _EDGE, 5), self.edges.reshape(-1, 2).T
        share = max(len(starts) ** -0.7, 0.02)  # of the points that a single pulse gets
        pause = max(round(300 * share), _FEWEST_IN_PAUSE)
        corners = self.width * np.array(self.profile)[1:-1, 0]
        parts = []
        for start, stop, again in zip(starts, stops, [*starts[1:], None], strict=True):
            length = max(stop - start, 2 * _EDGE)
            during = [edge, np.geomspace(_EDGE, length, round(450 * share))]
            during += [np.linspace(0, length, round(300 * share)), corners[corners < length]]
            rest, points = (again - stop, pause) if again else (_COOLING, 750)
            after = np.concatenate([edge, np.geomspace(_EDGE, rest, points)])
            parts.append(start + np.concatenate([*during, length + after]))
        return np.unique(np.concatenate(parts).round(12))


class Heater:
    """The stage gives current of one sign only, and has no limits of its own.

    A heater that is its own thermometer has the resistance of its calibration.
    """

    def __init__(self, truth: Rig) -> None:
        heater, purpose = truth.heater, "to simulate the heater"
        self._drive = truth.need(heater.drive, "heater.drive", purpose)
        self._leads = float(heater.lead_resistance)
        self._lags = slab_on_wall(heater.response_time)
        curves = [sample.calibration for sample in truth.channels_of(Sample).values()]
        self._curve = thermometer_curve(curves[0]) if curves and curves[0] else None
        if self._curve is None:
            self._resistance = truth.need(heater.resistance, "heater.resistance", purpose)

    @property
    def is_thermometer(self) -> bool:
        return self._curve is not None

    def resistance(self, temperature: ArrayLike) -> Floats:
        if self._curve:
            return self._curve.reading(temperature, extrapolate=True)
        return np.full(np.shape(temperature), self._resistance)

    def current(self, volts: ArrayLike, temperature: ArrayLike) -> Floats:
        output: Floats = np.maximum(volts, 0.0) * self._drive.per_volt
        if self._drive.sets_current:
            return output
        return output / (self.resistance(temperature) + self._leads)

    def power(self, volts: ArrayLike, temperature: ArrayLike) -> Floats:
        return self.current(volts, temperature) ** 2 * self.resistance(temperature)

    def released(self, pulse: HeaterPulse, temperature: float) -> History:
        """The power [W] that a pulse adds to the idle one, at a fixed temperature."""
        times = pulse.times
        idle = self.power(pulse.idle, temperature)
        return History(times, self.power(pulse.volts(times), temperature) - idle)

    def delivered(self, pulse: HeaterPulse, temperature: float) -> History:
        """That power as it reaches the wall, through the glue."""
        return self.released(pulse, temperature).lagged(self._lags)

    def feeding(self, power: History, start: float, rise: Callable[[History], History]) -> History:
        """A power at the temperature `start`, as it becomes in a wall that answers with `rise`."""
        fed, at_rest = power, self.power(1.0, start)
        for _ in range(_MOST_ROUNDS if self.is_thermometer else 0):
            growth = self.power(1.0, start + rise(fed).at(power.time)) / at_rest
            before, fed = fed, History(power.time, power.values * growth)
            if np.abs(fed.values - before.values).max() <= _AGREED * fed.values.max():
                break
        return fed
