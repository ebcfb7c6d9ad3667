"""Time is injected, so that a simulated rig makes nobody wait."""

import time
from collections.abc import Callable
from typing import Protocol

from rundata.base.errors import WaitTimeoutError
from rundata.base.units import format_quantity

Interrupt = Callable[[], None]
"""Called at every poll of a wait. It ends the wait by raising, as when another thread says stop."""

_FIRST_POLL = 0.005
_SLOWEST_POLL = 0.05  # bounds how long a stop goes unnoticed


class Clock(Protocol):
    def now(self) -> float:
        """Seconds from any origin. They never run backward."""

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def never() -> None:
    """The interrupt of a wait that nobody cuts short."""


def pause(clock: Clock, seconds: float, interrupt: Interrupt = never) -> None:
    """Sleep in steps short enough for a stop to act at once."""
    while seconds > 0:
        interrupt()
        clock.sleep(min(seconds, _SLOWEST_POLL))
        seconds -= _SLOWEST_POLL


def poll(
    clock: Clock, ready: Callable[[], bool], what: str, timeout: float, interrupt: Interrupt = never
) -> None:
    """Wait until `ready`. `what` completes the sentence "Waited 2 s for ..."."""
    deadline = clock.now() + timeout
    interval = _FIRST_POLL
    while True:
        interrupt()
        overdue = clock.now() >= deadline
        if ready():
            return
        if overdue:
            raise WaitTimeoutError(f"Waited {format_quantity(timeout, 's')} for {what}.")
        clock.sleep(interval)
        interval = min(2 * interval, _SLOWEST_POLL)
