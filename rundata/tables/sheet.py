"""A file as rows of cells. It stays in bytes, so that a long one costs no more than its size."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from rundata.base import size_limits
from rundata.base.errors import InputError
from rundata.base.text import as_utf8
from rundata.tables.numbers import DecimalMark, decimal_mark_of, is_number
from rundata.tables.options import ReadOptions
from rundata.tables.titles import CHANNEL_WORD

SPACES = " "
_SAMPLED_ROWS = 40
_LINE = re.compile(rb"[^\r\n]+")
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([\t,;| ])"?[\r\n]', re.IGNORECASE)
_NO_CONTENT = re.compile(r"\s*(?:```\w*|[-=_*~]{3}[-=_*~\s,;|+]*|\x1a)\s*")
# Spreadsheets' error values start with # too, and so does a column of running numbers.
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A|##+(?:[,;\t]|$)|[,;\t])|%|//)[#%]*\s*")
_BRACKETS = r"[(\[][^()\[\]]{0,40}[)\]]"
_WORD = re.compile(
    rf'"[^"]*"|{_BRACKETS}(?!\S)|(?:{CHANNEL_WORD} (?=\w\b))?\S+(?: {_BRACKETS})?', re.IGNORECASE
)


@dataclass(frozen=True)
class Row:
    """`start` and `end` count bytes. A comment's `text` and `cells` lack its leading sign."""

    start: int
    end: int
    text: str
    cells: list[str]
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    path: Path
    data: bytes = field(repr=False)  # UTF-8
    separator: str
    decimal: DecimalMark = field(default_factory=DecimalMark)
    hidden: frozenset[int] = frozenset()  # columns that read as empty

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        """The rows that hold anything, between two bytes."""
        for line in _LINE.finditer(self.data, start, len(self.data) if stop is None else stop):
            if line.end() - line.start() > size_limits.LINE_BYTES:
                raise self.error(line.start(), "is too long. Put each sample in a row of its own.")
            text = line[0].decode(errors="replace")
            comment = _COMMENT.match(text)
            text = text[comment.end() :] if comment else text
            cells = split(text, self.separator)
            if len(cells) > size_limits.COLUMNS:
                size_limits.check_size(self.path, len(cells), size_limits.COLUMNS, "columns")
            if self.hidden:
                cells = ["" if at in self.hidden else cell for at, cell in enumerate(cells)]
            if any(cells) and not _NO_CONTENT.fullmatch(text):
                yield Row(line.start(), line.end(), text, cells, bool(comment))

    def last_rows(self, count: int) -> list[Row]:
        """The last rows that are not comments."""
        span = 64 * count
        while True:
            start = max(len(self.data) - span, 0)
            rows = [row for row in self.rows(start) if not row.is_comment][bool(start) :]
            if len(rows) >= count or not start:
                return rows[-count:]
            span *= 4

    def row_number(self, byte: int) -> int:
        ends = (self.data.count(end, 0, byte) for end in (b"\n", b"\r", b"\r\n"))
        return 1 + next(ends) + next(ends) - next(ends)

    def error(self, byte: int, problem: str) -> InputError:
        return InputError(f"{self.path}, row {self.row_number(byte)}: {problem}")


def open_sheet(path: Path, data: bytes, options: ReadOptions) -> Sheet:
    """The sheet that a file's bytes hold, with its separator and decimal mark found."""
    if data.startswith(b"PK\x03\x04"):
        from rundata.tables.workbook import worksheet_text

        sheet = Sheet(path, worksheet_text(path, data, options.sheet), "\t")
    else:
        sheet = Sheet(path, _text(path, data, options), SPACES)
        sheet = _with_separator(sheet, options)
    if options.decimal:
        mark = DecimalMark("," if options.decimal == "comma" else ".", certain=True)
    else:
        rows = [*itertools.islice(sheet.rows(), _SAMPLED_ROWS), *sheet.last_rows(_SAMPLED_ROWS)]
        cells = (cell for row in rows if not row.is_comment for cell in row.cells)
        # Semicolons come from countries where "2.600" is often two thousand six hundred.
        mark = decimal_mark_of(cells, default=None if sheet.separator == ";" else ".")
    return replace(sheet, decimal=mark)


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"').strip() for word in _WORD.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _text(path: Path, data: bytes, options: ReadOptions) -> bytes:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file. Save it as .xlsx or .csv.")
    if b"\0" in data[:4096] and b"\0" in as_utf8(data[:4096], path, "latin-1"):
        raise InputError(
            f"{path}: is neither text nor a binary format that heatpulse reads (.isf, .trc, "
            ".tdms, .mat, .npz, .h5, .xlsx, Keysight's and Rigol's .bin, Tektronix's and Rigol's "
            ".wfm). Export it as CSV."
        )
    text = as_utf8(data, path, options.encoding)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty. Export it again.")
    if (zero := text.find(b"\0")) >= 0:
        problem = "zero bytes stand in place of text, so the file is damaged. Copy it again."
        raise Sheet(path, text, SPACES).error(zero, problem)
    return text


def _with_separator(sheet: Sheet, options: ReadOptions) -> Sheet:
    if declared := _DECLARED_SEPARATOR.match(sheet.data):
        data = sheet.data[declared.end() - 1 :]
        return replace(sheet, data=data, separator=declared[1].decode())
    lines = [re.sub(r'"[^"]*"', "0", row.text).strip() for row in sheet.last_rows(_SAMPLED_ROWS)]
    lines = [line for line in lines if re.search(r"\d", line)] or lines

    def is_usual(pattern: str) -> bool:
        found = [bool(re.search(pattern, line)) for line in lines]
        return 2 * sum(found) > len(found) or all(found[-2:])

    for separator, pattern in (("\t", r"[^,;]\t"), (";", ";"), ("|", r"\|")):
        if is_usual(pattern):
            return replace(sheet, separator=separator)
    marks_decimals = options.decimal == "comma" or _has_spaced_decimal_commas(lines)
    if is_usual(",") and not marks_decimals:
        return replace(sheet, separator=",")
    quoted = any('",' in row.text or ',"' in row.text for row in sheet.last_rows(2))
    return replace(sheet, separator=",") if quoted else sheet


def _has_spaced_decimal_commas(lines: list[str]) -> bool:
    rows = [line.split() for line in lines]
    fitting = [
        len(words) > 1 and all(is_number(w) and w[-1] != "," != w[0] for w in words if "," in w)
        for words in rows
        if any("," in word for word in words)
    ]
    return 2 * sum(fitting) > len(fitting)
