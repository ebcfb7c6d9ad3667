"""The thermogram of a sensor that is fixed to the wall: a film, or a temperature channel."""

import functools
import math

import numpy as np

from calibration.signals.crosstalk import current_shape
from calibration.signals.extrapolation import ReadingError
from calibration.signals.film import ThermometerSignal
from calibration.signals.lags import SensorLag
from reduction.thermograms.thermogram import SharedError, Thermogram
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_GRAZING = 30  # samples
_WALK_TERMS = 8
_WANDERING_SHARE = 0.3  # of the time since the edge: samples within it share their slow noise


class FilmThermogram(Thermogram[ThermometerSignal]):
    """It reads the bulk temperature before the pulse."""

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

    def kelvin_per_unit(self, times: Floats) -> Floats:
        return self.signal.kelvin_per_unit(self.bulk + np.interp(times, self.time, self.rise))

    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        at_rest, heated = self.signal.kelvin_per_unit(self.bulk), self.kelvin_per_unit(times)
        errors = self.removal_errors(times)
        level = self.staircase if errors else self.u_bulk / float(at_rest)
        rest = ReadingError(np.zeros((1, len(times))), np.full((1, 1), level))
        fitted = errors.pop("bulk temperature", None)
        errors = {"bulk temperature": _joined(rest, fitted) if fitted else rest, **errors}
        if corner := self.signal.channel.high_pass:
            errors = {source: _undone(each, times, corner) for source, each in errors.items()}
            errors["high-pass"] = self._high_pass_errors(times, corner)
        if self.removal and self.removal.u_crosstalk:
            current = current_shape(self.heater, self.sensor.pole)[self.span]
            row = self.removal.u_crosstalk * np.interp(times, self.time, current)
            errors["crosstalk"] = ReadingError(row[None], np.zeros((1, 1)))
        return {
            source: SharedError(reading * heated - level * at_rest, level * at_rest)
            for source, (reading, level) in errors.items()
        }

    def _high_pass_errors(self, times: Floats, corner: Measured) -> ReadingError:
        """Undoing it sums white noise into a random walk, and rests on the stated corner."""
        end = self.time[-1] + self.heater.dt
        waves = np.pi * (np.arange(_WALK_TERMS)[:, None] + 0.5)  # Karhunen and Loève's series
        walk = math.tau * corner * self.averaging_noise * math.sqrt(2 * end * self.heater.dt)
        sums = np.cumsum(np.nan_to_num(self.signal.recorded[self.span] - self._recorded_rest))
        by_corner = math.tau * corner.u * self.heater.dt * np.interp(times, self.time, sums)
        rows = np.vstack((walk * np.sin(waves * times / end) / waves, by_corner))
        return ReadingError(rows, np.zeros((len(rows), 1)))

    @property
    def _recorded_rest(self) -> float:
        return float(np.nanmean(self.signal.recorded[self.heater.pulse.quiet]))

    @functools.cached_property
    def variance(self) -> Floats:
        variance = np.full_like(self.rise, self.averaging_noise**2)
        if self.staircase > 0.02 * self.step:
            # All the samples on one step of the recorder share a single rounding error.
            recorded = self.signal.recorded[self.span]
            _, step, dwell = np.unique(recorded, return_inverse=True, return_counts=True)
            variance += self.staircase**2 * np.where(np.isnan(recorded), 1, dwell[step])
        if self.wander:
            # A fit pools ever more samples as time goes on, and must not follow their wander.
            variance += self.wander**2 * self.time / self.heater.dt * _WANDERING_SHARE
        return variance * self.signal.kelvin_per_unit(self.bulk + self.rise) ** 2


def _joined(*errors: ReadingError) -> ReadingError:
    return ReadingError(*(np.vstack(parts) for parts in zip(*errors, strict=True)))


def _undone(error: ReadingError, times: Floats, corner: float) -> ReadingError:
    """Behind a high-pass the level is the amplifier's zero, and tells nothing of the bulk."""
    passed = error.reading - error.level
    summed = np.cumsum(passed * np.diff(times, prepend=0.0), axis=1)
    return ReadingError(passed + math.tau * corner * summed, np.zeros_like(error.level))
