"""The settings that scopes and people write above or beside a table, as a key and its values."""

import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import replace

from rundata.base.errors import InputError
from rundata.importers.names import INTERVAL_NAMES, ORIGIN_NAMES, RATE_NAMES
from rundata.tables.numbers import is_number
from rundata.tables.sheet import SPACES, Row, Sheet, split
from rundata.tables.titles import folded, known_unit, scale_to, split_title

_ROWS = ("recordlength", "blocksize")

_ASSIGNMENT = re.compile(r"([^:=]{1,60}?)\s*[:=]\s*([+\-−.\d].*)")
_VALUE = re.compile(r"([+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*([^\W\d]*(?:/s)?)")
_CHANNEL_PREFIX = re.compile(r"^(?:analog|ch?\d)\s*:\s*", re.IGNORECASE)
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


class Settings:
    """Keys are looked up in lower case without spaces. The first row with a key counts."""

    def __init__(self, sheet: Sheet, rows: Iterable[Row]) -> None:
        self._sheet = sheet
        self._rows: dict[str, tuple[Row, str, list[str]]] = {}
        for row, below in itertools.pairwise([*rows, None]):
            assert row is not None
            for title, values in _stacked(row, below, sheet) or _entries(row, sheet.separator):
                key, unit = split_title(title.rstrip(":= "))
                values = [_CHANNEL_PREFIX.sub("", value) for value in values]
                self._rows.setdefault(folded(key), (row, unit, values))

    def values(self, *keys: str) -> list[str]:
        return next((self._rows[key][2] for key in keys if key in self._rows), [])

    def text(self, *keys: str) -> str:
        return next(filter(None, self.values(*keys)), "")

    @property
    def end(self) -> int:
        """The byte after the last row that gives the time base."""
        keys = (*INTERVAL_NAMES, *RATE_NAMES, *ORIGIN_NAMES, *_ROWS)
        rows = [self._rows[key][0] for key in keys if self._number(key)]
        return max((row.end for row in rows if not row.is_comment), default=0)

    @property
    def interval(self) -> float | None:
        for row, _, values in (self._rows[key] for key in INTERVAL_NAMES if key in self._rows):
            cells = [cell for cell in values if cell]
            if all(map(is_number, cells)) and len(set(cells)) > 1:
                problem = "the channels differ in their interval. Export them apart."
                raise self._sheet.error(row.start, problem)
        return self._seconds(INTERVAL_NAMES) or self._period()

    @property
    def origin(self) -> float | None:
        return self._seconds(ORIGIN_NAMES)

    @property
    def rows(self) -> int | None:
        return self.count(*_ROWS)

    def count(self, *keys: str) -> int | None:
        found = next(filter(None, map(self._number, keys)), None)
        return round(min(found[0], 1e30)) if found and found[0] >= 1 else None

    def _seconds(self, keys: Iterable[str]) -> float | None:
        for key in keys:
            if found := self._number(key):
                scale = scale_to("s", found[1] or "s")
                return found[0] * scale if scale else None
        return None

    def _period(self) -> float | None:
        for value, unit in filter(None, map(self._number, RATE_NAMES)):
            prefix = re.fullmatch(r"([kmg]?)(?:hz|sa?/s|sps|)", unit.casefold())
            if prefix and 0 < value < math.inf:
                return 1 / (value * _RATE_PREFIXES[prefix[1]])
        return None

    def _number(self, key: str) -> tuple[float, str] | None:
        """A setting's number and its unit, which may follow the key or the number."""
        match = _VALUE.fullmatch(self.text(key)[:80].split(" CH")[0])
        if not match:
            return None
        row, unit, values = self._rows[key]
        try:
            text = self._sheet.decimal.with_point(match[1])
        except InputError as error:
            raise self._sheet.error(row.start, str(error)) from None
        beside = next((cell for cell in values[1:2] if known_unit(cell) or "/s" in cell), "")
        return (float(text), match[2] or beside or unit) if text else None


def _stacked(row: Row, below: Row | None, sheet: Sheet) -> list[tuple[str, list[str]]]:
    """A key alone in its row, such as "dt:", whose values stand in the row below."""
    key = re.fullmatch(r"([^:,;\t]+):[,;\s]*", row.text[:200])
    if not key or below is None or re.match(r"[^\W\d][^:=]*[:=]", below.text):
        return []
    return [(key[1], [below.text.strip()] if sheet.separator == SPACES else below.cells)]


def _entries(row: Row, separator: str) -> list[tuple[str, list[str]]]:
    """A row is a key with its values, keys and values in turn, or cells like "dt = 10 us"."""
    if separator == SPACES and (own := re.search(r"[^\W\d]0?([,;\t])", row.text)):
        # A single column of samples shows no separator, but the settings above it do.
        row = replace(row, cells=split(row.text, own[1]))
    elif separator == SPACES:
        words = re.match(r"([^\d:=]*(?:t0)?)[\s:=]+([+\-−.\d].*)", row.text[:200])
        return [(words[1], [words[2].strip()])] if words else []
    cells = [cell for cell in row.cells if cell]
    # In a comment, a comma is more likely a decimal mark than a separator.
    texts = [row.text] if row.is_comment and re.search(r"\d,\d", row.text) else cells
    matches = (_ASSIGNMENT.fullmatch(text) for text in texts)
    assigned = [(match[1], [match[2].strip()]) for match in matches if match]
    paired = [(key, [value]) for key, value in zip(row.cells[2::2], row.cells[3::2], strict=False)]
    return [(row.cell(0), row.cells[1:]), *assigned, *paired]
