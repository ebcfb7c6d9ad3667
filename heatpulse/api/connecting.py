"""Connecting to a rig, real or simulated, with its operator and its clock."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

from daq.bench import Bench, connected
from daq.control import Control
from daq.events import Event, Listener, Notice
from daq.operator import Operator, Request, SetConditions, Start
from heatpulse.terminal import TerminalOperator, at_terminal
from instruments.clock import Clock, SystemClock
from instruments.hands import ByHand
from rundata.base.errors import HeatpulseWarning
from rundata.plan.plan import Settling
from rundata.rig.rig import Rig


def is_simulated(rig: Rig, simulate: bool) -> bool:
    return simulate or bool(rig.simulation and rig.simulation.served)


@contextlib.contextmanager
def connect(
    rig: Rig,
    *,
    simulate: bool = False,
    operator: Operator | None = None,
    control: Control | None = None,
    listener: Listener | None = None,
    wire_log: str | Path | None = None,
    patience: float | None = None,
    checking: bool = False,
) -> Iterator[Bench]:
    """A bench whose instruments are reached as they are opened. Its warnings are Python's too.

    Without an `operator`, requests go to the terminal, for `patience` seconds each. On a simulated
    rig the stand-in carries them out, after the `operator`, if one is given, has confirmed.
    An output that will not go off is an error, unless the caller is `checking` each in turn.
    """
    control = control or Control()
    terminal = TerminalOperator(control, patience or Settling().timeout)

    def emit(event: Event) -> None:
        if listener:
            listener(event)
        if isinstance(event, Notice) and event.level == "warning":
            warnings.warn(event.text, HeatpulseWarning, stacklevel=1)

    with contextlib.ExitStack() as stack:
        clock: Clock = SystemClock()
        if is_simulated(rig, simulate):
            from heatpulse.api import simulating

            if simulate:
                rig = stack.enter_context(simulating.simulate(rig)).rig
            stand_in, clock = stack.enter_context(simulating.stand_in(rig))
            operator = _Seconded(stand_in, operator, terminal)
        log = None if wire_log is None else Path(wire_log)
        bench = stack.enter_context(connected(rig, clock, operator or terminal, control, emit, log))
        if not checking:
            bench.report_outputs()
        yield bench


class _Seconded:
    """Ask the real operator, if any; then let the simulated one act."""

    def __init__(self, stand_in: Operator, person: Operator | None, terminal: Operator) -> None:
        self._stand_in = stand_in
        self._person = person
        self._terminal = terminal

    def tell(self, request: SetConditions | ByHand) -> None:
        if self._person:
            self._person.tell(request)
        self._stand_in.tell(request)

    def confirm(self, request: Request) -> bool:
        person = self._person
        if person is None and isinstance(request, Start) and at_terminal():
            person = self._terminal
        return (person is None or person.confirm(request)) and self._stand_in.confirm(request)
