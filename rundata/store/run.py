"""A run: a folder of numbered shots, which one process adds to while any others read."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rundata.base import durable
from rundata.base.errors import InputError, StorageError
from rundata.shot import Shot
from rundata.store.notes import ShotNote, read_notes, with_note, write_note
from rundata.store.shot_file import read_shot_file, write_shot

if TYPE_CHECKING:
    from filelock import BaseFileLock

_SHOT_NAME = re.compile(r"(\d{6,})\.h5")


class Run:
    """Iterating gives the shots stored so far, one at a time, with their notes applied."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_number: int | None = None
        self._lock: BaseFileLock | None = None

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    def __len__(self) -> int:
        return len(self.numbers())

    def __iter__(self) -> Iterator[Shot]:
        return (self.shot(number) for number in self.numbers())

    def numbers(self) -> list[int]:
        with os.scandir(self.path / "shots") as entries:
            names = (_SHOT_NAME.fullmatch(entry.name) for entry in entries)
            return sorted(int(name[1]) for name in names if name)

    def shot_path(self, number: int) -> Path:
        return self.path / "shots" / f"{number:06d}.h5"

    def shot(self, number: int) -> Shot:
        """The shot of that number, counted from 1."""
        shot = dataclasses.replace(read_shot_file(self.shot_path(number)), number=number)
        note = read_notes(self._notes_path).get(number)
        return with_note(shot, note, self._notes_path) if note else shot

    def add(self, shot: Shot) -> int:
        """Store a shot and return its number. It is on disk, synced, when this returns."""
        with self.locked():
            number = (self._last_number or max(self.numbers(), default=0)) + 1
            if self.shot_path(number).exists():  # another process added shots meanwhile
                number = max(self.numbers()) + 1
            with durable.replacing(self.shot_path(number)) as partial:
                write_shot(partial, shot)
            self._last_number = number
        return number

    def annotate(
        self,
        number: int,
        *,
        note: str | None = None,
        excluded: bool | None = None,
        corrections: Mapping[str, Any] | None = None,
    ) -> None:
        """Note, exclude or correct a shot, as in `corrections={"channels.T1.gain": 500}`."""
        given = {"note": note, "excluded": excluded, "corrections": corrections}
        entry = read_notes(self._notes_path).get(number, ShotNote())
        entry = entry.replace(**{key: value for key, value in given.items() if value is not None})
        # Tried first, so that a wrong correction never reaches the file.
        shot = dataclasses.replace(read_shot_file(self.shot_path(number)), number=number)
        with_note(shot, entry, self._notes_path)
        write_note(self._notes_path, number, entry)

    def verify(self) -> dict[Path, str]:
        """Check every shot's checksums. Returns what is wrong with each damaged or lost one."""
        damaged = {}
        stored = set(self.numbers())
        for number in range(1, max(stored, default=0) + 1):
            path = self.shot_path(number)
            if number not in stored:
                damaged[path] = f"{path}: is missing. Restore it from a backup."
                continue
            try:
                read_shot_file(path, thorough=True)
            except StorageError as error:
                damaged[path] = str(error)
        return damaged

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other writers out. The system frees the lock if this process dies."""
        import filelock

        if self._lock is None:
            self._lock = filelock.FileLock(self.path / ".lock", timeout=0, thread_local=False)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.path}: another process is writing to this run. Stop it, or use another "
                "folder."
            ) from None
        except OSError as error:
            raise StorageError(f"{self.path}: cannot be written ({error.strerror}).") from None
        try:
            yield
        finally:
            self._lock.release()

    @property
    def _notes_path(self) -> Path:
        return self.path / "notes.toml"


def is_run(path: Path) -> bool:
    return (path / "shots").is_dir()


def create_run(path: str | Path) -> Run:
    """Start a run in a new or empty folder."""
    path = Path(path)
    if is_run(path):
        raise InputError(f"{path}: is a run already. Open it, or choose another folder.")
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path}: exists and is not an empty folder. Choose another name.")
    try:
        (path / "shots").mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made ({error.strerror}). Choose another.") from None
    durable.sync_folder(path)
    durable.sync_folder(path.parent)
    return Run(path)


def open_run(path: str | Path) -> Run:
    path = Path(path)
    if not is_run(path):
        raise InputError(f"{path}: is not a run. Name the folder that holds shots/.")
    return Run(path)


def place_in_run(path: Path) -> tuple[Run, int] | None:
    """The run that a shot's file belongs to and its number there, if it lies in one."""
    name = _SHOT_NAME.fullmatch(path.name)
    folder = path.parent if path.parent.name == "shots" else path.absolute().parent
    return (Run(folder.parent), int(name[1])) if name and folder.name == "shots" else None
