"""The names of files to be written, checked before any work is spent on their content."""

import os
from pathlib import Path

from rundata.base.errors import InputError

FIGURE_FORMATS = ("png", "pdf", "svg")


def file_target(name: str | os.PathLike[str]) -> Path:
    path = Path(name)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    if str(path) == "-" or (path.exists() and not path.is_file()):
        raise InputError(f"{path}: is no ordinary file. Name one; --json writes to a pipe.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
    return path


def figure_format(name: str | os.PathLike[str]) -> str:
    """The format that a figure's name asks for."""
    kind = file_target(name).suffix.lower().removeprefix(".")
    if kind not in FIGURE_FORMATS:
        raise InputError(f"{name}: a figure's name must end in .png, .pdf or .svg.")
    return kind
