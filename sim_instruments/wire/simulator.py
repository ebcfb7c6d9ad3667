"""What every simulated instrument is: messages in, bytes out, with faults on the way."""

import math
import random
import re
import secrets
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, ClassVar

from rundata.rig.rig import Rig
from sim_instruments.wire.faults import Faults, Occasion
from sim_instruments.wiring import Wiring

_MESSAGE_TIME = 2e-4
_GARBAGE = b"\xfe\x1b?\x80#@!"
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?")

Call = Callable[[Callable[[], Any]], Any]  # does something on the simulators' own thread
Answer = str | bytes | None  # bytes are a binary block, with its header


class Refusal(Exception):
    """A command that the instrument will not carry out. The codes are those of SCPI."""

    def __init__(self, code: int) -> None:
        self.code = code


@dataclass
class Rack:
    """What the instruments of one rig have in common."""

    rig: Rig
    wiring: Wiring
    faults: Faults = field(default_factory=Faults)
    sync_cable: list[Callable[[float, float], None]] = field(default_factory=list)  # start, width
    messages: deque[tuple[str, str]] = field(default_factory=lambda: deque(maxlen=2000))
    tag: str = field(default_factory=lambda: f"SIM{secrets.token_hex(4).upper()}")


@dataclass
class WireReply:
    data: bytes = b""
    late: bool = False  # held back until the next message
    hang_up: bool = False


class Simulator:
    identity: ClassVar[str]
    serial: ClassVar[bool] = False
    takes_text: ClassVar[bool] = True  # if not, it gets no port, and `serving` is entered instead
    terminator: ClassVar[bytes] = b"\n"
    gives_up: ClassVar[bool] = True  # on the rest of a message, after what it cannot parse
    one_client: ClassVar[bool] = False
    occasions: ClassVar[frozenset[Occasion]] = frozenset({"command", "order", "reply"})

    def __init__(self, name: str, rack: Rack) -> None:
        self.name = name
        self.rack = rack
        self.wiring = rack.wiring
        self.description = rack.rig.instruments[name]
        self.panel: dict[str, Callable[..., None]] = {}  # what an operator can do, by request

    @property
    def output_on(self) -> bool:
        return False

    @property
    def pulses(self) -> int:
        return 0

    def serving(self, call: Call) -> AbstractContextManager[dict[str, str]]:
        """Be reachable without text. Gives the rig's keys by which it is then reached."""
        return nullcontext({})

    def respond(self, message: str) -> WireReply:
        self.wiring.sleep(_MESSAGE_TIME)
        self.catch_up()
        response = WireReply()
        answers = []
        for command in self.split(message):
            self.rack.messages.append((self.name, command))
            self.rack.faults.hear(self.name, command)
            response.hang_up |= bool(self.struck("command"))  # and yet the command is obeyed
            try:
                if "?" not in command and self.struck("order"):
                    raise Refusal(-310)
                answer = self.obey(command)
            except Refusal as refusal:
                self.complain(refusal.code)
                if self.gives_up and -200 < refusal.code <= -100:
                    break
            else:
                if answer is not None:
                    answers.append(answer)
        if answers and not response.hang_up:
            self._frame(answers, response)
        return response

    def _frame(self, answers: list[str | bytes], response: WireReply) -> None:
        data = b";".join(each.encode() if isinstance(each, str) else each for each in answers)
        response.data = data + self.terminator
        if isinstance(answers[-1], bytes) and self.struck("block"):
            response.data = data[: len(data) * 2 // 3] + self.terminator
        for kind in self.struck("reply"):
            if kind == "late-reply":
                response.late = True
            else:
                response.data = _GARBAGE + self.terminator if kind == "garbage" else b""

    def identify(self) -> str:
        """It is the unit that the rig expects. Its version tells it from all other simulators."""
        maker, model, serial_number, version = self.identity.split(",")
        place = list(self.rack.rig.instruments).index(self.name)
        serial_number = self.description.serial_number or serial_number
        return ",".join([maker, model, serial_number, f"{self.rack.tag}-{place} {version}"])

    def scramble(self, chance: random.Random) -> None:
        """Change the settings at random, as the last user might have left them."""

    def struck(self, occasion: Occasion) -> list[str]:
        return self.rack.faults.strike(self.name, occasion) if occasion in self.occasions else []

    def split(self, message: str) -> Iterable[str]:
        return [command.strip() for command in message.split(";") if command.strip()]

    def catch_up(self) -> None:
        """Do what has fallen due since the last message."""

    def obey(self, command: str) -> Answer:
        raise Refusal(-113)

    def complain(self, code: int) -> None:
        """Note an error wherever this model keeps them."""


def decimal(text: str, low: float = -math.inf, high: float = math.inf) -> float:
    if not _NUMBER.fullmatch(text.strip()):
        raise Refusal(-104 if text.strip() else -109)
    if not low <= float(text) <= high:
        raise Refusal(-222)
    return float(text)


def whole(text: str, low: int, high: int) -> int:
    value = decimal(text, low, high)
    if not value.is_integer():
        raise Refusal(-224)
    return int(value)
