"""Paths as every system can give them."""

import os
from pathlib import Path


def resolved(path: Path) -> Path:
    """As `Path.resolve`, which can fail under Windows on very long paths and on some drives."""
    try:
        return path.resolve()
    except OSError:
        return Path(os.path.normpath(path.absolute()))
