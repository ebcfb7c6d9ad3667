"""How commands print: results on stdout; progress, warnings and errors on stderr."""

import contextlib
import json
import math
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from heatpulse.text.streams import fail as fail
from heatpulse.text.streams import printable
from heatpulse.text.streams import say as say
from heatpulse.text.streams import status as status
from heatpulse.text.streams import warn as warn
from heatpulse.text.tables import counted as counted

SIMULATED = "These are simulated data."

_PLAIN_NAME = re.compile(r"[\w./\\:+-]+")
_BETWEEN_PROGRESS_LINES = 10.0  # [s]

_printed_json = False


def wrote(*paths: Path | None) -> None:
    if written := [str(path) for path in paths if path]:
        say(f"Wrote {' and '.join(written)}.")


def quoted(path: Path) -> str:
    """For a command that the user is to copy. Every shell knows double quotes."""
    return str(path) if _PLAIN_NAME.fullmatch(str(path)) else f'"{path}"'


def print_json(content: Mapping[str, Any]) -> None:
    """One JSON object. Arrays become lists, paths text, and NaN and infinity null."""
    global _printed_json
    _printed_json = True
    typer.echo(json.dumps(_plain(content), indent=2, allow_nan=False))


def printed_json() -> bool:
    """Whether there was any since this was last asked."""
    global _printed_json
    printed, _printed_json = _printed_json, False
    return printed


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, keys: int = 1) -> None:
    """Floats get four digits, None or NaN a dash, and a blank column no room.

    A header's second line is its unit. The first `keys` columns tell the rows apart.
    """
    from heatpulse.cli.layout import table_lines

    shown = [printable(header, sys.stdout) for header in headers]
    cells = [[printable(_cell(value), sys.stdout) for value in row] for row in rows]
    if cells:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        say("\n".join(table_lines(shown, cells, keys=keys, width=width)))


@contextlib.contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal's stderr. Call what it yields with the count done and the total."""
    if not sys.stderr.isatty():
        yield _now_and_then(task)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        identity = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(identity, completed=done, total=total)


def _now_and_then(task: str) -> Callable[[int, int], None]:
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _BETWEEN_PROGRESS_LINES:
            last = time.monotonic()
            status(f"{task}: {done} of {total}")

    return report


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"
    return re.sub(r"[\n\t]", " ", str(value))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)
