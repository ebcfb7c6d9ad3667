"""The bridge amplifier."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from instruments.roles.driver import Driver


@dataclass(frozen=True)
class AmplifierSettings:
    """Always DC coupled and not inverting."""

    gain: float  # a magnitude
    bandwidth: float | None = None  # corner of a one-pole low-pass [Hz]; None is no filter


class Amplifier(Driver):
    role = "amplifier"
    bandwidths: ClassVar[tuple[float, ...]] = ()  # the corners on offer, rising, if known

    @property
    @abstractmethod
    def gains(self) -> tuple[float, ...]:
        """The gains on offer, rising. Empty if it has only the one that the channel states."""

    @property
    def saturation(self) -> float | None:
        """The largest output [V] of either sign that is still linear, if known."""
        return self.description.saturation

    @abstractmethod
    def configure(self, wanted: AmplifierSettings) -> AmplifierSettings:
        """Take at most the wanted gain and at least the wanted bandwidth, and return them."""
