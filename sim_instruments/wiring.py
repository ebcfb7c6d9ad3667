"""The cables between the simulated instruments and what stands behind them."""

import math
import re
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rundata.base.arrays import Floats


@dataclass(frozen=True)
class GeneratorOutput:
    """True volts at the power stage's input, from `start` until the next output replaces it.

    So a pulse is cut short by an output that starts before it ends. With no width, it is steady.
    """

    start: float
    idle: float = 0.0
    level: float = 0.0
    width: float = 0.0
    ramp: bool = False  # rises evenly from idle to level over the width
    period: float = math.inf  # from one pulse's start to the next
    cycles: float = math.inf  # the number of pulses, given a period; inf when it runs free
    # Shares of the width and of the height, joined by straight lines. Without any, a step or ramp.
    profile: tuple[tuple[float, float], ...] = ()

    @property
    def end(self) -> float:
        """When the last pulse is over."""
        repeats = (self.cycles - 1) * self.period if math.isfinite(self.period) else 0.0
        return self.start + repeats + self.width

    def volts(self, times: Floats) -> Floats:
        phase = times - self.start
        if math.isfinite(self.period):
            phase = np.where((phase < 0) | (times >= self.end), -1.0, phase % self.period)
        share = phase / self.width if self.ramp else 1.0
        if self.profile:
            share = np.interp(phase / self.width, *np.transpose(self.profile))
        height = (self.level - self.idle) * share
        return self.idle + np.where((phase >= 0) & (phase < self.width), height, 0.0)


@dataclass(frozen=True)
class AmplifierState:
    gain: float  # negative when inverting; zero when the input is grounded
    low_pass: tuple[float, ...] = ()  # the corner of each pole [Hz]
    high_pass: tuple[float, ...] = ()  # likewise; AC coupling is one of them
    saturation: float = 5.0  # [V]


@dataclass(frozen=True)
class HeaterLoop:
    """A controller's heater, regulating on one of its inputs."""

    input: str
    setpoint: float  # [K]
    current_limit: float  # [A]


def input_name(source: str) -> str:
    """How the simulators name the input that a rig calls `source`: "1" for CH1, "101", "A"."""
    return re.sub(r"^(?:CHANNEL|CHAN|CH|C) ?(?=\d)", "", source.strip().upper())


class Wiring(Protocol):
    """`instrument` is a name under [instruments], and `input` is as `input_name` gives it.

    All calls come from the one thread that serves the instruments. An input with nothing wired to
    it reads zero. Sensor and amplifier noise belong here; the instruments quantise and clip.
    """

    def now(self) -> float:
        """The simulator's time [s]."""

    def sleep(self, seconds: float) -> None:
        """Move that time on: every message and every reading takes a little."""

    def drive(self, output: GeneratorOutput) -> None:
        """The generator's output changes. `output.start` is now, or a trigger delay later."""

    def waveform(self, instrument: str, input: str, times: Floats) -> Floats:
        """Volts at a recorder's input, at evenly spaced times.

        They lie in the past, or for a trigger on a channel, within the pulse now under way. They
        may hold no pulse, and the same stretch may be asked for more than once.
        """

    def reading(self, instrument: str, input: str) -> float:
        """Volts at a voltmeter's input now; at a Lake Shore's, the sensor's volts or ohms."""

    def temperature(self, instrument: str, input: str) -> float:
        """Kelvin at a Lake Shore's input now. NaN if no sensor is there."""

    def amplify(self, instrument: str, state: AmplifierState) -> None:
        """An amplifier's settings change."""

    def regulate(self, instrument: str, loop: HeaterLoop | None) -> None:
        """A controller's heater changes. None is off."""

    def heater_current(self, instrument: str) -> float:
        """What that heater now draws [A]."""

    def excite(self, instrument: str, current: float) -> float:
        """A current source's output changes [A]; zero is off. Returns its load's resistance."""
