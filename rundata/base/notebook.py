"""The small table by which an object shows itself in a notebook."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from rundata.base.text import writable

T = TypeVar("T")

_MOST_ROWS = 12


def both_ends(items: Sequence[T]) -> list[T]:
    """All of a few items; the first and last of many."""
    half = _MOST_ROWS // 2
    return list(items) if len(items) <= _MOST_ROWS else [*items[:half], *items[-half:]]


def html_table(
    title: str, rows: Sequence[Mapping[str, object]], *notes: str, of: int | None = None
) -> str:
    """Columns that are empty are dropped. `of` is the number of rows, if these are only some."""
    shown, total = both_ends(rows), of or len(rows)
    keys = dict.fromkeys(key for row in shown for key in row if _text(row[key]))
    head = "".join(f"<th>{_escaped(key)}</th>" for key in keys)
    body = [
        "<tr>" + "".join(f"<td>{_escaped(_text(row.get(key)))}</td>" for key in keys) + "</tr>"
        for row in shown
    ]
    if len(shown) < total:
        gap = f'<tr><td colspan="{len(keys)}">… {total - len(shown)} more …</td></tr>'
        body.insert(len(body) // 2, gap)
    below = "".join(f"<p>{_escaped(note)}</p>" for note in notes if note)
    # These classes keep Jupyter from reading a user's dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_escaped(title)}</b></p><table><thead>'
        f"<tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table>{below}</div>"
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else str(value)


def _escaped(text: str) -> str:
    return html.escape(writable(text))
