"""A table as lines of text. Rich would fold or cut numbers to fit them into a narrow terminal."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

_NUMBER = re.compile(r"[-+]?\.?\d(?!.*[,;] )|[–-]$")  # a list that starts with one is text
_GAP = "  "


@dataclass(frozen=True)
class _Column:
    lines: list[str]  # the heading's and the cells', all of one width
    width: int
    numeric: bool


def table_lines(
    headers: Sequence[str], rows: Sequence[Sequence[str]], *, keys: int, width: int
) -> Iterator[str]:
    """Columns beyond `width` follow in further blocks, each of which repeats the first `keys`."""
    height = max(header.count("\n") for header in headers) + 1
    columns = [
        _column(header, [row[index] for row in rows], height)
        for index, header in enumerate(headers)
        if any(row[index] for row in rows)
    ]
    for number, block in enumerate(_blocks(columns[:keys], columns[keys:], width)):
        if number:
            yield ""
        parts = zip(*(column.lines for column in block), strict=True)
        lines = [_GAP.join(cells).rstrip() for cells in parts]
        yield from filter(None, lines[:height])
        yield "─" * min(_width(block), width)
        yield from lines[height:]


def _column(header: str, cells: list[str], height: int) -> _Column:
    heading = header.split("\n")
    texts = [*[""] * (height - len(heading)), *heading, *cells]
    width, numeric = max(map(cell_len, texts)), all(map(_NUMBER.match, cells))
    spaces = (" " * (width - cell_len(text)) for text in texts)
    lines = [gap + text if numeric else text + gap for text, gap in zip(texts, spaces, strict=True)]
    return _Column(lines, width, numeric)


def _blocks(keys: list[_Column], others: list[_Column], width: int) -> Iterator[list[_Column]]:
    block = list(keys)
    for column in others:
        # Flags and notes stay beside their numbers: the terminal can wrap words.
        may_overflow = column is others[-1] and not column.numeric
        if len(block) > len(keys) and _width([*block, column]) > width and not may_overflow:
            yield block
            block = list(keys)
        block.append(column)
    yield block


def _width(block: Sequence[_Column]) -> int:
    return len(_GAP.join(" " * column.width for column in block))
