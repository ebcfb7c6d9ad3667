"""A connected rig: its instruments, its operator and its clock, with every output guarded."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from daq.control import Control, StoppedError
from daq.events import Event, InstrumentState, Listener, Notice, OutputsOff, PulseLost, Waiting
from daq.operator import Operator, Request, SetConditions
from daq.safety.claim import Claims
from daq.safety.outputs import switch_all_off
from daq.safety.safe_state import Guard, guarded
from instruments.clock import Clock, pause
from instruments.connections import Connections
from instruments.errors import StillOnError
from instruments.hands import ByHand
from instruments.roles import Driver, Output
from rundata.base.errors import HeatpulseError, InstrumentError
from rundata.rig.rig import Rig

D = TypeVar("D", bound=Driver)

_WATCH_INTERVAL = 0.25  # [s] of real time, which is the operator's whatever the rig's clock


@dataclass
class Bench:
    rig: Rig
    instruments: Connections
    clock: Clock
    operator: Operator
    control: Control
    guard: Guard
    emit: Listener
    unreached: dict[str, InstrumentError] = field(default_factory=dict)  # outputs, at the start
    pulses_lost: int = 0
    _watch: Callable[[], None] | None = None
    _reported: set[str] = field(default_factory=set)
    _warned: set[str] = field(default_factory=set)

    def open(self, name: str, role: Callable[..., D]) -> D:
        """The instrument of that name, which is reached when it is first asked for."""
        if name in self._reported:
            return self.instruments.open(name, role)
        self.control.raise_if_stopped()
        self.emit(InstrumentState(name, "connecting"))
        try:
            if name in self.unreached:
                raise self.unreached.pop(name)
            driver = self.instruments.open(name, role)
        except InstrumentError as error:
            self.emit(InstrumentState(name, "fault", str(error)))
            raise
        self._reported.add(name)
        self.emit(
            InstrumentState(name, "ready" if driver.confirmed else "not confirmed", driver.identity)
        )
        if driver.by_hand and isinstance(driver, Output):
            self.warn_once(
                f"heatpulse cannot switch off {name}, which is set by hand. A stop only ends the "
                "requests to fire. Keep it on single shots, and its switch within reach."
            )
        return driver

    def report_outputs(self) -> None:
        """Raise StillOnError for an output that would not go off, and warn of one not reached."""
        if still_on := [str(e) for e in self.unreached.values() if isinstance(e, StillOnError)]:
            raise StillOnError("\n".join(still_on))
        for name, error in self.unreached.items():
            self.warn_once(f"The output of {name} could not be switched off. {error}")

    @contextlib.contextmanager
    def watching(self, watch: Callable[[], None]) -> Iterator[None]:
        """Have a second thread call `watch` again and again while a question waits."""
        self._watch = watch
        try:
            yield
        finally:
            self._watch = None

    def sleep(self, seconds: float) -> None:
        pause(self.clock, seconds, self.control.raise_if_stopped)

    def ask(self, request: Request) -> None:
        """Return once the operator has confirmed."""
        self.control.raise_if_stopped()
        self.emit(Waiting(f"the operator: {request}", for_operator=True))
        with _meanwhile(self._watch), self.guard.breakable():
            confirmed = self.operator.confirm(request)
        self.control.raise_if_stopped()
        if not confirmed:
            raise StoppedError(f'Stopped, since nobody confirmed: "{request}"')

    def tell(self, request: SetConditions | ByHand) -> None:
        self.emit(Notice(str(request)))
        self.operator.tell(request)

    def waiting(self, reason: str) -> None:
        """For a driver that waits on the operator's work without a question."""
        self.control.raise_if_stopped()
        self.emit(Waiting(reason))
        if self._watch:
            self._watch()

    @contextlib.contextmanager
    def reporting_loss(self) -> Iterator[None]:
        """For the time between a trigger and its stored record."""
        try:
            yield
        except BaseException as error:
            self.pulses_lost += 1
            _last_words(self.emit, [PulseLost(str(error) or "It was interrupted.")])
            raise

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.emit(Notice(text, "warning"))


@contextlib.contextmanager
def connected(
    rig: Rig,
    clock: Clock,
    operator: Operator,
    control: Control,
    listener: Listener,
    wire_log: Path | None = None,
) -> Iterator[Bench]:
    """The instruments are claimed, and all outputs go off: first of all, on every way out, and at
    once on a stop or a signal."""
    claims = Claims(rig)
    instruments = Connections(rig, clock, wire_log=wire_log, on_recognised=claims.by_identity)
    with claims, guarded(control, instruments.switch_off) as guard:
        bench = Bench(rig, instruments, clock, operator, control, guard, listener)
        instruments.hands, problem = bench, None
        try:
            with instruments:
                try:
                    bench.unreached = switch_all_off(rig, instruments)
                    if claims.unprotected:
                        bench.warn_once(claims.unprotected)
                    yield bench
                finally:
                    guard.stand_down()
        except StillOnError as error:
            problem = str(error)
            raise
        finally:
            closed = [InstrumentState(name, "closed") for name in sorted(bench._reported)]
            _last_words(listener, [*closed, OutputsOff(problem, instruments.beyond_reach)])


@contextlib.contextmanager
def _meanwhile(watch: Callable[[], None] | None) -> Iterator[None]:
    answered = threading.Event()

    def repeat() -> None:
        while watch and not answered.wait(_WATCH_INTERVAL):
            watch()

    thread = threading.Thread(target=repeat, name="heatpulse watch", daemon=True)
    thread.start()
    try:
        yield
    finally:
        answered.set()
        thread.join()


def _last_words(listener: Listener, events: list[Event]) -> None:
    for event in events:
        # A full disk or a closed terminal must not hide why the run ended.
        with contextlib.suppress(HeatpulseError, OSError):
            listener(event)
