"""The manners of one model on the wire."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class SerialLine:
    baud_rate: int = 9600
    data_bits: int = 8
    parity: Literal["none", "odd", "even"] = "none"
    stop_bits: Literal[1, 2] = 1
    other_baud_rate: int | None = None  # tried if it does not answer at the first


@dataclass(frozen=True)
class ErrorQueue:
    """`query` answers with a number first, which is zero when nothing is wrong."""

    query: str = ":SYST:ERR?"
    mask: int = -1  # the bits that matter, where that number is a status register
    details: str | None = None  # the query that then says more
    # Settings conflict and out of range mean "adjusted", and the read-back judges that.
    # The 400s are left behind by a query that was given up.
    harmless: frozenset[int] = frozenset({-221, -222, -410, -420})


@dataclass(frozen=True)
class Dialect:
    """The defaults are plain SCPI."""

    terminator: str = "\n"  # of what is sent; replies may end in LF or CR LF
    longest_message: int = 1000  # commands are joined by ";" up to this; 0 never joins
    identity_query: str | None = "*IDN?"
    errors: ErrorQueue | None = field(default_factory=ErrorQueue)
    acknowledge: str | None = None  # a query that must follow every command
    silence: float = 0.0  # needed before each message [s]
    serial: SerialLine = field(default_factory=SerialLine)


NO_TEXT = Dialect(identity_query=None, errors=None)
"""For an instrument that is reached through a vendor's library, or only by a person's hands."""
