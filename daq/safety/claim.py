"""One command to an instrument: two would undo each other's settings, or switch each other off."""

import contextlib
import hashlib
import os
import re
import tempfile
from pathlib import Path
from typing import Self

import filelock

from instruments.roles import Driver
from rundata.base.errors import InputError
from rundata.rig.rig import Rig

# Each spelling of an address, as a pattern, and what all spellings of it have in common.
_SPELLINGS = (
    (r"tcpip\d*::(.+)::0*(\d+)::socket", r"tcp \1 \2"),
    (r"(?:asrl)?(?:socket|rfc2217)://(.+):0*(\d+)(?:::instr)?", r"tcp \1 \2"),
    (r"tcpip\d*::([^:]+)(?:::inst0)?(?:::instr)?", r"tcp \1 inst0"),
    (r"tcpip\d*::(.+?)::(.+?)(?:::instr)?", r"tcp \1 \2"),
    (r"(?:asrl|asrlcom|com|\\\\\.\\com)0*(\d+)(?:::instr)?", r"com \1"),
    (r"(gpib|usb)0*(\d*)::0*(.+?)(?:::instr)?", r"\1\2 \3"),
)


class ClaimedError(InputError):
    """Another process on this computer is using the instrument."""


def normalised(address: str) -> str:
    """The same text for every way of writing one address. No name is looked up.

    >>> normalised("TCPIP0::LocalHost::5025::SOCKET"), normalised("socket://127.0.0.1:5025")
    ('tcp 127.0.0.1 5025', 'tcp 127.0.0.1 5025')
    """
    if device := re.fullmatch(r"(?i)(?:asrl)?(/.+?)(?:::instr)?", address.strip()):
        return os.path.realpath(device[1])
    folded = address.strip().casefold().replace("localhost", "127.0.0.1")
    for pattern, common in _SPELLINGS:
        if match := re.fullmatch(pattern, folded):
            return match.expand(common)
    return folded


class Claims:
    """Locks in the temporary folder, which the system frees if this process dies."""

    def __init__(self, rig: Rig) -> None:
        self.unprotected: str | None = None  # a warning, if the locks cannot be made
        self._rig = rig
        self._held: set[str] = set()
        self._locks = contextlib.ExitStack()

    def __enter__(self) -> Self:
        """Claim every address in the rig. Nothing is sent."""
        with contextlib.ExitStack() as unless_all:
            unless_all.enter_context(self._locks)
            for name, instrument in self._rig.instruments.items():
                if instrument.address:
                    self._take(name, normalised(instrument.address))
            unless_all.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._locks.close()

    def by_identity(self, driver: Driver) -> None:
        """One instrument may have several addresses. This is called before it is told anything."""
        if driver.unique_identity:
            # Two simulated rigs may be given one serial number, and are still two rigs.
            simulation = self._rig.simulation
            self._take(
                driver.name, f"{driver.unique_identity} {simulation and simulation.operator}"
            )

    def _take(self, name: str, key: str) -> None:
        if key in self._held:
            return
        digest = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:16]
        try:
            path = Path(tempfile.gettempdir()) / f"heatpulse-{digest}.lock"
            self._locks.enter_context(filelock.FileLock(path, timeout=0))
        except filelock.Timeout:
            raise ClaimedError(
                f"instruments.{name} is in use by another process: another run, a check, a scan "
                "or a console. Stop that first."
            ) from None
        except OSError as error:  # an unwritable folder should not cost a cool-down
            self.unprotected = (
                f"No lock can be made in the temporary folder ({error.strerror or error}), so "
                "nothing keeps a second command away from these instruments."
            )
        else:
            self._locks.callback(_remove, path)
        self._held.add(key)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
