"""What a driver asks of the person at an instrument that has no remote interface."""

from dataclasses import dataclass
from typing import Protocol

from rundata.base.errors import InputError


@dataclass(frozen=True)
class ByHand:
    """A request to work an instrument's panel. `str(request)` is the sentence to show."""

    instrument: str  # its name under [instruments]


class Hands(Protocol):
    def ask(self, request: ByHand) -> None:
        """Return once it is done. Raise if it will not be."""

    def tell(self, request: ByHand) -> None:
        """Pass it on, without waiting."""

    def waiting(self, reason: str) -> None:
        """Called all through a long wait. It may end that by raising."""


class Nobody:
    def ask(self, request: ByHand) -> None:
        raise InputError(f"{request.instrument} is set by hand, and there is no operator to ask.")

    tell = ask

    def waiting(self, reason: str) -> None:
        """There is nobody to say it to."""
