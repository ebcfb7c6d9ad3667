"""Steering a running loop from another thread, or from a signal handler."""

import collections
import contextlib
import dataclasses
from collections.abc import Callable, Iterator

from rundata.base.errors import HeatpulseError
from rundata.plan.plan import Step


class StoppedError(HeatpulseError):
    """The operator stopped the run, or did not confirm a request."""


class Control:
    """No method waits, takes a lock or touches an instrument, so any thread may call any of them.

    A loop that starts `paused` waits for `resume`. With `stay` it pauses at the end of the plan
    in place of returning, until it is stopped. One Control serves one run.
    """

    def __init__(self, *, paused: bool = False, stay: bool = False) -> None:
        self.paused = paused
        self.stay = stay
        self.stopped = False
        self._skip = False
        self._manual: collections.deque[Step] = collections.deque()
        self._alarms: list[Callable[[], None]] = []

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
        self._manual.append(dataclasses.replace(step, number=None))

    def stop(self) -> None:
        """Switch every output off now, whatever the loop is doing, and end the run."""
        self.stopped = True
        for alarm in tuple(self._alarms):
            alarm()

    # The loop's side.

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
