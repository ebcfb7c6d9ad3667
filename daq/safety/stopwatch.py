"""The age of a reading."""

import time

from instruments.clock import Clock
from rundata.base.errors import InstrumentError


class StaleError(InstrumentError):
    """The readings were too old to fire on, or no longer at the point. Nothing was fired."""


class Stopwatch:
    """It goes by the calendar too, since a monotonic clock stands still while a computer sleeps."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._started, self._date = clock.now(), time.time()

    @property
    def elapsed(self) -> float:
        return max(self._clock.now() - self._started, time.time() - self._date)
