"""Long columns of numbers.

A block of rows goes to a fast parser first. Only one that it refuses is read cell by cell, which
understands more and can say where a fault lies.
"""

import array
import io
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rundata.base import size_limits
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.tables.numbers import is_number
from rundata.tables.sheet import SPACES, Row, Sheet

_BLOCK_BYTES = 4_000_000
_PANDAS_PAYS_OFF = 30_000_000  # bytes: it parses three times as fast as numpy, but loads slowly
_LINE_END = re.compile(rb"[\r\n]")


@dataclass(frozen=True)
class Region:
    """The rows between two bytes of a sheet, and which of their columns to read."""

    sheet: Sheet
    start: int
    stop: int
    columns: Sequence[int]
    ignored: frozenset[int] = frozenset()  # in any other column, a number is a fault

    def read(self) -> list[Floats]:
        """One array for each column. Over-range marks are infinite, and empty cells NaN."""
        if self.stop - self.start > size_limits.SAMPLES:
            channels = max(len(self.columns) - 1, 1)
            size_limits.check_size(self.sheet.path, self._count_lines() * channels)
        # These grow in place, where joining the blocks at the end would double the memory.
        columns = [array.array("d") for _ in self.columns]
        for span in self._spans():
            block = self._parsed(*span) or self._cell_by_cell(*span)
            for column, values in zip(columns, block, strict=True):
                column.frombytes(values.tobytes())
        if not columns[0]:
            raise self.sheet.error(self.start, "no samples follow, so the file is cut short.")
        if self.stop == len(self.sheet.data):
            self._check_last_cell()
        return [np.frombuffer(column) for column in columns]

    def rows(self, start: int | None = None, stop: int | None = None) -> Iterator[Row]:
        rows = self.sheet.rows(start or self.start, stop or self.stop)
        return (row for row in rows if not row.is_comment)

    def error(self, sample: int, problem: str) -> InputError:
        """An error that names the row of a sample."""
        for span in self._spans():
            block = self._parsed(*span) or self._cell_by_cell(*span)
            if sample < len(block[0]):
                row = next(itertools.islice(self.rows(*span), sample, None))
                return self.sheet.error(row.start, problem)
            sample -= len(block[0])
        return self.sheet.error(self.stop, problem)

    def _count_lines(self) -> int:
        return sum(_count(self.sheet.data[start:stop], "\n") for start, stop in self._spans())

    def _spans(self) -> Iterator[tuple[int, int]]:
        start = self.start
        while start < self.stop:
            end = _LINE_END.search(self.sheet.data, start + _BLOCK_BYTES, self.stop)
            stop = end.start() if end else self.stop
            yield start, stop
            start = stop

    def _parsed(self, start: int, stop: int) -> list[Floats] | None:
        sheet, first = self.sheet, next(self.rows(start, stop), None)
        if first is None or self._stray_number(first) or sheet.decimal.mark is None:
            return None
        text = sheet.data[start:stop]
        if sheet.decimal.mark == ",":
            if b"." in text or sheet.separator == ",":
                return None
            text = text.replace(b",", b".")
        spaced = sheet.separator == SPACES
        parse = _with_pandas if len(sheet.data) > _PANDAS_PAYS_OFF else _with_numpy
        try:
            found = parse(text, sheet.separator, None if spaced else self.columns)
            if spaced:
                return [found[column] for column in self.columns]
        except (ValueError, IndexError):
            return None
        # Told which columns to read, both parsers overlook a row with too many.
        whole = _count(text, sheet.separator) == len(found[0]) * (len(first.cells) - 1)
        return found if whole else None

    def _cell_by_cell(self, start: int, stop: int) -> list[Floats]:
        values, value = [], self.sheet.decimal.value
        first = next(self.rows(), None)
        width = max((at + 1 for at in self.columns if first and first.cell(at)), default=0)
        for row in self.rows(start, stop):
            try:
                if self._stray_number(row):
                    raise InputError("has more numbers than the table has columns. Correct it.")
                values.append([value(row.cell(column)) for column in self.columns])
                if len(row.cells) < width:
                    raise InputError(
                        f"has {len(row.cells)} cells where {width} are due, so the file is cut "
                        "short or damaged. Export it again, or delete the row if it is the last."
                    )
            except InputError as error:
                raise self.sheet.error(row.start, str(error)) from None
        return list(np.array(values, dtype=np.float64).reshape(-1, len(self.columns)).T)

    def _stray_number(self, row: Row) -> bool:
        if len(row.cells) == len(self.columns) == self.columns[-1] + 1:
            return False
        known = self.ignored.union(self.columns)
        return any(is_number(cell) for at, cell in enumerate(row.cells) if at not in known)

    def _check_last_cell(self) -> None:
        """A file that ends without a line end may have been cut within its last number."""
        if self.sheet.data[-1:].isspace():
            return
        *earlier, last = [row for row in self.sheet.last_rows(200) if row.start >= self.start]
        column = len(last.cells) - 1
        cells = [cell for row in earlier if is_number(cell := row.cell(column))]
        if column not in self.columns or len(cells) < 5:
            return
        if last.cells[-1] and not is_number(last.cells[-1]):
            return
        shapes, shape = set(map(_shape, cells)), _shape(last.cells[-1])
        if shape >= max(shapes) or (shape in shapes and last.cells[-1]):
            return
        # Only a fixed format prints trailing zeros; in any other, short numbers may be whole.
        fixed = len(shapes) == 1 and any(re.search(r"[.,]\d*0$", cell) for cell in cells)
        problem = f'ends in "{last.cells[-1]}", which is shorter than the numbers above it.'
        if fixed or all(exponent for exponent, _ in shapes):
            raise self.sheet.error(last.start, f"{problem} The file is cut short: copy it again.")
        warning = self.sheet.error(last.start, f"{problem} Check that the file is not cut short.")
        warnings.warn(str(warning), HeatpulseWarning, stacklevel=2)


def _shape(number: str) -> tuple[int, int]:
    """The lengths of a number's exponent and of its decimals."""
    digits, _, exponent = number.casefold().partition("e")
    return len(exponent.lstrip("+-")), len(digits.replace(",", ".").partition(".")[2])


def _count(text: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _with_numpy(text: bytes, separator: str, columns: Sequence[int] | None) -> list[Floats]:
    table = np.loadtxt(
        io.StringIO(text.decode(), newline=None),
        delimiter=None if separator == SPACES else separator,
        usecols=columns,
        comments=None,
        quotechar='"',
        ndmin=2,
    )
    return list(table.T)


def _with_pandas(text: bytes, separator: str, columns: Sequence[int] | None) -> list[Floats]:
    import pandas as pd

    frame = pd.read_csv(
        io.BytesIO(text),
        sep=r"\s+" if separator == SPACES else separator,
        usecols=None if columns is None else list(columns),
        header=None,
        dtype=np.float64,
        na_filter=False,
        low_memory=False,
    )
    return [frame[column].to_numpy() for column in frame]
