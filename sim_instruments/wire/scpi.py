"""A strict SCPI parser, with the error queue and the common commands."""

import functools
import random
import re
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeVar

from sim_instruments.wire.settings import Setting
from sim_instruments.wire.simulator import Answer, Rack, Refusal, Simulator

S = TypeVar("S", bound=Setting[Any])
Handler = Callable[[int, str], Answer]  # given the header's numeric suffix, and the argument

_QUEUE_LENGTH = 20
ERRORS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -310: "System error",
    -350: "Queue overflow",
    550: "Command not allowed in local",
    785: "Specified arb waveform does not exist",
    786: "Specified arb waveform already exists",
}


class ScpiSimulator(Simulator):
    """Headers are declared as manuals print them: "[SOURce#:]VOLTage:HIGH"."""

    suffixes: ClassVar[int] = 1  # the highest that a header may carry
    no_error: ClassVar[str | None] = '+0,"No error"'  # None where there is no SYSTem:ERRor?
    number_format: ClassVar[str] = "+.8E"
    verbose = False

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.errors: list[int] = []
        self._events = 128
        self._settings: list[Setting[Any]] = []
        self._handlers: list[tuple[str, Handler]] = []
        self._resolved: dict[str, tuple[Handler, int]] = {}
        self.action("*IDN?", self.identify)
        self.action("*OPC?", self.operation_complete)
        self.action("*ESR?", self.event_status)
        self.action("*CLS", self._clear_status)
        self.action("*RST", self.reset)
        if self.no_error:
            self.action("SYSTem:ERRor[:NEXT]?", self._next_error)

    def setting(self, header: str, setting: S) -> S:
        def take(suffix: int, argument: str) -> None:
            if not argument:
                raise Refusal(-109)
            self.permit(setting)
            try:
                setting.take(suffix, argument)
            finally:
                self.changed(setting, suffix)

        self._settings.append(setting)
        self.command(header, take)
        self.command(f"{header}?", lambda n, _: setting.spell(n, self.number, verbose=self.verbose))
        return setting

    def command(self, header: str, handler: Handler) -> None:
        self._handlers.append((header, handler))

    def action(self, header: str, act: Callable[[], Answer]) -> None:
        """A command or query that takes no argument."""

        def handler(_: int, argument: str) -> Answer:
            if argument:
                raise Refusal(-108)
            return act()

        self.command(header, handler)

    def permit(self, setting: Setting[Any]) -> None:
        """Raise Refusal if the setting cannot be changed just now."""

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        """Let the other settings and the outputs follow. None means that all have changed."""

    def number(self, value: float) -> str:
        return format(value, self.number_format)

    def reset(self) -> None:
        for setting in self._settings:
            setting.reset()
        self.changed(None, 1)

    def scramble(self, chance: random.Random) -> None:
        for setting in self._settings:
            for suffix in range(1, self.suffixes + 1):
                setting.scramble(suffix, chance)
        for suffix in range(1, self.suffixes + 1):
            self.changed(None, suffix)
        self.complain(-113)

    def operation_complete(self) -> Answer:
        return "1"

    def event_status(self) -> str:
        events, self._events = self._events, 0
        return str(events)

    def complain(self, code: int) -> None:
        self._events |= {1: 32, 2: 16}.get(-code // 100, 8)
        self.errors[_QUEUE_LENGTH - 1 :] = [code if len(self.errors) < _QUEUE_LENGTH else -350]

    def split(self, message: str) -> Iterator[str]:
        """Each command with its whole path: after ";" a header continues from the one before."""
        path = ""
        for command in super().split(message):
            if not command.startswith("*"):
                command = command[1:] if command.startswith(":") else path + command
                path = "".join(command.partition(" ")[0].rpartition(":")[:2])
            yield command

    def obey(self, command: str) -> Answer:
        header, _, argument = command.partition(" ")
        if header not in self._resolved:
            self._resolved[header] = self._resolve(header.upper())
        handler, suffix = self._resolved[header]
        return handler(suffix, argument.strip())

    def _resolve(self, header: str) -> tuple[Handler, int]:
        for declared, handler in self._handlers:
            if match := _pattern(declared).fullmatch(header):
                suffix = int(next(filter(None, match.groups()), 1))
                if 1 <= suffix <= self.suffixes:
                    return handler, suffix
        raise Refusal(-113)

    def _next_error(self) -> Answer:
        if not self.errors:
            return self.no_error
        code = self.errors.pop(0)
        return f'{code:+d},"{ERRORS[code]}"'

    def _clear_status(self) -> None:
        self.errors.clear()
        self._events = 0


@functools.cache
def _pattern(declared: str) -> re.Pattern[str]:
    """Only the exact short form and the exact long form of each node are legal."""
    pattern = declared.translate(
        str.maketrans({"*": r"\*", "?": r"\?", "[": "(?:", "]": ")?", "#": "([0-9])?"})
    )
    return re.compile(re.sub("[a-z]+", lambda tail: f"(?:{tail[0].upper()})?", pattern))


def block(payload: bytes, length_digits: int | None = None) -> bytes:
    length = f"{len(payload):0{length_digits or 1}d}"
    return f"#{len(length)}{length}".encode() + payload
