"""How heater, thermometer and amplifier lag.

A slab of response time τ has the transfer function 1 / cosh √(sτ) (Bloem 1986, section 4.2), and
an amplifier one pole at its bandwidth. A layer of glue adds the pole 1 / (1 + sτ).
"""

import functools
import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rundata.base.arrays import Floats
from rundata.rig.channels import TemperatureSensor

_SLAB_SETTLED = 6.0  # response times, after which 5e-7 of a step is left
_POLE_SETTLED = 14.0  # time constants, likewise
_TABLE_POINTS = 4096


class SensorLag:
    """A contact's pole, a slab and an amplifier's pole, in series. Any may be absent."""

    def __init__(
        self,
        response_time: float | None = None,
        bandwidth: float | None = None,
        contact_time: float | None = None,
    ) -> None:
        self.slab = float(response_time or 0.0)
        self.pole = 1 / (2 * math.pi * bandwidth) if bandwidth else 0.0
        self.contact = float(contact_time or 0.0)
        self._times = self.slab, self.pole, self.contact

    @classmethod
    def of(cls, channel: TemperatureSensor) -> Self:
        return cls(channel.lag, channel.bandwidth, channel.contact_time)

    @property
    def delay(self) -> float:
        """How far the output trails a steadily rising input."""
        return self.slab / 2 + self.pole + self.contact

    @property
    def memory(self) -> float:
        """The time after which a step has come through."""
        return _memory(*self._times)

    def gain(self, angular_frequency: Floats) -> Floats:
        """The share of a sine wave's amplitude that comes through."""
        return np.asarray(np.abs(_transfer(1j * angular_frequency, *self._times)))

    def step(self, time: Floats) -> Floats:
        """The output at `time` after a unit step."""
        if not self.memory:
            return (time >= 0).astype(float)
        return np.interp(time, *_step_table(*self._times), left=0.0, right=1.0)

    def ramp(self, time: Floats) -> Floats:
        """The integral of `step`."""
        if not self.memory:
            return np.maximum(time, 0.0)
        grid, integral = _ramp_table(*self._times)
        return np.asarray(np.interp(time, grid, integral) + np.maximum(time - grid[-1], 0.0))

    def impulse(self, time: Floats) -> Floats:
        """The slope of `step`. There must be some lag."""
        grid, step = _step_table(*self._times)
        return np.interp(time, grid, np.gradient(step, grid[1]), left=0.0, right=0.0)

    def of_smooth(self, values: Floats, dt: float) -> Floats:
        """The output at each sample, for an input that runs straight from sample to sample."""
        if not self.memory:
            return values
        ramp = self.ramp(
            dt * np.arange(-1, min(self.memory / dt + 2, len(values) + 1), dtype=float)
        )
        smooth: Floats = values[0] + _convolved(values - values[0], np.diff(ramp, 2) / dt)
        return smooth


def _memory(slab: float, pole: float, contact: float) -> float:
    return _SLAB_SETTLED * slab + _POLE_SETTLED * (pole + contact)


@functools.lru_cache(maxsize=32)
def _step_table(slab: float, pole: float, contact: float) -> tuple[Floats, Floats]:
    grid = np.linspace(0, _memory(slab, pole, contact), _TABLE_POINTS)
    if not slab:
        slow, fast = max(pole, contact), min(pole, contact, 0.9999 * max(pole, contact))
        left = slow * np.exp(-grid / slow) - (fast * np.exp(-grid / fast) if fast else 0.0)
        return grid, 1 - left / (slow - fast)
    # The impulse response has died out within the grid, so its spectrum gives it exactly.
    s = 2j * np.pi * np.fft.rfftfreq(_TABLE_POINTS, grid[1])
    per_interval = np.ones_like(s)
    per_interval[1:] = -np.expm1(-s[1:] * grid[1]) / (s[1:] * grid[1])
    step = np.cumsum(np.fft.irfft(_transfer(s, slab, pole, contact) * per_interval, _TABLE_POINTS))
    return grid, np.clip(step - step[0], 0, None) / (step[-1] - step[0])


@functools.lru_cache(maxsize=32)
def _ramp_table(slab: float, pole: float, contact: float) -> tuple[Floats, Floats]:
    grid, step = _step_table(slab, pole, contact)
    return grid, np.concatenate(([0.0], np.cumsum(step[1:] + step[:-1]) * grid[1] / 2))


def _transfer(s: NDArray[Any], slab: float, pole: float, contact: float) -> NDArray[Any]:
    decay = np.exp(-np.sqrt(s * slab))  # cosh itself would overflow
    return np.asarray(2 * decay / (1 + decay**2) / (1 + s * pole) / (1 + s * contact))


def _convolved(values: Floats, kernel: Floats) -> Floats:
    if len(kernel) < 300:
        return np.convolve(values, kernel)[: len(values)]
    size = 1 << (len(values) + len(kernel)).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(kernel, size), size)[: len(values)]
