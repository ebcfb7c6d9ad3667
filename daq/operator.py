"""What the loop asks of the person at the rig. `str(request)` is the sentence to show."""

from dataclasses import dataclass
from typing import Protocol

from instruments.hands import ByHand
from rundata.base.units import format_quantity
from rundata.plan.step import describe
from rundata.rig.section import Conditions


@dataclass(frozen=True)
class Start:
    """The question before the first pulse."""

    summary: str

    def __str__(self) -> str:
        return f"{self.summary} Start?"


@dataclass(frozen=True)
class SetConditions:
    conditions: Conditions
    preheater: bool = False  # the loop sets the temperature itself
    by_reference: bool = False  # the rig's own flow meter is being calibrated

    def __str__(self) -> str:
        note = " The preheater holds the temperature." if self.preheater else ""
        note += " Go by the reference flow meter." * self.by_reference
        return f"Bring the rig to: {describe(self.conditions)}.{note}"


@dataclass(frozen=True)
class SetAmplifier:
    amplifier: str  # its name under [instruments]
    channel: str
    gain: float
    bandwidth: float | None

    def __str__(self) -> str:
        band = f", bandwidth {format_quantity(self.bandwidth, 'Hz')}" if self.bandwidth else ""
        return f"Set amplifier {self.amplifier} ({self.channel}) to gain {self.gain:g}{band}."


@dataclass(frozen=True)
class BalanceBridge:
    channel: str
    offset: float

    def __str__(self) -> str:
        return f"Set the bridge offset of {self.channel} to {format_quantity(self.offset, 'V', 4)}."


Request = Start | SetConditions | SetAmplifier | BalanceBridge | ByHand


class Operator(Protocol):
    """Both calls come on the loop's thread. No pulse starts by itself while they last."""

    def tell(self, request: SetConditions | ByHand) -> None:
        """Pass on a request whose outcome the gauges or the files will show. Does not wait."""

    def confirm(self, request: Request) -> bool:
        """Wait until the request is carried out. False stops the run.

        It must also return, with False, once the run's `Control` is stopped.
        """
