"""The highest number that a run has given out, so that the loss of its last shots shows."""

import contextlib
import os
import re
from pathlib import Path

_NAME = "last-shot.txt"


def last_number_given(run: Path) -> int:
    """A run that kept no count, or lost it, is judged by the results that it holds."""
    with contextlib.suppress(OSError):
        if count := re.fullmatch(rb"(\d{1,9})\s*", (run / _NAME).read_bytes()):
            return int(count[1])
    names = (re.match(r"\d{6,9}(?=\.)", path.name) for path in (run / "results").glob("*.h5"))
    return max((int(name[0]) for name in names if name), default=0)


def record_number_given(run: Path, number: int) -> None:
    """Call it once the shot is on disk: a crash may then leave the count low, but never high."""
    with contextlib.suppress(OSError):
        # Written in place, which costs no sync and needs no free space.
        descriptor = os.open(run / _NAME, os.O_WRONLY | os.O_CREAT, 0o666)
        with os.fdopen(descriptor, "wb") as stream:
            stream.write(b"%06d\n" % number)
            stream.truncate()
