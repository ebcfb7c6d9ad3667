"""Seeded random numbers that do not depend on how often anything was polled."""

import math
import zlib

import numpy as np

from rundata.base.arrays import Floats
from sim_instruments.cryostat.history import recurrence


class Noise:
    """Each name has its own stream, which starts afresh with every pulse."""

    def __init__(self, seed: int) -> None:
        self._seed, self._pulse = seed, 0
        self._streams: dict[str, np.random.Generator] = {}

    def restart(self, pulse: int) -> None:
        self._pulse = pulse
        self._streams.clear()

    def stream(self, name: str) -> np.random.Generator:
        if name not in self._streams:
            self._streams[name] = self.from_start(name)
        return self._streams[name]

    def from_start(self, name: str) -> np.random.Generator:
        """The same numbers at every call, until the next pulse."""
        return self._generator(name, self._pulse + 1)

    def trait(self, name: str) -> float:
        """A standard normal number that never changes, such as a part's own offset."""
        return float(self._generator(name, 0).standard_normal())

    def _generator(self, name: str, epoch: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, epoch, zlib.crc32(name.encode())])


def low_passed(
    random: np.random.Generator, times: Floats, density: float, bandwidth: float
) -> Floats:
    """White noise of `density` [V/√Hz] behind one pole, at evenly spaced times."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    memory = math.exp(-math.tau * bandwidth * step)
    volts = random.standard_normal(len(times))
    volts *= density * math.sqrt(math.pi / 2 * bandwidth)
    if memory < 1e-3:
        return volts
    volts[1:] *= math.sqrt(1 - memory**2)
    return recurrence(memory, volts)
