"""One run to a generator: two would fire pulses made of each other's levels and widths."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import filelock

from rundata.base.errors import InputError
from rundata.rig.rig import Rig


@contextlib.contextmanager
def claimed(rig: Rig) -> Iterator[None]:
    """Keep out the other runs on this computer. The system frees the lock if this process dies."""
    address = rig.instruments["pulser"].address or ""
    name = hashlib.sha256(address.casefold().encode()).hexdigest()[:16]
    with contextlib.ExitStack() as stack:
        try:
            path = Path(tempfile.gettempdir()) / f"heatpulse-{name}.lock"
            stack.enter_context(filelock.FileLock(path, timeout=0))
            stack.callback(_remove, path)
        except filelock.Timeout:
            raise InputError(
                f"{rig.origin}: another run is using the generator at {address}. Stop it first."
            ) from None
        except OSError:
            pass  # a temporary folder that cannot be written should not cost a cool-down
        yield


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
