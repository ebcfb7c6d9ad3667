"""Notes, exclusions and corrections: a readable file beside the shots, which never change."""

import contextlib
import dataclasses
import functools
import itertools
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from rundata.base.description import Description, load, validated
from rundata.base.durable import write_text
from rundata.base.errors import HeatpulseWarning, StorageError
from rundata.base.text import read_text
from rundata.rig.rig import Rig
from rundata.shot import Shot

_LONGEST_WAIT = 30.0  # [s]


class ShotNote(Description):
    note: str = ""
    excluded: bool = False
    corrections: dict[str, Any] = Field(default_factory=dict)  # keys and values as in a rig file


class _NotesFile(Description):
    shots: dict[int, ShotNote] = Field(default_factory=dict)


def read_notes(path: Path) -> Mapping[int, ShotNote]:
    try:
        status = path.stat()
    except FileNotFoundError:
        return {}
    return _parsed(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=8)
def _parsed(path: Path, _version: tuple[int, ...]) -> Mapping[int, ShotNote]:
    return load(_NotesFile, path).shots


@contextlib.contextmanager
def editing(path: Path) -> Iterator[None]:
    """Wait for any other process that is changing the notes, and keep it out meanwhile."""
    import filelock

    try:
        held = filelock.FileLock(path.with_name(".notes.lock")).acquire(timeout=_LONGEST_WAIT)
    except filelock.Timeout:
        raise StorageError(f"{path}: another process keeps it locked. Try again.") from None
    except OSError as error:
        raise StorageError(f"{path}: cannot be written ({error.strerror}).") from None
    with held:
        _parsed.cache_clear()  # two quick changes can leave the same size and time stamp
        yield


def write_note(path: Path, number: int, note: ShotNote) -> None:
    """Change one shot's entry, and keep the user's comments and layout elsewhere."""
    import tomlkit

    if is_cut(path):
        _keep_copy(path)
    document = tomlkit.parse(read_text(path)) if path.exists() else tomlkit.document()
    shots = document.setdefault("shots", tomlkit.table(is_super_table=True))
    key = next((key for key in shots if int(key) == number), str(number))
    entry = shots.setdefault(key, tomlkit.table())
    for name, value in note.to_table().items():
        if value and entry.get(name) != value:
            entry[name] = value
        elif not value:
            entry.pop(name, None)
    for each in (path, copy_of(path)):
        write_text(each, tomlkit.dumps(document))
    _parsed.cache_clear()


def copy_of(path: Path) -> Path:
    """The notes as heatpulse last wrote them. A cut can leave valid TOML; only this shows it."""
    return path.with_name("notes.last.toml")


def is_cut(path: Path) -> bool:
    if not copy_of(path).is_file():
        return False
    # The copy first: `write_note` changes it last.
    then = read_text(copy_of(path)).rstrip()
    now = read_text(path).rstrip() if path.exists() else ""
    return now != then and then.startswith(now)


def _keep_copy(path: Path) -> None:
    names = (path.with_name(f"notes-before-cut-{count}.toml") for count in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    write_text(kept, read_text(copy_of(path)))
    text = f"{path}: has lost its end since heatpulse wrote it. The whole is kept as {kept.name}."
    warnings.warn(text, HeatpulseWarning, stacklevel=2)


def with_note(shot: Shot, note: ShotNote, path: Path) -> Shot:
    rig = shot.rig
    if note.corrections:
        table = _merged(rig.to_table(), note.corrections)
        where = f"{path}, corrections of shot {shot.number}"
        rig = validated(Rig, table, where, folder=path.parent).named(rig.origin)
    return dataclasses.replace(shot, rig=rig, note=note.note, excluded=note.excluded)


def _merged(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    for key, value in changes.items():
        if key not in merged and "." in key:
            key, rest = key.split(".", 1)
            value = {rest: value}
        # A table that names its model is a whole calibration, and replaces the old one.
        nested = isinstance(value, Mapping) and "model" not in value
        old = merged.get(key)
        merged[key] = _merged(old if isinstance(old, dict) else {}, value) if nested else value
    return merged
