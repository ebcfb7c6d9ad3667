"""One thermometer's view of a pulse, and what a method makes of it."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.signals.film import ThermometerSignal
from calibration.signals.lags import SensorLag
from calibration.signals.noise import correlation_length, resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_NODES = 300
_GRAZING = 30  # samples


@dataclass(frozen=True, eq=False)
class Thermogram:
    """All that a method may know. Noise and resolution are in the sensor's own unit."""

    signal: ThermometerSignal
    heater: HeaterSignals
    time: Floats  # of the samples within the pulse, from its rising edge
    sensor_lag: Measured
    bandwidth: Measured | None
    heater_lag: Measured

    @property
    def sensor(self) -> SensorLag:
        return SensorLag(self.sensor_lag, self.bandwidth)

    @functools.cached_property
    def quiet(self) -> Floats:
        """The usable readings before the pulse, but for the last, which pick-up may reach."""
        before = self.signal.resistance[: self.heater.pulse.first - 1]
        return before[np.isfinite(before)]

    @functools.cached_property
    def bulk(self) -> float:
        """NaN if the resting level is clipped or outside the calibration."""
        if len(self.quiet) < 0.9 * (self.heater.pulse.first - 1):
            return math.nan
        return float(self.signal.curve.temperature(self.quiet.mean()))

    @functools.cached_property
    def unusable(self) -> Mask:
        """The samples of the pulse that give no number.

        Where a signal grazes a limit, the samples that noise kept inside it are biased too.
        """
        missing = np.isnan(self.signal.temperature[self.heater.pulse.during])
        where = np.flatnonzero(missing)
        gaps = np.diff(where)
        for index in np.flatnonzero((gaps > 1) & (gaps <= _GRAZING)):
            missing[where[index] : where[index + 1]] = True
        return missing

    @functools.cached_property
    def noise(self) -> float:
        during = self.signal.resistance[self.heater.pulse.during]
        in_pulse = white_noise(during[len(during) // 4 :]) if len(during) > 200 else 0.0
        return max(white_noise(self.quiet), in_pulse)

    @functools.cached_property
    def step(self) -> float:
        return resolution(self.signal.resistance[: self.heater.pulse.stop])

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
    def u_bulk(self) -> float:
        """What noise, and any wander beyond it, leave unknown of the resting level [K]."""
        random = self.averaging_noise**2 / len(self.quiet)
        thirds = [part.mean() for part in np.array_split(self.quiet, min(3, len(self.quiet)))]
        wander = max(float(np.var(thirds)) - 8 * random, 0.0)
        return math.sqrt(random + wander + self.staircase**2) * float(
            self.kelvin_per_unit(self.bulk)
        )

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        return self.signal.shifts(temperature)

    def kelvin_per_unit(self, temperature: Floats | float) -> Floats:
        grid, values = self._sensitivity_table
        return np.asarray(np.interp(temperature, grid, values))

    @functools.cached_property
    def _sensitivity_table(self) -> tuple[Floats, Floats]:
        seen = self.signal.temperature[self.heater.pulse.during]
        low, high = np.fmin.reduce(seen, initial=self.bulk), np.fmax.reduce(seen, initial=self.bulk)
        grid = np.linspace(low, high + 1e-6, 24)
        return grid, 1 / np.abs(self.signal.curve.sensitivity(grid, extrapolate=True))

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
    """What one source of doubt does at the nodes. Each row is an independent one-sigma error."""

    temperature: Floats | float = 0.0
    rate: Floats | float = 0.0  # of the temperature
    bulk: Floats | float = 0.0
    flux: Floats | float = 0.0  # heat into the helium [W], other than through T and its rate


@dataclass(frozen=True, eq=False)
class WallEstimate:
    """A method's answer, for each sample of the pulse; and its own doubts, at the nodes."""

    temperature: Floats
    rate: Floats
    released_power: Floats
    wall_power: Floats  # what of it has reached the wall
    nodes: NDArray[np.intp]
    shifts: Mapping[str, list[Shift]]
