"""The window's end of another process.

Threads would not do: loading CoolProp alone keeps Python's interpreter to itself for seconds.
"""

import atexit
import contextlib
import multiprocessing
import queue
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

from loky.backend import get_context
from PySide6.QtCore import QObject, QTimer

from heatpulse.console.background import entry, parcels

_POLL_MS = 15
_TURN = 0.01  # [s] for messages, before the window may draw again
_PARTING = 5.0  # [s]

_Inbox = queue.SimpleQueue[parcels.Parcel | None]  # None once the process is lost


class Worker(QObject):
    """Runs `serve` of a module in `background`. Both callbacks come on the window's thread."""

    def __init__(
        self,
        module: str,
        on_message: Callable[[object], None],
        on_loss: Callable[[], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._module = module
        self._on_message = on_message
        self._on_loss = on_loss
        self._inbox: _Inbox = queue.SimpleQueue()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._deliver)
        self._start()

    def send(self, message: object) -> None:
        """A process that was lost is replaced first."""
        if not self._timer.isActive():
            self._start()
        self._post(message)

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._timer.stop()
        atexit.unregister(self._post)
        self._process.terminate()
        self._process.join(_PARTING)

    def _post(self, message: object) -> None:
        with contextlib.suppress(OSError):  # the loss is reported when the reader meets it
            self._connection.send(message)

    def _start(self) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        # Unlike the standard library's, this process does not run the user's script again.
        self._process = get_context("loky").Process(target=entry.main, args=(self._module, theirs))
        self._process.start()
        theirs.close()
        atexit.register(self._post, None)  # ends it, should Python exit with the window open
        threading.Thread(target=_read, args=(self._connection, self._inbox), daemon=True).start()
        self._timer.start()

    def _deliver(self) -> None:
        deadline = time.monotonic() + _TURN
        while self._timer.isActive() and not self._inbox.empty() and time.monotonic() < deadline:
            if parcel := self._inbox.get():
                self._on_message(parcel.open())
            else:
                self.close()
                self._on_loss()


def _read(connection: Connection, inbox: _Inbox) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            inbox.put(parcels.receive(connection))
    inbox.put(None)
