"""The power stage, the heater that it feeds, and one pulse at its input."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.thermometers import thermometer_curve
from rundata.base.arrays import Floats
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
from sim_instruments.cryostat.history import History, slab_on_wall

_EDGE = 1e-6  # [s] that the stage takes to switch
_COOLING = 600.0  # [s] after which any wall counts as cold again


@dataclass(frozen=True)
class HeaterPulse:
    """Volts at the stage's input, in time from the pulse's start."""

    idle: float
    level: float
    width: float  # as set
    length: float  # as it happened: less than the width if it was cut short
    ramp: bool

    def volts(self, times: ArrayLike) -> Floats:
        time = np.asarray(times, dtype=float)
        gate = np.clip(time / _EDGE, 0, 1) - np.clip((time - self.length) / _EDGE, 0, 1)
        shape = np.minimum(time / self.width, 1) if self.ramp else 1.0
        return np.asarray(self.idle + (self.level - self.idle) * gate * shape)

    @property
    def times(self) -> Floats:
        """From the start until the wall is cold, crowded after both edges."""
        edge = np.linspace(0, _EDGE, 5)
        length = max(self.length, 2 * _EDGE)
        during = [edge, np.geomspace(_EDGE, length, 450), np.linspace(0, length, 300)]
        after = np.concatenate([edge, np.geomspace(_EDGE, _COOLING, 750)])
        return np.unique(np.concatenate([*during, length + after]).round(12))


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
