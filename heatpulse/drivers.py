"""Talking to one instrument from a script, checking its driver, and writing a new one."""

import contextlib
import math
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from daq.control import Control, StoppedError
from daq.operator import Operator
from heatpulse.api.connecting import is_simulated
from heatpulse.terminal import TerminalOperator
from heatpulse.text import streams
from instruments.catalogue import models
from instruments.clock import Clock, SystemClock
from instruments.conformance import Finding, run_suite
from instruments.connections import Connections
from instruments.errors import OverloadError
from instruments.hands import ByHand
from instruments.roles import (
    Amplifier,
    AmplifierSettings,
    Controller,
    CurrentSource,
    Driver,
    Monitor,
    Output,
    Pulse,
    Pulser,
    Recorder,
    RecorderSettings,
    Regulation,
    Trigger,
    Voltmeter,
    VoltmeterSettings,
)
from instruments.transport.dialect import NO_TEXT, Dialect, ErrorQueue, SerialLine
from instruments.transport.replies import integer, number, switch
from rundata.base.errors import InputError
from rundata.record import Record, Trace
from rundata.rig.rig import Rig, load_rig

__all__ = [
    "NO_TEXT",
    "Amplifier",
    "AmplifierSettings",
    "Controller",
    "CurrentSource",
    "Dialect",
    "ErrorQueue",
    "Monitor",
    "OverloadError",
    "Pulse",
    "Pulser",
    "Record",
    "Recorder",
    "RecorderSettings",
    "Regulation",
    "SerialLine",
    "Trace",
    "Trigger",
    "Voltmeter",
    "VoltmeterSettings",
    "check_conformance",
    "integer",
    "models",
    "number",
    "open_instrument",
    "switch",
]


@contextlib.contextmanager
def open_instrument(
    rig: Rig | str | Path, name: str, *, simulate: bool = False, wire_log: str | Path | None = None
) -> Iterator[Driver]:
    """The connected driver of [instruments.<name>], whose output is off afterwards.

    The rig's limits do not apply here: only `run_plan` knows what a pulse will do to the heater.
    """
    described = rig if isinstance(rig, Rig) else load_rig(rig)
    clock: Clock = SystemClock()
    operator: Operator = TerminalOperator(Control(), math.inf)
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # SIGTERM then acts as Ctrl-C
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        if is_simulated(described, simulate):
            from heatpulse.api import simulating

            if simulate:
                served = stack.enter_context(simulating.simulate(described))
                served.wire.scramble(name)  # a driver must not count on a fresh instrument
                described = served.rig
            operator, clock = stack.enter_context(simulating.stand_in(described))
        connections = stack.enter_context(Connections(described, clock, wire_log=wire_log))
        connections.hands = _Hands(operator)
        yield connections.open(name, Driver)


class _Hands:
    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def ask(self, request: ByHand) -> None:
        if not self._operator.confirm(request):
            raise StoppedError(f'Stopped, since nobody confirmed: "{request}"')

    def tell(self, request: ByHand) -> None:
        streams.status(str(request))
        self._operator.tell(request)

    def waiting(self, reason: str) -> None:
        """A script shows no progress."""


def check_conformance(
    rig: Rig | str | Path,
    name: str,
    *,
    heater_disconnected: bool = False,
    simulate: bool = False,
    wire_log: str | Path | None = None,
) -> list[Finding]:
    """Try a driver against its instrument, whose settings it changes. Each finding has its `check`,
    and a `problem` if that failed. An instrument with an output needs `heater_disconnected`.
    """
    with open_instrument(rig, name, simulate=simulate, wire_log=wire_log) as driver:
        if isinstance(driver, Output) and not (heater_disconnected or simulate):
            raise InputError(
                f"These checks switch the output of {name} on. Unplug what it drives, then pass "
                "heater_disconnected=True."
            )
        return run_suite(driver)
