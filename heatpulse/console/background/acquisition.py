"""The process that runs the loop. If the window goes, however it goes, the run is stopped."""

import contextlib
import dataclasses
import functools
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from pathlib import Path

from daq import events
from daq.control import Control, StoppedError
from daq.gauges import gauged, quantity_of
from daq.operator import Request, SetConditions, Start
from heatpulse.api.acquiring import conduct_run
from heatpulse.api.connecting import connect, is_simulated
from heatpulse.console.background import messages, parcels
from heatpulse.console.background.failures import explained
from instruments.hands import ByHand
from instruments.roles import Output
from rundata.base.description import validated
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.plan.plan import Plan, Step
from rundata.rig.gauges import ReferenceThermometer
from rundata.rig.rig import load_rig

_Task = Callable[[], messages.Report]

_POLL = 0.02  # [s]
_LONGEST_PACED_WAIT = 1.0  # [s]


def serve(window: Connection) -> None:
    """The loop gets the main thread, where it can catch signals."""
    outbox: queue.SimpleQueue[messages.Report] = queue.SimpleQueue()
    tasks: queue.SimpleQueue[_Task | None] = queue.SimpleQueue()
    threading.Thread(target=_take_orders, args=(window, tasks, outbox), daemon=True).start()
    threading.Thread(target=_send_reports, args=(window, outbox), daemon=True).start()
    while task := tasks.get():
        outbox.put(task())


def _take_orders(
    window: Connection,
    tasks: queue.SimpleQueue[_Task | None],
    outbox: queue.SimpleQueue[messages.Report],
) -> None:
    sitting = None
    try:
        with contextlib.suppress(EOFError, OSError):
            while order := window.recv():
                if isinstance(order, messages.Setup):
                    sitting = _Sitting(order, outbox)
                    tasks.put(sitting.conduct)
                elif isinstance(order, messages.SwitchOff):
                    tasks.put(functools.partial(_switch_off, order.setup))
                elif sitting:
                    sitting.obey(order)
    finally:
        if sitting:
            sitting.obey("stop")
        tasks.put(None)


def _send_reports(window: Connection, outbox: queue.SimpleQueue[messages.Report]) -> None:
    """On a thread of its own, so that a window that hangs cannot hold up the loop."""
    with contextlib.suppress(OSError):
        while True:
            parcels.send(window, outbox.get())


def _switch_off(setup: messages.Setup) -> messages.SwitchedOff:
    """Connecting switches every output off, and reads that back."""
    try:
        with connect(load_rig(setup.rig), simulate=setup.simulate) as bench:
            for name in (*bench.unreached, "pulser"):
                bench.open(name, Output)  # raises what went wrong with it
    except Exception as error:
        return messages.SwitchedOff(explained(error))
    return messages.SwitchedOff(None)


class _Sitting:
    """From connecting to the stop. To the loop it is both the listener and the operator."""

    def __init__(self, setup: messages.Setup, outbox: queue.SimpleQueue[messages.Report]) -> None:
        self._setup = setup
        self._report = outbox.put
        self._control = Control(paused=True, stay=True)
        self._simulated = False
        self._patience = math.inf
        self._asked = self._confirmed = 0
        self._last_notice = ""
        self._last_reading: tuple[float, float] | None = None  # by the loop's clock, and by ours

    def conduct(self) -> messages.Ended:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HeatpulseWarning)
            warnings.showwarning = lambda message, *_, **__: self._warn(str(message))
            try:
                self._run()
            except StoppedError as stop:
                return messages.Ended("" if self._control.stopped else str(stop), fault=False)
            except KeyboardInterrupt:
                return messages.Ended("A signal stopped the run.", fault=False)
            except Exception as error:
                return messages.Ended(explained(error), fault=True)
        return messages.Ended("", fault=False)

    def obey(self, order: messages.Order) -> None:
        match order:
            case "stop":
                self._control.stop()
            case "pause":
                self._control.pause()
            case "resume":
                self._control.resume()
            case "skip":
                self._control.skip()
            case messages.Confirm(request):
                self._confirmed = request
            case messages.Fire(point):
                try:
                    self._control.fire(manual_step(point))
                except InputError as error:
                    self._report(messages.Mistyped(str(error)))

    def tell(self, request: SetConditions | ByHand) -> None:
        self._report(messages.Told(str(request)))

    def confirm(self, request: Request) -> bool:
        if isinstance(request, Start):  # the loop goes on paused, until Start is pressed
            self._report(messages.Outlook(request.summary.removeprefix("Simulated rig. ")))
            return True
        self._asked += 1
        self._report(messages.Asked(self._asked, str(request)))
        patience = self._setup.stand_in_after if self._simulated else self._patience
        deadline = time.monotonic() + patience
        while self._confirmed != self._asked and self._goes_on(until=deadline):
            pass
        self._report(messages.Answered())
        return self._confirmed == self._asked or (self._simulated and not self._control.stopped)

    def _run(self) -> None:
        setup = self._setup
        rig, plan = setup.load()
        self._simulated, self._patience = is_simulated(rig, setup.simulate), plan.settling.timeout
        gauges = rig.gauges_of(ReferenceThermometer)
        others = tuple(name for name, gauge in gauges.items() if not quantity_of(gauge))
        name = rig.name or setup.rig.name
        self._report(
            messages.Loaded(name, self._simulated, frozenset(gauged(rig)), others, plan.steps)
        )
        conduct_run(
            plan,
            rig,
            setup.run,
            simulate=setup.simulate,
            resume=True,
            listener=self._relay,
            operator=self,
            control=self._control,
        )

    def _relay(self, event: events.Event) -> None:
        match event:
            case events.ShotStored(shot=shot):  # its samples are read from the disk, elsewhere
                bare = dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=()))
                event = dataclasses.replace(event, shot=bare)
            case events.Notice(text):
                self._last_notice = text
            case events.Readings() if self._simulated:
                self._keep_pace(event.time)
        self._report(event)

    def _warn(self, text: str) -> None:
        if text != self._last_notice:  # the loop's warnings come both ways
            self._report(events.Notice(text, "warning"))

    def _keep_pace(self, now: float) -> None:
        """The simulator's clock never waits, and nobody could follow it."""
        if self._last_reading:
            then, shown = self._last_reading
            due = shown + min((now - then) / self._setup.pace, _LONGEST_PACED_WAIT)
            while self._goes_on(until=due):
                pass
        self._last_reading = now, time.monotonic()

    def _goes_on(self, *, until: float) -> bool:
        """Wait a moment, unless the time is up or the run is stopped."""
        if self._control.stopped or time.monotonic() >= until:
            return False
        time.sleep(_POLL)
        return True


def manual_step(typed: Mapping[str, str]) -> Step:
    point = {key: int(text) if text.isdecimal() else text for key, text in typed.items()}
    try:
        return validated(Plan, {"points": [point]}, "", folder=Path()).steps[0]
    except InputError as error:  # a form has no file, and no tables
        lines = (line.partition("points[1]")[2].lstrip(".: ") for line in str(error).splitlines())
        raise InputError("\n".join(lines).replace(" here, or under [defaults]", "")) from None
