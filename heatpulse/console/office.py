"""What the pages share to get work done: two processes, the log, and the method of reduction."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from heatpulse.console import dialogs
from heatpulse.console.jobs import Jobs
from heatpulse.console.log import Log
from reduction.result import Method


@dataclass
class Office:
    """`viewer` does what a person waits for, and `clerk` what may take long."""

    viewer: Jobs
    clerk: Jobs
    log: Log
    method: Method = "refined"
    # For a run that only stands in for a folder of scope files: that folder.
    scratch: tuple[Path, Path] | None = None

    def home_of(self, run: Path) -> Path:
        """Where files made from a run belong."""
        return self.scratch[1].parent if self.is_scratch(run) and self.scratch else run.absolute()

    def is_scratch(self, run: Path | None) -> bool:
        return bool(self.scratch and run == self.scratch[0])

    def save(
        self,
        parent: QWidget,
        offered: Path,
        suffixes: Sequence[str],
        write: Callable[[Path], Iterator[Path]],
    ) -> None:
        """Ask for a file, and have the clerk write it."""

        def submit(path: Path) -> None:
            self.log.note(f"Writing {path}…")
            work = functools.partial(write, path)
            self.clerk.submit(work, lambda path: self.log.note(f"Wrote {path}."), self.log.warn)

        dialogs.ask_where_to_save(parent, offered, suffixes, submit)
