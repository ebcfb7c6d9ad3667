"""What every wall sensor gives, be it a film, a temperature channel or the heater itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from calibration.curves.curve import ThermometerCurve
from calibration.signals.edges import Pulse
from rundata.base.arrays import Floats, Mask

_PEAK_NOISE = 0.02  # of the temperature


@dataclass(frozen=True, eq=False)
class WallSignal(ABC):
    """Arrays span the whole record."""

    name: str
    curve: ThermometerCurve
    reading: Floats  # in the sensor's own unit, in which noise and hum add; NaN where clipped
    recorded: Floats  # the reading before a high-pass was undone or anything was removed
    temperature: Floats  # NaN where clipped, outside the calibration or not readable
    clipped: Mask
    outside: Mask  # of the calibration

    _FEWEST_IN_PEAK: ClassVar[int] = 1

    @property
    def readable(self) -> slice:
        """The samples at which the sensor can tell a temperature at all."""
        return slice(None)

    @property
    @abstractmethod
    def noise(self) -> Floats:
        """The noise [K] of each sample; n of them average to noise / √n."""

    @abstractmethod
    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """By source, the independent one-sigma shifts [K] of these temperatures, one to a row."""

    @abstractmethod
    def without(self, disturbance: Floats, *, filtered: bool = True) -> Self:
        """Less that part of the reading: as recorded, or else as it was ahead of a high-pass."""

    @abstractmethod
    def caveats(self) -> Iterator[str]:
        """Reasons to distrust the rig's description of this sensor."""

    @abstractmethod
    def _levels(self, pulse: Pulse) -> tuple[Floats, Floats]:
        """Temperatures from the pulse's start on, beyond the calibration too, and their noise."""

    def peak_temperature(self, pulse: Pulse) -> float:
        """The highest mean over enough samples to quiet the noise; a bound if any are clipped."""
        levels, noise = self._levels(pulse)
        peak, count = math.nan, self._FEWEST_IN_PEAK
        while count <= len(levels):
            means = _running_mean(levels, count)
            u = _running_mean(noise, count) / math.sqrt(count)
            highest = int(np.argmax(means - 3 * u))
            peak = float(means[highest])
            if u[highest] < _PEAK_NOISE * peak:
                break
            count *= 2
        return peak


def _running_mean(values: Floats, count: int) -> Floats:
    sums = np.concatenate(([0.0], np.cumsum(values)))
    return np.asarray((sums[count:] - sums[:-count]) / count)
