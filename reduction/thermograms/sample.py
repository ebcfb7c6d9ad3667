"""h(t) of a sample that is its own thermometer.

Its temperature jumps at a step and again at a runaway, where a smooth curve would ring. So each
sample gets the widest straight line that its narrower neighbours do not contradict.
"""

import functools
import math

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.noise import white_noise
from calibration.signals.sample import SampleSignal
from reduction.thermograms.thermogram import SharedError, Shift, Thermogram, WallEstimate
from rundata.base.arrays import Floats, Mask

_AGREEMENT = 2.0  # standard deviations
_AGREEMENT_LATER = 3.0  # after the first pulse, where noise is larger and a runaway is not timed
_SHARE_OF_PULSE = 20
_MOST_NODES = 4000


class SampleThermogram(Thermogram[SampleSignal]):
    """The sample does not measure the bulk temperature, but takes it from the rig."""

    may_hold_crosstalk = False  # its volts follow the current anyway

    @property
    def sensor(self) -> SensorLag:
        return SensorLag(bandwidth=self.signal.channel.bandwidth)

    @property
    def bulk(self) -> float:
        return float(self.signal.bath_temperature)

    @property
    def u_bulk(self) -> float:
        return self.signal.bath_temperature.u

    @property
    def resolved(self) -> bool:
        """A sample's rise is often a few times its noise, and its band says so."""
        return self.step > 0

    @functools.cached_property
    def unusable(self) -> Mask:
        return np.asarray(np.isnan(self.signal.temperature[self.span]))

    @functools.cached_property
    def variance(self) -> Floats:
        noise = self.signal.noise[self.span]
        return np.where(noise > 0, noise, np.nanmax(noise)) ** 2

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        measured = np.arange(len(temperature)) < len(temperature) - 1
        shifts = self.signal.shifts(temperature)
        shifts.pop("bath temperature", None)
        return {source: rows * measured for source, rows in shifts.items()}

    def kelvin_per_unit(self, times: Floats) -> Floats:
        signal, usable = self.signal, ~self.unusable
        per_volt = (
            signal.kelvin_per_ohm[self.span][usable] / signal.resistance.current[self.span][usable]
        )
        return np.abs(np.interp(times, self.time[usable], per_volt))

    def shared_errors(self, times: Floats) -> dict[str, SharedError]:
        u = np.full((1, 1), self.u_bulk)
        rise = np.full_like(times, 0.0 if self.signal.resistance.anchored else -1.0)
        errors = {"bulk temperature": SharedError(u * rise, u)}
        if times[-1] > self.heater.pulse.width and not self.signal.resistance.anchored:
            # The stated shifts hold the zero's error under the pulse's current, which is far less.
            after = self.kelvin_per_unit(times) * (times > self.heater.pulse.width)
            errors["zero"] = SharedError(self.signal.resistance.u_zero * after[None], 0 * u)
        for source, (reading, level) in self.removal_errors(times).items():
            name = "baseline fit" if source == "bulk temperature" else source
            rows = (reading - level) * self.kelvin_per_unit(times)
            errors[name] = SharedError(rows, np.zeros_like(level))
        return errors

    def own_estimate(self) -> WallEstimate:
        return _local_lines(self)


def _local_lines(gram: SampleThermogram) -> WallEstimate:
    signal, heater, time, during = gram.signal, gram.heater, gram.time, gram.span
    fitted = np.full((4, during.stop), np.nan)
    for run in (signal.readable, *signal.resistance.later):
        agreement = _AGREEMENT if run == signal.readable else _AGREEMENT_LATER
        if run.stop <= during.stop:
            fitted[:, run] = _fitted_lines(signal.estimate[run], signal.noise[run], agreement)
    temperature, slope, u_temperature, u_slope = fitted[:, during]
    rate, power = slope / heater.dt, signal.power[during]

    nodes = np.arange(0, len(time), math.ceil(len(time) / _MOST_NODES))
    shifts = {
        "noise": [
            Shift(temperature=u_temperature[nodes]),
            Shift(rate=u_slope[nodes] / heater.dt),
            Shift(flux=white_noise(power)),
            Shift(
                flux=heater.u_level(power[nodes])
                * bool(heater.traces[0].undithered_step(heater.pulse))
            ),
        ],
    }
    for source, error in gram.shared_errors(time[nodes]).items():
        # An error that jumps with the current between two runs is no warming.
        slopes = np.diff(error.rise, axis=1) / np.diff(time[nodes])
        before, after = (np.pad(slopes, ((0, 0), ends), "edge") for ends in ((1, 0), (0, 1)))
        warming = np.where(np.abs(before) < np.abs(after), before, after)
        shifts.setdefault(source, []).append(Shift(error.rise + error.bulk, warming, error.bulk))
    shifts["method"] = [Shift(temperature=gram.sensor.delay * rate[nodes])]
    return WallEstimate(temperature, rate, power, power, nodes, shifts)


def _fitted_lines(values: Floats, noise: Floats, agreement: float) -> Floats:
    """Rows of the value and the slope per sample, and of their standard uncertainties.

    Windows grow for as long as their confidence intervals intersect. Noise alone parts those now
    and then, which would leave a spike in the slope. So a window is at least half as wide as
    intervals of twice the size allow; a true bend parts both within one doubling.
    """
    count = len(values)
    best = np.array([values, np.gradient(values), noise, noise / math.sqrt(2)])
    best[3, [0, -1]] *= 2
    sizes = agreement * np.array([1, 2])[:, None, None]
    low, high = best[:2] - sizes * best[2:], best[:2] + sizes * best[2:]
    narrower = best.copy()
    sums = np.r_[0, np.cumsum(values)]
    half = 1
    while 2 * half < count / _SHARE_OF_PULSE:
        middle = np.arange(half, count - half)
        before, after = (
            sums[middle] - sums[middle - half],
            sums[middle + half + 1] - sums[middle + 1],
        )
        leverage = half * (half + 1)
        line = np.array(
            [(before + values[middle] + after) / (2 * half + 1), (after - before) / leverage]
        )
        u = np.outer([(2 * half + 1) ** -0.5, math.sqrt(2 * half) / leverage], noise[middle])
        inner = np.s_[..., half : count - half]
        np.maximum(low[inner], line - sizes * u, out=low[inner])
        np.minimum(high[inner], line + sizes * u, out=high[inner])
        agrees, nearly = (low[inner] <= high[inner]).all(axis=1)
        np.copyto(best[inner], narrower[inner], where=nearly)
        narrower[inner] = np.vstack([line, u])
        np.copyto(best[inner], narrower[inner], where=agrees)
        half *= 2
    return best
