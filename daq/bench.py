"""A connected rig: its instruments, its operator and its clock, with every output guarded."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from daq.control import Control, StoppedError
from daq.events import Event, InstrumentState, Listener, Notice, OutputsOff, PulseLost, Waiting
from daq.operator import Operator, Request
from daq.safety.safe_state import Guard, guarded
from instruments.clock import Clock, pause
from instruments.connections import Connections
from instruments.errors import StillOnError
from instruments.roles import Driver
from rundata.base.errors import HeatpulseError, InstrumentError
from rundata.rig.rig import Rig

D = TypeVar("D", bound=Driver)


@dataclass
class Bench:
    rig: Rig
    instruments: Connections
    clock: Clock
    operator: Operator
    control: Control
    guard: Guard
    emit: Listener
    _reported: set[str] = field(default_factory=set)
    _warned: set[str] = field(default_factory=set)

    def open(self, name: str, role: Callable[..., D]) -> D:
        """The instrument of that name, which is reached when it is first asked for."""
        if name in self._reported:
            return self.instruments.open(name, role)
        self.control.raise_if_stopped()
        self.emit(InstrumentState(name, "connecting"))
        try:
            driver = self.instruments.open(name, role)
        except InstrumentError as error:
            self.emit(InstrumentState(name, "fault", str(error)))
            raise
        self._reported.add(name)
        self.emit(
            InstrumentState(name, "ready" if driver.confirmed else "not confirmed", driver.identity)
        )
        return driver

    def sleep(self, seconds: float) -> None:
        pause(self.clock, seconds, self.control.raise_if_stopped)

    def ask(self, request: Request) -> None:
        """Return once the operator has confirmed."""
        self.control.raise_if_stopped()
        self.emit(Waiting(f"the operator: {request}", for_operator=True))
        with self.guard.breakable():
            confirmed = self.operator.confirm(request)
        self.control.raise_if_stopped()
        if not confirmed:
            raise StoppedError(f'Stopped, since nobody confirmed: "{request}"')

    @contextlib.contextmanager
    def reporting_loss(self) -> Iterator[None]:
        """For the time between a trigger and its stored record."""
        try:
            yield
        except BaseException as error:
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
    """On every way out, and at once on a stop or a signal, all outputs go off."""
    instruments = Connections(rig, clock, wire_log=wire_log)
    with guarded(control, instruments.switch_off) as guard:
        bench = Bench(rig, instruments, clock, operator, control, guard, listener)
        problem = None
        try:
            with instruments:
                try:
                    yield bench
                finally:
                    guard.stand_down()
        except StillOnError as error:
            problem = str(error)
            raise
        finally:
            closed = [InstrumentState(name, "closed") for name in sorted(bench._reported)]
            _last_words(listener, [*closed, OutputsOff(problem)])


def _last_words(listener: Listener, events: list[Event]) -> None:
    for event in events:
        # A full disk or a closed terminal must not hide why the run ended.
        with contextlib.suppress(HeatpulseError, OSError):
            listener(event)
