"""One sensor's view of a pulse, and what a method makes of it."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from calibration.signals.baseline import Pretrigger
from calibration.signals.disturbances import Disturbances, disturbances
from calibration.signals.extrapolation import ReadingError
from calibration.signals.lags import SensorLag
from calibration.signals.noise import correlation_length, resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_NODES = 300
_FEWEST_STEPS = 50  # of the recorder, over the rise
_LEAST_SIGNAL_TO_NOISE = 20

S_co = TypeVar("S_co", bound=WallSignal, covariant=True)


class SharedError(NamedTuple):
    """Independent one-sigma errors [K] that many samples share, one to a row."""

    rise: Floats  # of the measured rise, with a column for each time
    bulk: Floats  # of the bulk temperature, in one column


class Removal(NamedTuple):
    """What was taken out of a thermogram's signal."""

    disturbances: Disturbances  # as they were found
    step: float  # of the recorder, which no longer shows in the reading
    texts: tuple[str, ...] = ()
    u_crosstalk: float = 0.0
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Thermogram(ABC, Generic[S_co]):
    """All that a method may know. Noise and resolution are in the sensor's own unit."""

    signal: S_co
    heater: HeaterSignals
    span: slice  # the samples to reduce
    time: Floats  # of those, from the rising edge
    heater_lag: Measured
    stated_bulk: Measured | None
    removal: Removal | None = None

    may_hold_crosstalk: ClassVar[bool] = True

    @property
    @abstractmethod
    def sensor(self) -> SensorLag:
        """How the reading lags the temperature at the sensor's place."""

    @property
    @abstractmethod
    def bulk(self) -> float:
        """The fluid's temperature; NaN if the record cannot give it."""

    @property
    @abstractmethod
    def u_bulk(self) -> float: ...

    @property
    @abstractmethod
    def unusable(self) -> Mask:
        """The samples of the span that give no number."""

    @property
    @abstractmethod
    def variance(self) -> Floats:
        """The variance [K²] of each sample of `rise`, as it counts in a mean."""

    @abstractmethod
    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """The sensor's stated errors at these temperatures, of which the last is the bulk's."""

    @abstractmethod
    def kelvin_per_unit(self, times: Floats) -> Floats:
        """How much a unit of the reading weighs in the temperature, at times within the span."""

    @abstractmethod
    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        """By source, what a fit to means around these times cannot average away."""

    def own_estimate(self) -> "WallEstimate | None":
        """The wall as this kind of sensor reads it itself; None if a method must fit it."""
        return None

    def other_lags(self) -> dict[str, SensorLag]:
        """By source, the sensor's lag with one of its uncertain values one sigma off."""
        return {}

    @functools.cached_property
    def rise(self) -> Floats:
        """The sensor's rise over the span, bridged across unusable samples."""
        rise, usable = self.signal.temperature[self.span] - self.bulk, ~self.unusable
        if usable.all() or not usable.any():
            return rise
        return np.asarray(np.interp(self.time, self.time[usable], rise[usable]))

    @functools.cached_property
    def quiet(self) -> Floats:
        """The usable readings before the pulse."""
        before = self.signal.reading[self.heater.pulse.quiet]
        return before[np.isfinite(before)]

    @functools.cached_property
    def noise(self) -> float:
        during = self.signal.reading[self.span]
        long_enough = len(during) > 200 or not len(self.quiet)
        in_pulse = white_noise(during[len(during) // 4 :]) if long_enough else 0.0
        return max(white_noise(self.quiet), in_pulse)

    @functools.cached_property
    def step(self) -> float:
        if self.removal:
            return self.removal.step
        return resolution(self.signal.recorded[: self.span.stop])

    @functools.cached_property
    def disturbances(self) -> Disturbances:
        """What the pretrigger held when it was recorded."""
        if self.removal:
            return self.removal.disturbances
        heater, pulse = self.heater, self.heater.pulse
        readings = self.signal.recorded[pulse.quiet]
        known = np.flatnonzero(np.isfinite(readings))
        if not len(known):
            return Disturbances()
        if len(known) < len(readings):
            readings = np.interp(np.arange(len(readings)), known, readings[known])
        end = self.time[0] - (pulse.first - len(readings) + 1) * heater.dt
        floor = math.hypot(self.staircase, 1e-5 * self.swing)
        pretrigger = Pretrigger(readings, end, heater.dt, self.sensor.pole, floor)
        idle = heater.idle or heater.standing_known
        until = max(pulse.width, float(self.time[-1]))
        return disturbances(pretrigger, pulse.width, until, self.swing, idle=idle)

    @property
    def wander(self) -> float:
        """The slow noise that the band allows for, which no mean reduces."""
        found = self.removal and self.removal.disturbances.extrapolation
        return found.wander if found else 0.0

    def removal_errors(self, times: Floats) -> dict[str, ReadingError]:
        """By source, what the removal of disturbances leaves in the reading, and slow noise."""
        if not self.removal:
            return {}
        return self.removal.disturbances.errors(times)

    @functools.cached_property
    def swing(self) -> float:
        """How far the reading gets from its resting level."""
        readings = self.signal.reading[self.span]
        rest = self.quiet.mean() if len(self.quiet) else readings[np.isfinite(readings).argmax()]
        extremes = np.fmax.reduce(readings) - rest, rest - np.fmin.reduce(readings)
        return float(np.nan_to_num(max(extremes)))

    @property
    def resolved(self) -> bool:
        """Whether the rise stands clear of the noise and of the recorder's steps."""
        least = max(_FEWEST_STEPS * self.step, (_LEAST_SIGNAL_TO_NOISE + 3) * self.noise)
        return self.swing >= least and self.step > 0  # without a step, the channel is dead

    @functools.cached_property
    def averaging_noise(self) -> float:
        """The noise of one sample as it counts in a mean: larger where neighbours share theirs."""
        return self.noise * math.sqrt(correlation_length(self.quiet))

    @property
    def staircase(self) -> float:
        """The part of the rounding error that noise does not dither, and no mean removes."""
        if not self.step:
            return 0.0
        dither = max((self.noise / self.step) ** 2 - 1 / 12, 0.0)
        return self.step / math.sqrt(12) * math.exp(-2 * math.pi**2 * dither)

    @functools.cached_property
    def nodes(self) -> NDArray[np.intp]:
        """The samples at which uncertainties are worked out: closest near the edges."""
        count = len(self.time)
        early = np.geomspace(1, count, _NODES // 3) - 1
        late = count - np.geomspace(1, count, _NODES // 12)
        even = np.linspace(0, count - 1, _NODES // 2)
        return np.unique(np.concatenate((early, even, late)).round().astype(np.intp))


@dataclass(frozen=True, eq=False)
class Shift:
    """What one source of error does at the nodes. Each row is an independent one-sigma error."""

    temperature: Floats | float = 0.0
    rate: Floats | float = 0.0  # of the temperature
    bulk: Floats | float = 0.0
    flux: Floats | float = 0.0  # heat into the fluid [W], other than through T and its rate


@dataclass(frozen=True, eq=False)
class WallEstimate:
    """A method's answer, for each sample of the pulse; and its own uncertainties, at the nodes."""

    temperature: Floats
    rate: Floats
    released_power: Floats
    wall_power: Floats  # what of it has reached the wall
    nodes: NDArray[np.intp]
    shifts: Mapping[str, list[Shift]]
