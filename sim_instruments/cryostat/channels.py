"""A fast channel: its sensor and amplifier, up to the recorder's input."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from rundata.base.arrays import Floats
from rundata.rig.channels import HeaterChannel
from rundata.rig.rig import Rig
from sim_instruments.cryostat.heater import Heater
from sim_instruments.cryostat.history import History
from sim_instruments.cryostat.noise import Noise, low_passed
from sim_instruments.cryostat.pulses import Rest, TruePulse
from sim_instruments.cryostat.sensors import sensor_of
from sim_instruments.wiring import AmplifierState

# These are assumptions.
_NOISE = 25e-9  # [V/√Hz] at the sensor
_UNFILTERED = 1e6  # [Hz]
_ZERO_OFFSET = 2e-4  # [V] at the recorder; the standard deviation among channels


class Channel:
    """The gain is off from what was set by as much as the true rig's is from the stated one's."""

    def __init__(self, name: str, rig: Rig, truth: Rig, heater: Heater, noise: Noise) -> None:
        true = truth.channels[name]
        stated = rig.channels.get(name, true)
        self.sensor = sensor_of(name, truth, heater)
        self.amplifier = true.amplifier
        self._name, self._noise = name, noise
        self._gain_error = true.gain / abs(stated.gain)
        self._zero = _ZERO_OFFSET * noise.trait(f"zero of {name}")
        if isinstance(true, HeaterChannel) and true.zero is not None:
            self._zero = true.zero
        self._coupling = (float(true.high_pass),) if true.high_pass else ()
        described = truth.instruments.get(true.amplifier or "")
        saturation = described.saturation if described else None
        self.setting = AmplifierState(1.0, saturation=saturation or math.inf)
        self.set_by_hand(abs(stated.gain), true.bandwidth)
        self._changes = functools.lru_cache(maxsize=16)(self._filtered_changes)

    def set_by_hand(self, gain: float, bandwidth: float | None) -> None:
        poles = (float(bandwidth),) if bandwidth else ()
        self.setting = dataclasses.replace(self.setting, gain=gain, low_pass=poles)

    def volts(
        self, times: Floats, rests: Mapping[float, Rest], pulses: Iterable[tuple[float, TruePulse]]
    ) -> Floats:
        """`rests` are by time, with straight lines between; `pulses` come with their starts."""
        setting = self.setting
        bandwidth = min((_UNFILTERED, *setting.low_pass))
        volts = low_passed(self._noise.stream(self._name), times, _NOISE, bandwidth)
        high_pass = setting.high_pass + self._coupling
        if not high_pass:
            volts += np.interp(times, [*rests], [*map(self.sensor.resting, rests.values())])
        volts += self.sensor.hum(rests[times[0]].state, times, self._noise.from_start("hum"))
        for start, pulse in pulses:
            for part in self._changes(pulse, setting.low_pass, high_pass):
                during = slice(*np.searchsorted(times, start + part.time[[0, -1]]))
                volts[during] += part.at(times[during] - start)
        volts *= setting.gain * self._gain_error
        volts += self._zero
        return np.clip(volts, -setting.saturation, setting.saturation, out=volts)

    def _filtered_changes(
        self, pulse: TruePulse, low_pass: tuple[float, ...], high_pass: tuple[float, ...]
    ) -> list[History]:
        parts = []
        for change in self.sensor.changes(pulse):
            part = change.lagged(1 / (math.tau * corner) for corner in low_pass)
            for corner in high_pass:
                slow = part.lagged([1 / (math.tau * corner)])
                part = History(part.time, part.values - slow.values)
            parts.append(part.trimmed())
        return parts
