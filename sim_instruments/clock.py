"""The simulator's time."""

import contextlib
import threading
import time
from collections.abc import Iterator


class VirtualClock:
    """Sleeping moves it on at once.

    While a client holds it nothing else moves it, so a run does not depend on the computer's
    speed. Otherwise it also keeps real time, for scripts that wait by their own clock.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._time = 0.0
        self._holders = 0
        self._last_look = time.monotonic()

    def now(self) -> float:
        with self._lock:
            return self._catch_up()

    def sleep(self, seconds: float) -> None:
        with self._lock:
            self._time += max(seconds, 0.0)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        self._count_holders(1)
        try:
            yield
        finally:
            self._count_holders(-1)

    def _count_holders(self, change: int) -> None:
        with self._lock:
            self._catch_up()
            self._holders += change

    def _catch_up(self) -> float:
        previous, self._last_look = self._last_look, time.monotonic()
        if not self._holders:
            self._time += self._last_look - previous
        return self._time
