"""Writing a file so that a crash leaves either all of it or none."""

import contextlib
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from rundata.base.errors import InputError, StorageError
from rundata.base.text import writable

PARTIAL_SUFFIX = ".partial"

_WAITS_FOR_READERS = (0.01, 0.03, 0.1, 0.3, 1.0)  # [s]


@contextlib.contextmanager
def replacing(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` once it is written.

    Without `sync` readers still never see half a file, but a power cut may lose it.
    """
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        if path.exists() and not path.is_file():  # the rename would take its place
            raise InputError(f"{path}: is a folder, a pipe or a device. Name a file.")
        yield partial
        if sync:
            _sync(partial, os.O_RDWR)
        _rename(partial, path)
        if sync:
            sync_folder(path.parent)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise StorageError(
            f"{path}: cannot be written ({reason}). Check the folder and its free space."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(writable(text), encoding="utf-8")


def _rename(partial: Path, path: Path) -> None:
    """Windows cannot replace an open file. A virus scanner soon lets go of one; Excel does not."""
    for wait in _WAITS_FOR_READERS:
        try:
            partial.replace(path)
            return
        except PermissionError:
            time.sleep(wait)
    raise StorageError(
        f"{path}: cannot be replaced, and is left as it was. If Excel or a viewer has it open, "
        "close it there; otherwise check that it is not read-only, or choose another name."
    )


def sync_folder(folder: Path) -> None:
    # Windows and some network drives cannot sync a folder; there the rename is all that we have.
    with contextlib.suppress(OSError):
        _sync(folder, os.O_RDONLY)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
