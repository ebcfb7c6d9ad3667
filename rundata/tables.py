"""Small tables that people keep, such as calibration points and logbooks: text or .xlsx."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rundata.arrays import Floats
from rundata.errors import InputError
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.text import read_text
from rundata.units import conversion


@dataclass(frozen=True)
class Column:
    """`name` and `unit` are empty where the header has none. Numbers have a decimal point."""

    name: str
    unit: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[Column, ...]  # those that hold anything
    rows: tuple[int, ...]  # each row's number as an editor or a spreadsheet shows it

    def find(self, *names: str) -> Column | None:
        """The column with one of these names, whatever its case, spaces and underscores."""
        wanted = {re.sub(r"[\s_]", "", name).casefold() for name in names}
        found = [c for c in self.columns if re.sub(r"[\s_]", "", c.name).casefold() in wanted]
        return found[0] if found else None

    def numbers(self, column: Column, unit: str | None = None) -> Floats:
        """A column's values, in `unit` if the header states one. Empty cells are NaN."""
        values = np.array([float(cell or "nan") for cell in column.cells])
        scale, offset = conversion(column.unit, unit) if unit and column.unit else (1.0, 0.0)
        return values * scale + offset


def read_table(path: str | Path, options: ReadOptions = AS_FOUND) -> Table:
    lines = [(n, line) for n, line in enumerate(read_text(Path(path)).split("\n"), 1) if line]
    if not lines:
        raise InputError(f"{path}: is empty.")
    header, *rows = [[cell.strip() for cell in line.split(",")] for _, line in lines]
    titles = [re.fullmatch(r"(.*?)\s*(?:[\[(](.*)[\])])?", title) for title in header]
    columns = [Column(t[1], t[2] or "", c) for t, c in zip(titles, zip(*rows)) if t]
    return Table(Path(path), tuple(columns), tuple(n for n, _ in lines[1:]))
