"""One sensor's view of a pulse, and what a method makes of it."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from calibration.signals.film import ThermometerSignal
from calibration.signals.lags import SensorLag
from calibration.signals.noise import correlation_length, resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_NODES = 300
_GRAZING = 30  # samples
_FEWEST_STEPS = 50  # of the recorder, over the rise
_LEAST_SIGNAL_TO_NOISE = 20

S_co = TypeVar("S_co", bound=WallSignal, covariant=True)


class SharedError(NamedTuple):
    """Independent one-sigma errors [K] that many samples share, one to a row."""

    rise: Floats  # of the measured rise, with a column for each time
    bulk: Floats  # of the bulk temperature, in one column


@dataclass(frozen=True, eq=False)
class Thermogram(ABC, Generic[S_co]):
    """All that a method may know. Noise and resolution are in the sensor's own unit."""

    signal: S_co
    heater: HeaterSignals
    span: slice  # the samples to reduce
    time: Floats  # of those, from the rising edge
    heater_lag: Measured
    stated_bulk: Measured | None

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
    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        """By source, what a fit to means around these times cannot average away."""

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
        return resolution(self.signal.reading[: self.span.stop])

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


class FilmThermogram(Thermogram[ThermometerSignal]):
    """A sensor that is fixed to the wall, and reads the bulk temperature before the pulse."""

    @functools.cached_property
    def sensor(self) -> SensorLag:
        return SensorLag.of(self.signal.channel)

    def other_lags(self) -> dict[str, SensorLag]:
        channel = self.signal.channel
        lag, bandwidth, contact = channel.lag, channel.bandwidth, channel.contact_time
        others = {}
        if lag is not None and lag.u:
            others["thermometer response time"] = SensorLag(lag + lag.u, bandwidth, contact)
        if bandwidth and bandwidth.u:
            others["bandwidth"] = SensorLag(lag, bandwidth + bandwidth.u, contact)
        if contact is not None and contact.u:
            others["contact time"] = SensorLag(lag, bandwidth, contact + contact.u)
        return others

    @functools.cached_property
    def bulk(self) -> float:
        """NaN if the resting level is clipped or outside the calibration."""
        if len(self.quiet) < 0.9 * self.heater.pulse.quiet.stop:
            return math.nan
        return float(self.signal.curve.temperature(self.quiet.mean()))

    @functools.cached_property
    def unusable(self) -> Mask:
        """Where a signal grazes a limit, the samples that noise kept inside it are biased too."""
        missing = np.isnan(self.signal.temperature[self.span])
        where = np.flatnonzero(missing)
        gaps = np.diff(where)
        for index in np.flatnonzero((gaps > 1) & (gaps <= _GRAZING)):
            missing[where[index] : where[index + 1]] = True
        return missing

    @functools.cached_property
    def u_bulk(self) -> float:
        """What noise, and any wander beyond it, leave unknown of the resting level [K]."""
        random = self.averaging_noise**2 / len(self.quiet)
        thirds = [part.mean() for part in np.array_split(self.quiet, min(3, len(self.quiet)))]
        wander = max(float(np.var(thirds)) - 8 * random, 0.0)
        return math.sqrt(random + wander + self.staircase**2) * float(
            self.signal.kelvin_per_unit(self.bulk)
        )

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        return self.signal.shifts(temperature)

    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        u = np.full((1, 1), self.u_bulk)
        return {"bulk temperature": SharedError(-u * np.ones_like(times), u)}

    @functools.cached_property
    def variance(self) -> Floats:
        variance = np.full_like(self.rise, self.averaging_noise**2)
        if self.staircase > 0.02 * self.step:
            # All the samples on one step of the recorder share a single rounding error.
            _, step, dwell = np.unique(self.rise, return_inverse=True, return_counts=True)
            variance += self.staircase**2 * dwell[step]
        return variance * self.signal.kelvin_per_unit(self.bulk + self.rise) ** 2


@dataclass(frozen=True, eq=False)
class Shift:
    """What one source of error does at the nodes. Each row is an independent one-sigma error."""

    temperature: Floats | float = 0.0
    rate: Floats | float = 0.0  # of the temperature
    bulk: Floats | float = 0.0
    flux: Floats | float = 0.0  # heat into the helium [W], other than through T and its rate


@dataclass(frozen=True, eq=False)
class WallEstimate:
    """A method's answer, for each sample of the pulse; and its own uncertainties, at the nodes."""

    temperature: Floats
    rate: Floats
    released_power: Floats
    wall_power: Floats  # what of it has reached the wall
    nodes: NDArray[np.intp]
    shifts: Mapping[str, list[Shift]]
