"""What drivers talk through: read-back, the error queue and retries live here, once."""

import dataclasses
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from instruments.clock import Clock
from instruments.errors import LinkError
from instruments.transport import replies
from instruments.transport.dialect import Dialect, ErrorQueue
from instruments.transport.framing import Framing
from instruments.transport.ports import Port, open_port
from instruments.transport.wire_log import WireLog
from rundata.base.errors import HeatpulseError, InputError, InstrumentError
from rundata.base.units import format_quantity
from rundata.rig.instrument import Instrument

T = TypeVar("T")

_TIMEOUT = 3.0
_URGENT_TIMEOUT = 1.0
_ATTEMPTS = 3
_LONGEST_QUEUE = 40
_NOT_OFFERED = re.compile(r"error -?(113|241),")  # undefined header, or hardware missing
_EVENT_CODE = re.compile(r'(?:^|",)\s*([+-]?\d+)')


class Link:
    """Every call is tried again after a lost or spoilt reply, so it must do no harm twice.

    The exception is a call inside `urgent`. Calls from several threads take turns.
    """

    def __init__(
        self,
        name: str,
        description: Instrument,
        dialect: Dialect,
        clock: Clock,
        log: WireLog | None = None,
    ) -> None:
        self.label = f"{name} at {description.address}" if description.address else name
        self._name = name
        self._description = description
        self._dialect = dialect
        self._timeout = description.timeout or _TIMEOUT
        self._wire = Framing(name, self._open, dialect, self._timeout, clock, log)
        self._lock = threading.RLock()
        self._offers: dict[str, bool] = {}
        self._baud_rate = description.baud_rate or dialect.serial.baud_rate

    @property
    def is_serial(self) -> bool:
        return self._attempt(lambda: self._wire.port.is_serial)

    def send(self, message: str) -> None:
        """Write, with no check at all."""
        self._attempt(lambda: self._wire.send(message))

    def ask(self, query: str, decode: Callable[[str], T]) -> T:
        """One query. `decode` raises ValueError for a reply that makes no sense."""
        return self._attempt(lambda: _decoded(self._wire.ask(query), decode))

    def block(self, query: str, size: int) -> bytes:
        """The payload of a binary block, which must be `size` bytes long."""
        return self._attempt(lambda: self._wire.ask_block(query, size))

    def command(self, *commands: str) -> None:
        """Commands with nothing to read back. The error queue is checked."""
        self.exchange(commands, (), lambda: None)

    def set(self, settings: Mapping[str, replies.Value]) -> dict[str, float]:
        """Send SCPI settings in order, then read them all back.

        A word, switch or integer must read back as sent. Floats are returned as they were taken.
        """

        def compare(*answers: str) -> dict[str, float]:
            pairs = list(zip(settings.items(), answers, strict=True))
            for (header, value), answer in pairs:
                self.require(header, value, answer)
            return {
                key: float(answer) for (key, value), answer in pairs if isinstance(value, float)
            }

        commands = [f"{header} {replies.spelling(value)}" for header, value in settings.items()]
        return self.exchange(commands, [f"{header}?" for header in settings], compare)

    def require(self, header: str, value: replies.Value, answer: str) -> None:
        """Raise InstrumentError unless this read-back confirms the setting."""
        if not replies.confirms(answer, value):
            raise InstrumentError(
                f'{self.label}: after "{header} {replies.spelling(value)}" it reports {answer}. '
                "Check that this model has the setting, and that nothing on its panel forbids it."
            )

    def offered(self, settings: Mapping[str, replies.Value]) -> dict[str, replies.Value]:
        """Those of these SCPI settings that the instrument has. Each is tried once, by sending it.

        For what only undoes a user's choice: a model that lacks the setting needs no undoing.
        """
        for header, value in settings.items():
            if header not in self._offers:
                try:
                    self.command(f"{header} {replies.spelling(value)}")
                except InstrumentError as error:
                    if not _NOT_OFFERED.search(str(error)):
                        raise
                    self._offers[header] = False
                else:
                    self._offers[header] = True
        return {header: value for header, value in settings.items() if self._offers[header]}

    def exchange(
        self, commands: Sequence[str], queries: Sequence[str], decode: Callable[..., T]
    ) -> T:
        """Send commands, then queries, and check the error queue. `decode` gets each reply."""
        errors = self._dialect.errors

        def converse() -> T:
            for message in self._joined(commands):
                self._wire.send(";".join(message))
                if self._dialect.acknowledge:
                    _decoded(self._wire.ask(self._dialect.acknowledge), replies.integer)
            answers = self._answers([*queries, errors.query] if errors else queries)
            if errors and (complaints := self._drain(errors, answers.pop())):
                raise InstrumentError(
                    f"{self.label}: it reports {'; '.join(complaints)} after "
                    f'"{_shortened(";".join(commands or queries))}".'
                )
            return _decoded(";".join(answers), lambda _: decode(*answers))

        return self._attempt(converse)

    def identify(self) -> str:
        if query := self._dialect.identity_query:
            try:
                self._wire.identity = self.ask(query, replies.identity)
            except LinkError:
                if not self._change_baud_rate():
                    raise
                self._wire.identity = self.ask(query, replies.identity)
        return self._wire.identity

    def clear_errors(self) -> None:
        """Forget what the instrument complained of before we came."""
        if errors := self._dialect.errors:
            self._attempt(lambda: self._drain(errors, self._wire.ask(errors.query)))

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep the link to this thread."""
        with self._lock:
            yield

    @contextmanager
    def urgent(self, *, patient: bool = False) -> Iterator[None]:
        """Hold the link, try each call only once and, unless patient, wait little for replies."""
        with self._lock:
            try:
                self._wire.urgent = True
                if not patient:
                    self._wire.timeout = min(self._timeout, _URGENT_TIMEOUT)
                yield
            finally:
                self._wire.urgent, self._wire.timeout = False, self._timeout

    def close(self) -> None:
        """A later call opens it again."""
        with self._lock:
            self._wire.close()

    def _change_baud_rate(self) -> bool:
        """To the model's other usual rate and back, unless the rig states one."""
        line = self._dialect.serial
        if self._description.baud_rate or not (line.other_baud_rate and self.is_serial):
            return False
        usual = self._baud_rate == line.baud_rate
        self._baud_rate = line.other_baud_rate if usual else line.baud_rate
        self.close()
        return True

    def _open(self) -> Port:
        description, line = self._description, self._dialect.serial
        place = f"[instruments.{self._name}]"
        if not description.address:
            raise InputError(f"{self._name} has no address. Add one under {place}, or simulate.")
        line = dataclasses.replace(line, baud_rate=self._baud_rate)
        try:
            return open_port(description.address, line, self._wire.timeout, description.visa)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def _attempt(self, action: Callable[[], T]) -> T:
        attempts = 0
        while True:
            with self._lock:  # released between attempts, for a thread that must switch off
                try:
                    return action()
                except BaseException as error:
                    self._wire.lose_step(error)
                    attempts += 1
                    ours = isinstance(error, HeatpulseError)
                    if ours or not isinstance(error, OSError | ValueError):
                        raise
                    if self._wire.urgent or attempts == _ATTEMPTS:
                        raise LinkError(f"{self.label}: {self._explain(error)}") from error

    def _explain(self, error: OSError | ValueError) -> str:
        sent = f'"{_shortened(self._wire.last_sent)}"'
        if isinstance(error, TimeoutError):
            return (
                f"waited {format_quantity(self._wire.timeout, 's')} for the reply to {sent}. Check "
                f"its cable and address, or raise timeout under [instruments.{self._name}]."
            )
        if isinstance(error, OSError):
            return (
                f"it cannot be reached ({str(error.strerror or error).rstrip('.')}). Check that it "
                "is on, that the address is right, and that no other program holds it."
            )
        return f"the reply to {sent} makes no sense: {error}."

    def _joined(self, parts: Sequence[str]) -> list[list[str]]:
        messages: list[list[str]] = []
        room = 0
        for part in parts:
            if len(part) >= room:
                messages.append([])
                room = self._dialect.longest_message
            messages[-1].append(part)
            room -= len(part) + 1
        return messages

    def _answers(self, queries: Sequence[str]) -> list[str]:
        answers = []
        for message in self._joined(queries):
            # Only the last, an error's text, can hold a semicolon of its own.
            fields = self._wire.ask(";".join(message)).split(";", len(message) - 1)
            if len(fields) != len(message):
                raise ValueError(f"it has {len(fields)} answers for {len(message)} queries")
            answers += [field.strip() for field in fields]
        return answers

    def _drain(self, errors: ErrorQueue, entry: str) -> list[str]:
        complaints = []
        for _ in range(_LONGEST_QUEUE):
            if not _decoded(entry, lambda text: replies.integer(text.split(",")[0])) & errors.mask:
                break
            if errors.details:
                entry = self._wire.ask(errors.details)
            codes = {int(code) for code in _EVENT_CODE.findall(entry)}
            if not codes or codes - errors.harmless:
                complaints.append(f"error {entry}")
            entry = self._wire.ask(errors.query)
        return complaints


def _decoded(reply: str, decode: Callable[[str], T]) -> T:
    try:
        return decode(reply)
    except ValueError as error:
        raise ValueError(f"{_shortened(reply)!r}: {error}") from None


def _shortened(text: str) -> str:
    return text if len(text) <= 70 else f"{text[:67]}..."
