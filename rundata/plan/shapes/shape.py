"""What every pulse shape answers. A shape describes one pulse, and this class repeats it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats
from rundata.base.units import format_quantity

Knots = tuple[tuple[float, float], ...]  # (share of the width, share of the peak), joined straight

_LEAST_TRIGGER = 0.1  # of the peak current; a lower level would fire on noise
_TRIGGER_MARGIN = 1.2  # the recorder's level may be this much higher than it was set
_EDGE = 1e-3  # of a width or gap: how long an edge within a train is taken to last
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PulseShape(ABC):
    """The course of the power, as a share of its peak. Times count from the first pulse's start."""

    name: ClassVar[str]
    keys: ClassVar[dict[str, str]] = {}  # the plan's keys for this shape, and their stored names
    constant: ClassVar[bool] = False  # whether each pulse holds one power from start to end

    KNOTS: ClassVar[int] = 200  # in a curve that is sent to a generator

    width: float  # of one pulse
    pulses: int = field(default=1, kw_only=True)
    spacing: float = field(default=0.0, kw_only=True)  # from one pulse's start to the next's

    def __post_init__(self) -> None:
        if self.pulses > 1 and self.spacing <= self.width:
            raise ValueError(
                "a train needs a spacing that is longer than its width: spacing counts from one "
                "rising edge to the next."
            )

    @property
    def duration(self) -> float:
        """From the first pulse's start to the last one's end."""
        return (self.pulses - 1) * self.spacing + self.width

    def power(self, times: ArrayLike) -> Floats:
        _, phase = self._place(np.asarray(times, dtype=float))
        during = (phase >= 0) & (phase <= 1 + _ROUNDING)
        return np.where(during, self._power(np.clip(phase, 0, 1)), 0.0)

    def energy(self, until: float = math.inf) -> float:
        """The energy released until then, as seconds at the peak power."""
        earlier, phase = map(float, self._place(np.clip([until], 0, self.duration)[0]))
        phase = 1.0 if until >= self.duration else min(max(phase, 0.0), 1.0)
        return self.width * (earlier * self._energy(1.0) + self._energy(phase))

    def reaches(self, share: float) -> float:
        """When the power first reaches that share of its peak; infinite if it never does."""
        return self.width * self._reaches(max(share, 0.0)) if share <= 1 else math.inf

    def times(self, points: int) -> Floats:
        """Rising times between which straight lines follow the power, with `points` to a pulse."""
        one = self.width * self._phases(points)
        if self.pulses == 1:
            return one
        edge = _EDGE * min(self.width, self.spacing - self.width)
        cycle = np.r_[one, self.width + edge, self.spacing - edge]
        return np.concatenate([n * self.spacing + cycle for n in range(self.pulses)])[:-2]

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
        train = f"{self.pulses} pulses, {format_quantity(self.spacing, 's')} apart, each "
        return train * (self.pulses > 1) + self._label(strength)

    def describe(self, strength: str) -> str:
        width = format_quantity(self.width, "s")
        return f"{self.label(strength)} {'for' if self.constant else 'in'} {width}"

    def to_table(self) -> dict[str, Any]:
        own = {stored: getattr(self, key) for key, stored in self.keys.items()}
        train = {"pulses": self.pulses, "spacing_s": self.spacing} if self.pulses > 1 else {}
        return {"width_s": self.width, "shape": self.name, **own, **train}

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        own = {key: table[stored] for key, stored in cls.keys.items()}
        train = {"pulses": table.get("pulses", 1), "spacing": table.get("spacing_s", 0.0)}
        return cls(table["width_s"], **own, **train)

    def _place(self, times: Floats) -> tuple[Floats, Floats]:
        """How many pulses began before the latest, and how far that one is into its width."""
        if self.pulses == 1:
            return np.zeros_like(times), times / self.width
        earlier = np.clip(np.floor(times / self.spacing + _ROUNDING), 0, self.pulses - 1)
        phase = (times - earlier * self.spacing) / self.width
        return earlier, np.where(earlier > 0, np.maximum(phase, 0), phase)

    def _phases(self, points: int) -> Floats:
        return np.linspace(0, 1, points + 1)

    def _sampled_drive(self, idle: float, phases: Floats) -> Knots:
        """The current is the power's root, and never falls below the idle current."""
        heights = np.maximum(np.sqrt(self._power(phases)) - idle, 0) / max(1 - idle, _ROUNDING)
        return tuple(zip(phases.tolist(), heights.tolist(), strict=True))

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
