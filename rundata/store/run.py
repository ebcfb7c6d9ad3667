"""A run: a folder of numbered shots, which one process adds to while any others read."""

import contextlib
import dataclasses
import itertools
import os
import re
from collections.abc import Container, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rundata.base import durable
from rundata.base.errors import HeatpulseError, InputError, StorageError
from rundata.base.notebook import both_ends, html_table
from rundata.shot import Shot
from rundata.store.notes import (
    ShotNote,
    copy_of,
    editing,
    is_cut,
    read_notes,
    with_note,
    write_note,
)
from rundata.store.shot_count import last_number_given, record_number_given
from rundata.store.shot_file import read_shot_file, write_shot

if TYPE_CHECKING:
    from filelock import BaseFileLock

_SHOT_NAME = re.compile(r"(\d{6,})\.h5")
_MOST_MISSING = 10_000  # that are named: one misnamed file can leave a gap of any size


class Run:
    """Iterating gives the shots stored so far, one at a time, with their notes applied."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_number: int | None = None
        self._lock: BaseFileLock | None = None

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    def _repr_html_(self) -> str:
        numbers, rows = self.numbers(), []
        for number in both_ends(numbers):
            try:
                rows.append({"shot": number, **self.shot(number).particulars()})
            except HeatpulseError as error:
                rows.append({"shot": number, "note": str(error)})
        title = f"{self.path}: {len(numbers)} shot{'s' * (len(numbers) != 1)}"
        return html_table(title, rows, of=len(numbers))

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
            number = self._next_number()
            with durable.replacing(self.shot_path(number)) as partial:
                write_shot(partial, shot)
            self._last_number = number
            record_number_given(self.path, number)
        return number

    def _next_number(self) -> int:
        """One that no shot has had: a note for a lost shot must never pass to a new one."""
        stored = self._last_number or max(self.numbers(), default=0)
        number = max(stored, last_number_given(self.path)) + 1
        noted: Container[int] = ()
        with contextlib.suppress(OSError, InputError):  # a typo in the notes must not cost a shot
            noted = read_notes(self._notes_path)
        while number in noted or self.shot_path(number).exists():
            number += 1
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
        changes = {key: value for key, value in given.items() if value is not None}
        if not self.shot_path(number).exists():
            raise InputError(f"{self.path}: has no shot {number}. Check the number.")
        shot = dataclasses.replace(read_shot_file(self.shot_path(number)), number=number)
        with editing(self._notes_path):
            entry = read_notes(self._notes_path).get(number, ShotNote()).replace(**changes)
            # Tried first, so that a wrong correction never reaches the file.
            with_note(shot, entry, self._notes_path)
            write_note(self._notes_path, number, entry)

    def verify(self) -> dict[Path, str]:
        """Check every shot's checksums, and the notes. Returns what is wrong, by file."""
        problems, path = self.losses(), self._notes_path
        for number in self.numbers():
            try:
                shot = read_shot_file(self.shot_path(number), thorough=True)
            except (StorageError, InputError) as error:
                problems[self.shot_path(number)] = str(error)
                continue
            try:
                if path not in problems and (note := read_notes(path).get(number)):
                    with_note(dataclasses.replace(shot, number=number), note, path)
            except InputError as error:
                problems[path] = str(error)
        return dict(sorted(problems.items()))

    def losses(self) -> dict[Path, str]:
        """What `verify` finds without opening a shot: missing shots, and faults of the notes."""
        last = last_number_given(self.path)  # before the listing, as the run may be growing
        stored = set(self.numbers())
        missing = (n for n in range(1, max([last, *stored]) + 1) if n not in stored)
        losses = {
            path: f"{path}: is missing. Restore it from a backup."
            for path in map(self.shot_path, itertools.islice(missing, _MOST_MISSING))
        }
        if problem := self._notes_problem(stored):
            losses[self._notes_path] = problem
        return losses

    def _notes_problem(self, stored: set[int]) -> str | None:
        path = self._notes_path
        try:
            if is_cut(path):
                return (
                    f"{path}: has lost its end since heatpulse wrote it. Restore it from "
                    f"{copy_of(path).name}; or delete that file, if you removed the notes yourself."
                )
            strays = sorted(read_notes(path).keys() - stored)
        except InputError as error:
            return str(error)
        if not strays:
            return None
        return (
            f"{path}: has a note for shot {' and '.join(map(str, strays[:5]))}, which is not in "
            "the run. Correct the number, or restore the shot."
        )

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
        raise InputError(
            f"{path}: is not a run. Name the folder that holds shots/; heatpulse import makes "
            "one from foreign files."
        )
    return Run(path)


def place_in_run(path: Path) -> tuple[Run, int] | None:
    """The run that a shot's file belongs to and its number there, if it lies in one."""
    name = _SHOT_NAME.fullmatch(path.name)
    folder = path.parent if path.parent.name == "shots" else path.absolute().parent
    return (Run(folder.parent), int(name[1])) if name and folder.name == "shots" else None
