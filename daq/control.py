"""Steering a running loop from another thread, or from a signal handler."""

import collections
import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from rundata.base.errors import HeatpulseError, InputError
from rundata.plan.step import Step

if TYPE_CHECKING:
    from daq.step_queue import StepQueue


class StoppedError(HeatpulseError):
    """The operator stopped the run, or did not confirm a request."""


class Control:
    """Steers one run. No method waits or touches an instrument, so any thread may call any.

    A loop that starts `paused` waits for `resume`. With `stay` it pauses at the end of the plan
    in place of returning, until it is stopped or `stay` is cleared.
    """

    def __init__(self, *, paused: bool = False, stay: bool = False) -> None:
        self.paused = paused
        self.stay = stay
        self.stopped = False
        self.started = threading.Event()  # set once the run has its queue
        self._queue: StepQueue | None = None
        self._skip = False
        self._manual: collections.deque[Step] = collections.deque()
        self._alarms: list[Callable[[], None]] = []

    @property
    def queue(self) -> "StepQueue":
        """The run's steps, to list and to change. Its calls may take a moment, to predict peaks."""
        if self._queue is None:
            raise InputError("The run has not started. Wait for control.started first.")
        return self._queue

    def pause(self) -> None:
        """Pause after the shot in flight; at once, if the rig is still settling."""
        self.paused = True

    def resume(self) -> None:
        self.paused = False

    def skip(self) -> None:
        """Leave out the step that is being waited for; while paused, the next one."""
        self._skip = True

    def fire(self, step: Step) -> None:
        """Take one shot outside the plan, ahead of the planned ones, under the same checks."""
        self._manual.append(dataclasses.replace(step, number=None, search=None))

    def stop(self) -> None:
        """Switch every output off now, whatever the loop is doing, and end the run."""
        self.stopped = True
        for alarm in tuple(self._alarms):
            alarm()

    # The loop's side.

    @contextlib.contextmanager
    def steering(self, queue: "StepQueue") -> Iterator[None]:
        self._queue = queue
        self.started.set()
        try:
            yield
        finally:
            queue.close()

    def raise_if_stopped(self) -> None:
        if self.stopped:
            raise StoppedError("The run was stopped.")

    @property
    def wants_attention(self) -> bool:
        """Whether a planned step should give way."""
        return self.paused or bool(self._manual)

    @property
    def has_orders(self) -> bool:
        return self.stopped or self._skip or bool(self._manual)

    def take_skip(self) -> bool:
        if not self._skip:
            return False
        self._skip = False
        return True

    def take_manual(self) -> Step | None:
        return self._manual.popleft() if self._manual else None

    @contextlib.contextmanager
    def on_stop(self, alarm: Callable[[], None]) -> Iterator[None]:
        """Have `stop` call `alarm`, which must not wait either."""
        self._alarms.append(alarm)
        try:
            yield
        finally:
            self._alarms.remove(alarm)
