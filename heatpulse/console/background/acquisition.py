"""The process that runs the loop. If the window goes, however it goes, the run is stopped."""

import contextlib
import dataclasses
import functools
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection

import heatpulse
from daq import events
from daq.control import Control, StoppedError
from daq.gauges import gauged, quantity_of
from daq.operator import Request, SetConditions, Start
from heatpulse.api.connecting import connect, is_simulated
from heatpulse.console.background import errands, messages, parcels, queue_orders
from heatpulse.console.background.failures import explained
from instruments.hands import ByHand
from instruments.roles import Output
from rundata.base.errors import HeatpulseWarning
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
    # Predicting a peak takes a moment, and this thread must be free for a stop.
    chores: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
    threading.Thread(target=_do_chores, args=(chores,), daemon=True).start()
    try:
        with contextlib.suppress(EOFError, OSError):
            while order := window.recv():
                if isinstance(order, messages.Setup | messages.Errand):
                    sitting = _Sitting(order, outbox)
                    tasks.put(sitting.conduct)
                elif isinstance(order, messages.SwitchOff):
                    tasks.put(functools.partial(_switch_off, order.setup))
                elif sitting and isinstance(order, messages.QueueOrder):
                    sitting.draft = getattr(order, "draft", sitting.draft)
                    chores.put(functools.partial(sitting.serve_queue, order))
                elif sitting:
                    sitting.obey(order)
    finally:
        if sitting:
            sitting.obey("stop")
        tasks.put(None)


def _do_chores(chores: queue.SimpleQueue[Callable[[], None]]) -> None:
    while True:
        chores.get()()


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
            by_hand = bool(bench.instruments.beyond_reach)
    except Exception as error:
        return messages.SwitchedOff(explained(error))
    return messages.SwitchedOff(None, by_hand)


class _Sitting:
    """From connecting to the stop. To the loop it is both the listener and the operator."""

    def __init__(
        self, task: messages.Setup | messages.Errand, outbox: queue.SimpleQueue[messages.Report]
    ) -> None:
        self.draft: messages.Draft | None = None  # the form's latest
        self._errand = task if isinstance(task, messages.Errand) else None
        self._setup = task.setup if isinstance(task, messages.Errand) else task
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
                return self._run()
            except StoppedError as stop:
                return messages.Ended("" if self._control.stopped else str(stop), fault=False)
            except KeyboardInterrupt:
                return messages.Ended("A signal stopped the run.", fault=False)
            except Exception as error:
                return messages.Ended(explained(error), fault=True)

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

    def serve_queue(self, order: messages.QueueOrder) -> None:
        outdated = isinstance(order, messages.Preview) and order.draft != self.draft
        if not (outdated or self._control.stopped):
            for answer in queue_orders.answers(self._control, order):
                self._report(answer)

    def tell(self, request: SetConditions | ByHand) -> None:
        self._report(messages.Told(str(request), isinstance(request, ByHand)))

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

    def _run(self) -> messages.Ended:
        setup = self._setup
        # A mistake in the plan must not stand in the way of a check.
        rig, plan = (dataclasses.replace(setup, plan=None) if self._errand else setup).load()
        self._simulated, self._patience = is_simulated(rig, setup.simulate), plan.settling.timeout
        gauges = rig.gauges_of(ReferenceThermometer)
        others = tuple(name for name, gauge in gauges.items() if not quantity_of(gauge))
        about = rig.name or setup.rig.name, self._simulated, frozenset(gauged(rig)), others
        self._report(messages.Loaded(*about, plan.steps, rig, errands.usual_points(rig)))
        control, relay = self._control, self._relay
        if self._errand:
            return errands.carry_out(
                self._errand, rig, self._report, control=control, listener=relay, operator=self
            )
        heatpulse.run_plan(
            plan,
            rig,
            setup.run,
            simulate=setup.simulate,
            resume=True,
            control=control,
            listener=relay,
            operator=self,
        )
        return messages.Ended("", fault=False)

    def _relay(self, event: events.Event) -> None:
        match event:
            case events.ShotStored(shot=shot):  # its samples are read from the disk, elsewhere
                bare = dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=()))
                event = dataclasses.replace(event, shot=bare)
            case events.Notice(text):
                self._last_notice = text
            case events.Paused(finished=True):  # a step that is added now waits for Start
                self._control.pause()
            case events.Readings() if self._simulated:
                self._keep_pace(event.time)
            case events.Waiting(for_operator=False) if self._simulated and self._errand:
                due = time.monotonic() + 1 / self._setup.pace
                while self._goes_on(until=due):
                    pass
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
