"""A file of every message, for finding out what an instrument really said."""

import contextlib
import datetime
import threading
import warnings
from pathlib import Path

from rundata.errors import HeatpulseWarning, InputError

_HEADING = "# heatpulse wire log: > sent, < received, ! failed\n"


class WireLog:
    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            self._file = path.open("a+", encoding="ascii", errors="backslashreplace", buffering=1)
            self._file.seek(0)
            start = self._file.buffer.read(len(_HEADING) - 1)
            if not start:
                self._file.write(_HEADING)
        except OSError as error:
            raise InputError(f"{path}: the wire log cannot be written: {error.strerror}.") from None
        if start and start != _HEADING[:-1].encode():
            self.close()
            raise InputError(f"{path} exists, and is no wire log. Name another file.")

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
