"""h(t) of a sample that is its own thermometer.

Its temperature jumps at a step and again at a runaway, where a smooth curve would ring. So each
sample gets the widest straight line that its narrower neighbours do not contradict.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from calibration.curves.heat_capacity import HeatCapacityCurve
from calibration.signals.lags import SensorLag
from calibration.signals.noise import white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample import SampleSignal
from reduction import quality
from reduction.budget import heat_transfer
from reduction.flags import Flag, in_order
from reduction.result import Curve
from reduction.thermogram import Shift, WallEstimate
from rundata.base.arrays import Floats
from rundata.base.units import Measured

_AGREEMENT = 2.0  # standard deviations
_SHARE_OF_PULSE = 20
_MOST_NODES = 4000


@dataclass(frozen=True, eq=False)
class _View:
    """The sample as the budget's `Observation`."""

    sample: SampleSignal
    heater: HeaterSignals
    time: Floats
    bulk: float

    def shifts(self, temperature: Floats) -> dict[str, Floats]:
        """The last temperature is the bath's, which the sample does not measure."""
        measured = np.arange(len(temperature)) < len(temperature) - 1
        shifts = self.sample.shifts(temperature)
        shifts.pop("bath temperature", None)
        return {source: rows * measured for source, rows in shifts.items()}


def sample_curve(
    signal: SampleSignal, time: Floats, area: Measured, capacity: HeatCapacityCurve
) -> Curve:
    """`time` is that of the samples within the pulse, from its rising edge."""
    heater = dataclasses.replace(signal.heater, power_doubts=signal.power_doubts)
    during, readable = heater.pulse.during, signal.readable
    fitted = np.full((4, len(signal.estimate)), np.nan)
    fitted[:, readable] = _local_lines(signal.estimate[readable], signal.noise[readable])
    temperature, slope, u_temperature, u_slope = fitted[:, during]
    rate, power = slope / heater.dt, signal.power[during]

    nodes = np.arange(0, len(time), math.ceil(len(time) / _MOST_NODES))
    bath, delay = signal.bath_temperature, SensorLag(bandwidth=signal.channel.bandwidth).delay
    shifts = {
        "noise": [
            Shift(temperature=u_temperature[nodes]),
            Shift(rate=u_slope[nodes] / heater.dt),
            Shift(flux=white_noise(power)),
        ],
        "bulk temperature": [Shift(bath.u * signal.resistance.anchored, bulk=bath.u)],
        "method": [Shift(temperature=delay * rate[nodes])],
    }
    clipped, outside = signal.clipped[during], signal.outside[during]
    flags = {*quality.heater_flags(heater)}
    flags |= {Flag.CLIPPED} if clipped.any() else set()
    flags |= {Flag.OUTSIDE_CALIBRATION} if outside.any() else set()
    return heat_transfer(
        _View(signal, heater, time, float(bath)),
        WallEstimate(temperature, rate, power, power, nodes, shifts),
        area,
        capacity,
        unusable=clipped | outside | np.isnan(temperature),
        flags=in_order(flags),
    )


def _local_lines(values: Floats, noise: Floats) -> Floats:
    """Rows of the value and the slope per sample, and of their standard uncertainties.

    Windows grow for as long as their confidence intervals intersect.
    """
    count = len(values)
    best = np.array([values, np.gradient(values), noise, noise / math.sqrt(2)])
    best[3, [0, -1]] *= 2
    low, high = best[:2] - _AGREEMENT * best[2:], best[:2] + _AGREEMENT * best[2:]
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
        doubt = np.outer([(2 * half + 1) ** -0.5, math.sqrt(2 * half) / leverage], noise[middle])
        low[:, middle] = np.maximum(low[:, middle], line - _AGREEMENT * doubt)
        high[:, middle] = np.minimum(high[:, middle], line + _AGREEMENT * doubt)
        agrees = (low[:, middle] <= high[:, middle]).all(axis=0)
        best[:, middle[agrees]] = np.vstack([line, doubt])[:, agrees]
        half *= 2
    return best
