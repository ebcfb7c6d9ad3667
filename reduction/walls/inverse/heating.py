"""The heater over the reduced span: when it switches, and the energy that has reached the wall."""

import dataclasses

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.sensor import WallSignal
from calibration.signals.switching import switches
from reduction.refined.power import WallPower, smooth_power
from reduction.thermograms.thermogram import Thermogram
from rundata.base.arrays import Floats


class Heating:
    def __init__(self, gram: Thermogram[WallSignal]) -> None:
        heater, time = gram.heater, gram.time
        spanned = dataclasses.replace(heater.pulse, stop=gram.span.stop)
        self._time, self._dt, self._lag = time, heater.dt, gram.heater_lag
        self.switches = np.array(switches(heater, gram.span.stop)) - gram.span.start
        # Each switch is taken to fall between two samples as the first one does.
        self.edges = time[self.switches] - min(time[0], heater.dt)
        later = self.switches[1:]
        self.released, self._u = smooth_power(
            dataclasses.replace(heater, pulse=spanned), later.tolist()
        )
        self._jumps = self.released[later] - self.released[later - 1]
        stairs = np.repeat(np.r_[0, np.cumsum(self._jumps)], np.diff([0, *later, len(time)]))
        self._gradual = self.released - stairs
        self._arriving = WallPower(self._gradual, time, heater.dt, SensorLag(self._lag))

    def energy(self, time: Floats) -> Floats:
        """[J] so far."""
        return self._arriving.energy(time) + self._of_jumps(time, SensorLag(self._lag))

    def errors(self, time: Floats) -> dict[str, Floats]:
        """By source, a one-sigma error of `energy`."""
        noise = np.interp(time, np.r_[0, self._time + self._dt], np.r_[0, np.cumsum(self._u)])
        errors = {"noise": noise * self._dt}
        if self._lag.u:
            lag = SensorLag(self._lag + self._lag.u)
            slower = WallPower(self._gradual, self._time, self._dt, lag).energy(time)
            errors["heater response time"] = slower + self._of_jumps(time, lag) - self.energy(time)
        if len(self._jumps):
            lag = SensorLag(self._lag)
            errors["time zero"] = self._of_jumps(time - self._dt / 2, lag) - self._of_jumps(
                time, lag
            )
        return errors

    def _of_jumps(self, time: Floats, lag: SensorLag) -> Floats:
        return np.asarray(lag.ramp(time[:, None] - self.edges[1:]) @ self._jumps)
