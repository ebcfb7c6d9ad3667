"""The operator at a terminal."""

import select
import sys
import time

from daq.control import Control
from daq.operator import Request, SetConditions, Start
from heatpulse.text import streams
from instruments.hands import ByHand

_POLL = 0.05


class TerminalOperator:
    """Asks on stderr. No terminal, no answer within `patience` seconds, or a stop, counts as no."""

    def __init__(self, control: Control, patience: float) -> None:
        self._control = control
        self._patience = patience

    def tell(self, request: SetConditions | ByHand) -> None:
        """The loop's notice has said it already."""

    def confirm(self, request: Request) -> bool:
        starting = isinstance(request, Start)
        if not at_terminal():
            remedy = "Pass --yes to start unasked." if starting else "Run it from a terminal."
            streams.fail(f"There is no terminal at which to ask. {remedy}")
            return False
        _discard_typed_ahead()
        streams.status(f"{request} [y/N]" if starting else f"{request} Done? [y/N]")
        deadline = time.monotonic() + self._patience
        while not self._control.stopped and time.monotonic() < deadline:
            if _line_is_coming():
                answer = sys.stdin.readline()
                if answer.strip() or not answer or starting:
                    return answer.strip().casefold() in ("y", "yes")
                streams.status("Type y when it is done, or n to stop the run.")
        return False


def at_terminal() -> bool:
    return sys.stdin is not None and not sys.stdin.closed and sys.stdin.isatty()


def _discard_typed_ahead() -> None:
    """A key pressed earlier confirms nothing."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _line_is_coming() -> bool:
    if sys.platform == "win32":
        import msvcrt

        time.sleep(_POLL)
        return msvcrt.kbhit()
    return bool(select.select([sys.stdin], [], [], _POLL)[0])
