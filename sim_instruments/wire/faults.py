"""Faults to inject, written KIND[:INSTRUMENT[:COMMAND]][#N | #N+]."""

import itertools
import re
from dataclasses import dataclass
from typing import Literal

from rundata.base.errors import InputError, suggest

Occasion = Literal["command", "order", "reply", "block", "trigger", "reading"]

# What each kind needs in order to strike. An order is a command that is no query.
OCCASIONS: dict[str, Occasion] = {
    "no-reply": "reply",
    "late-reply": "reply",
    "garbage": "reply",
    "dropped-connection": "command",
    "instrument-error": "order",
    "short-block": "block",
    "missed-trigger": "trigger",
    "overload": "reading",
}

_SPEC = re.compile(r"([^:#]+)(?::([^:#]*)(?::([^#]+))?)?(?:#([1-9]\d{0,8})(\+?))?")


@dataclass
class Fault:
    """It counts its commands or, if it names none, its occasions.

    At the n-th it strikes, or as soon afterwards as that instrument gives it occasion.
    """

    spec: str
    kind: str
    instrument: str | None = None
    command: str | None = None
    nth: int = 1
    lasting: bool = False
    strikes: int = 0
    _count: int = 0
    _due_at: str | None = None

    def hear(self, instrument: str, command: str) -> None:
        if self.command and _names(self.command, command):
            self._tally(instrument)

    def strike(self, instrument: str, occasion: Occasion) -> bool:
        if occasion != OCCASIONS[self.kind]:
            return False
        if not self.command:
            self._tally(instrument)
        if self._due_at != instrument:
            return False
        self._due_at = None
        self.strikes += 1
        return True

    def _tally(self, instrument: str) -> None:
        if self.instrument in (None, instrument):
            self._count += 1
            if self._count == self.nth or (self.lasting and self._count > self.nth):
                self._due_at = instrument


def parse_fault(spec: str) -> Fault:
    match = _SPEC.fullmatch(spec.strip())
    if not match or (match[3] and not match[3].strip(": ")):
        raise InputError(
            f"{spec!r} is not a fault. Write KIND[:INSTRUMENT[:COMMAND]][#N], with N from 1, such "
            'as "no-reply:recorder:WAV:DATA?#2". #N+ strikes from the N-th time on.'
        )
    kind = re.sub(r"[ _]", "-", match[1].strip().lower())
    if kind not in OCCASIONS:
        raise InputError(f"Unknown fault {match[1]!r}. {suggest(kind, OCCASIONS)}")
    return Fault(spec, kind, match[2] or None, match[3], int(match[4] or 1), bool(match[5]))


class Faults:
    """The faults that are in force."""

    def __init__(self) -> None:
        self.all: list[Fault] = []

    def hear(self, instrument: str, command: str) -> None:
        for fault in self.all:
            fault.hear(instrument, command)

    def strike(self, instrument: str, occasion: Occasion) -> list[str]:
        """The kinds that strike now."""
        return [fault.kind for fault in self.all if fault.strike(instrument, occasion)]


def _names(pattern: str, command: str) -> bool:
    """Whether the headers agree, in short or long form, and the arguments begin alike."""
    (header, arguments), (their_header, their_arguments) = (
        text.upper().strip(": ").partition(" ")[::2] for text in (pattern, command)
    )
    nodes = itertools.zip_longest(header.split(":"), their_header.split(":"), fillvalue="")
    return all(_same_node(*pair) for pair in nodes) and their_arguments.startswith(arguments)


def _same_node(one: str, other: str) -> bool:
    stems = sorted((node.rstrip("0123456789?") for node in (one, other)), key=len)
    ends = {re.sub(r"^[^\d?]*1?", "", node) for node in (one, other)}
    return one == other or (len(stems[0]) >= 3 and stems[1].startswith(stems[0]) and len(ends) == 1)
