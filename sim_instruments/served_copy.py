"""The copy of a rig's file that names the simulators."""

from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from rundata.base.durable import write_text
from rundata.base.errors import InputError
from rundata.base.paths import resolved
from rundata.base.text import read_text
from rundata.rig.rig import Rig

_HEADING = "# Written by `heatpulse simulate`. Its addresses hold only while that command runs.\n"
_MAY_NAME_A_FILE = ("calibration", "heat_capacity", "response_time", "magnetoresistance", "file")


def check_target(target: Path, source: Path | None) -> None:
    """Only an earlier copy, or an empty file, may be replaced."""
    if not target.parent.is_dir():
        raise InputError(f"{target}: there is no folder {target.parent}. Make it first.")
    if not target.exists():
        return
    if source and target.samefile(source):
        raise InputError(f"{target}: this is the rig itself. Give the served copy another name.")
    if not _HEADING.startswith(read_text(target)[: len(_HEADING)]):
        raise InputError(
            f"{target}: exists, and is not a served rig. Choose another name, or remove it."
        )


def write_served_copy(target: Path, served: Rig, source: Path | None) -> None:
    """With the comments of the file `source`, if the rig came from one."""
    if source is None:
        write_text(target, _HEADING + tomlkit.dumps(served.to_table()))
        return
    text = read_text(source).removeprefix(_HEADING)
    document: MutableMapping[str, Any] = tomlkit.parse(text)
    if resolved(source.parent) != resolved(target.parent):
        _anchor_paths(document, source.parent)
    for name, instrument in served.instruments.items():
        table = document["instruments"][name]
        table.pop("visa", None)
        for key in ("address", "folder"):
            if getattr(instrument, key):
                table[key] = getattr(instrument, key)
        if instrument.timeout:
            table.setdefault("timeout", instrument.to_table()["timeout"])
    if "simulation" not in document:
        document["simulation"] = tomlkit.table()
    for key in ("operator", "clock"):
        document["simulation"][key] = getattr(served.simulation, key)
    write_text(target, _HEADING + tomlkit.dumps(document))


def _anchor_paths(table: MutableMapping[str, Any], folder: Path) -> None:
    for key, value in list(table.items()):
        if isinstance(value, MutableMapping):
            _anchor_paths(value, folder)
        elif key in _MAY_NAME_A_FILE and isinstance(value, str) and "model" not in table:
            path = folder / value.replace("\\", "/")
            if path.is_file():
                table[key] = resolved(path).as_posix()
