"""Switching off at once on a stop, a signal or a closed window, whatever the loop is doing.

A signal raises nothing by itself, so it cannot land within a clean-up or between a record and its
file. It stops the `Control`; a second thread switches off; and the loop ends at its next check.
"""

import contextlib
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from daq.control import Control
from instruments.errors import StillOnError
from rundata.base.errors import HeatpulseError

# Ctrl-Z, and a question from a job in the background, would suspend the loop with its outputs on.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGTSTP", "SIGTTIN")
# Windows' console events.
_CTRL_BREAK = 1
_CLOSING_EVENTS = (2, 5, 6)  # the window closes, the user logs off, the system shuts down
_CLOSING_TIME = 4.0  # [s]; Windows allows five


class Guard:
    def __init__(self, control: Control, switch_off: Callable[[], None]) -> None:
        self.signalled = False
        self._control = control
        self._switch_off = switch_off
        self._breakable = False
        self._repeated = False
        self.ended = threading.Event()  # the loop has left every instrument
        self._alarms: queue.SimpleQueue[bool] = queue.SimpleQueue()  # safe in a signal handler
        self._thread = threading.Thread(target=self._watch, name="heatpulse guard", daemon=True)
        self._thread.start()

    @contextlib.contextmanager
    def breakable(self) -> Iterator[None]:
        """Let a second Ctrl-C break off a long wait during which no pulse is under way."""
        self._breakable = True
        try:
            yield
        finally:
            self._breakable = False

    def alarm(self) -> None:
        self._alarms.put(True)

    def stand_down(self) -> None:
        """End the second thread, so that it uses no link after that is closed."""
        self._alarms.put(False)
        self._thread.join()

    def on_signal(self, _number: int, _frame: FrameType | None) -> None:
        again, self._repeated = self._repeated, True
        self.signalled = True
        self._control.stop()
        if again and self._breakable:
            self._breakable = False
            raise KeyboardInterrupt

    def on_console_event(self, event: int) -> None:
        """Called on a thread of Windows' own, which may end the process as soon as this returns.

        Python's handler of Ctrl-Break runs only on the main thread, and only between its calls.
        """
        if event != _CTRL_BREAK and event not in _CLOSING_EVENTS:
            return
        self.signalled = True
        self._control.stop()
        self._try_off()
        if event in _CLOSING_EVENTS:  # the loop may have been about to switch something on
            self.ended.wait(_CLOSING_TIME)

    def _watch(self) -> None:
        while self._alarms.get():
            self._try_off()

    def _try_off(self) -> None:
        # The loop switches off again on its way out, and reports a failure then.
        with contextlib.suppress(HeatpulseError):
            self._switch_off()


@contextlib.contextmanager
def guarded(control: Control, switch_off: Callable[[], None]) -> Iterator[Guard]:
    """After a signal this ends with KeyboardInterrupt, unless an output may still be on."""
    guard = Guard(control, switch_off)
    try:
        with control.on_stop(guard.alarm), _signals_to(guard), _closing_to(guard):
            try:
                yield guard
            finally:
                guard.ended.set()
    except Exception as error:
        if isinstance(error, StillOnError) or not guard.signalled:
            raise
    finally:
        guard.stand_down()
    if guard.signalled:
        raise KeyboardInterrupt


@contextlib.contextmanager
def _signals_to(guard: Guard) -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for name in filter(lambda name: hasattr(signal, name), _SIGNALS):
                number = getattr(signal, name)
                before = signal.getsignal(number)
                if name == "SIGHUP" and before == signal.SIG_IGN:
                    continue  # nohup: the user wants the run to outlive the terminal
                signal.signal(number, guard.on_signal)
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
        yield


@contextlib.contextmanager
def _closing_to(guard: Guard) -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        if sys.platform == "win32":
            import ctypes

            def handle(event: int) -> bool:
                guard.on_console_event(event)
                return False  # let the next handler see it too

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(handler, True)
            restore.callback(register, handler, False)
        yield
