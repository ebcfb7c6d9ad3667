"""How commands print: results on stdout; progress, warnings and errors on stderr.

Users' text is never read as markup or as terminal control codes.
"""

import contextlib
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import typer

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+]?\.?\d|–$")


def say(text: str) -> None:
    typer.echo(_printable(text))


def status(text: str) -> None:
    typer.echo(_printable(text), err=True)


def warn(text: str) -> None:
    typer.secho(f"warning: {_printable(text)}", err=True, fg="yellow")


def fail(text: str) -> None:
    typer.secho(f"error: {_printable(text)}", err=True, fg="red")


def print_json(content: Mapping[str, Any]) -> None:
    """One JSON object. Arrays become lists, paths text, and NaN and infinity null."""
    typer.echo(json.dumps(_plain(content), indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats get four digits, and None or NaN a dash. Nothing is cut to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[_cell(value) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, header in enumerate(headers):
        numeric = all(_NUMBER.match(row[column]) for row in cells)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console()
    (console if console.is_terminal else Console(width=1000)).print(table)


@contextlib.contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal's stderr. Call what it yields with the count done and the total."""
    import sys

    if not sys.stderr.isatty():
        yield _every_tenth(task)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        identity = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(identity, completed=done, total=total)


def _every_tenth(task: str) -> Callable[[int, int], None]:
    def report(done: int, total: int) -> None:
        if total >= 50 and done % (total // 10) == 0:
            status(f"{task}: {done} of {total}")

    return report


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"
    return _printable(str(value))


def _printable(text: str) -> str:
    return _CONTROL.sub("?", text)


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
