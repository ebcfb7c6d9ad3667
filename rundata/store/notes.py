"""Notes, exclusions and corrections: a readable file beside the shots, which never change."""

import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from rundata.base.description import Description, load, validated
from rundata.base.durable import write_text
from rundata.base.text import read_text
from rundata.rig.rig import Rig
from rundata.shot import Shot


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


def write_note(path: Path, number: int, note: ShotNote) -> None:
    """Change one shot's entry, and keep the user's comments and layout elsewhere."""
    import tomlkit

    document = tomlkit.parse(read_text(path)) if path.exists() else tomlkit.document()
    shots = document.setdefault("shots", tomlkit.table(is_super_table=True))
    key = next((key for key in shots if int(key) == number), str(number))
    entry = shots.setdefault(key, tomlkit.table())
    for name, value in note.to_table().items():
        if value and entry.get(name) != value:
            entry[name] = value
        elif not value:
            entry.pop(name, None)
    write_text(path, tomlkit.dumps(document))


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
