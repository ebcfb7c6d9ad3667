"""Opening the window, and how it ends."""

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from heatpulse.console.background.messages import Setup
from heatpulse.console.background.opening import Target
from heatpulse.text import streams
from rundata.base.errors import InputError, InstrumentError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_WITHOUT_A_WINDOW = (
    "Start it from a desktop, or connect with ssh -X, or choose a platform with QT_QPA_PLATFORM. "
    "`heatpulse run` and `heatpulse reduce` need no window."
)


def show_console(target: Target) -> list[Setup]:
    """Return once the window is closed, with the runs in which a pulse was fired.

    It ends with KeyboardInterrupt after a signal, and with InstrumentError if an output may be on.
    """
    application = qt_application()
    from heatpulse.console.window import ConsoleWindow

    window = ConsoleWindow(target)
    with _signals_to(window.interrupt) as signals:
        window.resize(application.primaryScreen().availableSize() * 0.9)
        window.showMaximized()
        gc.freeze()  # or each full collection would walk all that was imported
        application.exec()
        gc.unfreeze()
    if window.session.state.danger:
        raise InstrumentError(f"THE HEATER MAY BE ON. {window.session.state.danger}")
    if signals:
        raise KeyboardInterrupt
    return list(window.session.fired.values())


def qt_application() -> "QApplication":
    try:
        from PySide6 import QtCore, QtWidgets  # first, so that pyqtgraph takes this binding

        __import__("pyqtgraph")
    except ModuleNotFoundError:
        raise InputError('The console needs the "gui" extra: pip install ".[gui]".') from None
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded ({error}). Install that system library; on Debian, the packages "
            "libegl1, libgl1, libxkbcommon0, libdbus-1-3 and libxcb-cursor0."
        ) from None
    if isinstance(existing := QtWidgets.QApplication.instance(), QtWidgets.QApplication):
        return existing
    displays = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, displays)):
        raise InputError(f"There is no display for the console. {_WITHOUT_A_WINDOW}")

    def on_message(kind: QtCore.QtMsgType, _: object, text: str) -> None:
        if kind != QtCore.QtMsgType.QtFatalMsg:
            streams.warn(text)
            return
        streams.fail(f"Qt cannot open a window. {_WITHOUT_A_WINDOW}")
        os._exit(2)  # Qt would abort as this returns

    QtCore.qInstallMessageHandler(on_message)
    application = QtWidgets.QApplication(["heatpulse"])
    QtCore.qInstallMessageHandler(None)
    return application


@contextlib.contextmanager
def _signals_to(interrupt: Callable[[], None]) -> Iterator[list[int]]:
    from PySide6.QtCore import QTimer

    received: list[int] = []

    def on_signal(number: int, _: object) -> None:
        received.append(number)
        QTimer.singleShot(0, interrupt)  # a handler may strike in the middle of a message

    with contextlib.ExitStack() as restore:
        for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
            if (before := signal.getsignal(number)) != signal.SIG_IGN or number == signal.SIGINT:
                signal.signal(number, on_signal)
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
        yield received
