"""What every pulse shape answers. A shape describes one pulse, and this class repeats it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats
from rundata.base.units import format_quantity

Knots = tuple[tuple[float, float], ...]  # (share of the width, share of the peak), joined straight

_LEAST_TRIGGER = 0.1  # of the peak current; a lower level would fire on noise
_TRIGGER_MARGIN = 1.2  # the recorder's level may be this much higher than it was set


@dataclass(frozen=True)
class PulseShape(ABC):
    """The course of the power, as a share of its peak. Times count from the first pulse's start."""

    name: ClassVar[str]
    keys: ClassVar[dict[str, str]] = {}  # the plan's keys for this shape, and their stored names
    constant: ClassVar[bool] = False  # whether each pulse holds one power from start to end

    width: float

    @property
    def duration(self) -> float:
        return self.width

    def power(self, times: ArrayLike) -> Floats:
        phase = np.asarray(times, dtype=float) / self.width
        return np.where((phase >= 0) & (phase <= 1), self._power(np.clip(phase, 0, 1)), 0.0)

    def energy(self, until: float = math.inf) -> float:
        """The energy released until then, as seconds at the peak power."""
        return self.width * self._energy(min(max(until / self.width, 0.0), 1.0))

    def reaches(self, share: float) -> float:
        """When the power first reaches that share of its peak; infinite if it never does."""
        return self.width * self._reaches(max(share, 0.0)) if share <= 1 else math.inf

    def times(self, points: int) -> Floats:
        """Times at which straight lines follow the power well, with `points` steps to a pulse."""
        return np.linspace(0, self.width, points + 1)

    @property
    def trigger_level(self) -> float:
        """The share of the peak current at which a recorder should trigger."""
        return max(math.sqrt(float(self.power(0.0))) / 2, _LEAST_TRIGGER)

    @property
    def trigger_delay(self) -> float:
        """How long after the pulse's start that trigger may come."""
        return self.reaches((_TRIGGER_MARGIN * self.trigger_level) ** 2)

    @property
    def form(self) -> tuple[object, ...]:
        """Equal for pulses that differ in width alone."""
        return tuple(value for key, value in self.to_table().items() if key != "width_s")

    def label(self, strength: str) -> str:
        """The pulse in a few words, without its width."""
        return self._label(strength)

    def describe(self, strength: str) -> str:
        width = format_quantity(self.width, "s")
        return f"{self.label(strength)} {'for' if self.constant else 'in'} {width}"

    def to_table(self) -> dict[str, Any]:
        own = {stored: getattr(self, key) for key, stored in self.keys.items()}
        return {"width_s": self.width, "shape": self.name, **own}

    @abstractmethod
    def drive(self, idle: float) -> Knots:
        """What to send a generator for one pulse, as shares of the height above its idle level.

        `idle` is the current between pulses, as a share of the peak current.
        """

    @abstractmethod
    def _power(self, phase: Floats) -> Floats:
        """`phase` is the share of the width that has passed, from 0 to 1."""

    @abstractmethod
    def _energy(self, phase: float) -> float:
        """The integral of `_power` from 0 to `phase`."""

    @abstractmethod
    def _reaches(self, share: float) -> float:
        """The first phase at which `_power` is at least `share`."""

    @abstractmethod
    def _label(self, strength: str) -> str: ...
