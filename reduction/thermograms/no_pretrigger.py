"""A thermometer in a record that begins with the heater already on."""

import functools
import math

import numpy as np

from reduction.thermograms.film import FilmThermogram
from reduction.thermograms.thermogram import SharedError
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_STILL_AT_REST = 0.1  # of the sensor's delay: until then it has seen next to nothing
_UNKNOWN_PAST = 0.03  # of the span; left out, at least, where the wall was warm to begin with
_BLOCKS = 50


class UntriggeredThermogram(FilmThermogram):
    """The bulk temperature is the stated one, or else that of the first samples."""

    @functools.cached_property
    def _first(self) -> Measured:
        """The first samples' temperature. How fast they rise shows what they may have missed."""
        temperature = self.signal.temperature
        count = max(int(_STILL_AT_REST * self.sensor.delay / self.heater.dt), 1)
        first = float(temperature[:count].mean())
        warming = float(temperature[count : 3 * count].mean()) - first
        noise = math.hypot(self.noise / math.sqrt(count), self.staircase)
        kelvin = noise * float(self.signal.kelvin_per_unit(first))
        return Measured(first, math.hypot(kelvin, warming))

    @property
    def bulk(self) -> float:
        return float(self.stated_bulk or self._first)

    @functools.cached_property
    def u_bulk(self) -> float:
        if self.stated_bulk:
            return self.stated_bulk.u
        # A wall that later cools below its first samples was not at rest when the record began.
        known = self.signal.temperature[np.isfinite(self.signal.temperature)]
        coldest = min(part.mean() for part in np.array_split(known, min(_BLOCKS, len(known))))
        return math.hypot(self._first.u, max(self._first - coldest, 0.0))

    @functools.cached_property
    def unusable(self) -> Mask:
        """A fit starts from rest, so it cannot follow the first samples of a wall that did not."""
        at_rest = abs(self._first - self.bulk) <= 2 * self._first.u
        unknown = 0.0 if at_rest else max(self.sensor.memory / 2, _UNKNOWN_PAST * self.time[-1])
        return super().unusable | (self.time < unknown)

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """The sensor's errors do not move a stated bulk temperature."""
        measured = np.arange(len(temperature)) < len(temperature) - bool(self.stated_bulk)
        return {source: rows * measured for source, rows in super().shifts(temperature).items()}

    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        errors = super().shared_errors(times)
        if self.stated_bulk:  # no pretrigger has checked the sensor against it more closely
            offset = min(abs(self._first - self.bulk), self._first.u)
            errors["baseline"] = SharedError(np.full((1, len(times)), offset), np.zeros((1, 1)))
        return errors
