"""A file of every message, for finding out what an instrument really said."""

import contextlib
import datetime
import threading
import warnings
from pathlib import Path

from rundata.base.errors import HeatpulseWarning, InputError

_HEADING = "# heatpulse wire log: > sent, < received, ! failed\n"


class WireLog:
    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            start = _first_line(path)
            if start not in ("", _HEADING):
                raise InputError(f"{path} exists, and is no wire log. Name another file.")
            self._file = path.open("a", encoding="ascii", errors="backslashreplace", buffering=1)
            if not start:
                self._file.write(_HEADING)
        except OSError as error:
            raise InputError(f"{path}: the wire log cannot be written: {error.strerror}.") from None

    def note(self, instrument: str, mark: str, what: bytes | str) -> None:
        """Never raises: a full disk must not keep a command from switching the heater off."""
        when = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
        text = repr(what).removeprefix("b")[1:-1]
        with self._lock:
            if self._file.closed:
                return
            try:
                self._file.write(f"{when} {instrument} {mark} {text}\n")
            except OSError as error:
                self.close()
                with contextlib.suppress(HeatpulseWarning):  # where warnings are made errors
                    warnings.warn(f"The wire log stops: {error}.", HeatpulseWarning, stacklevel=1)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()


def _first_line(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="ascii", errors="replace") as file:
        return file.readline(len(_HEADING))
