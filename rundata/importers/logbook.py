"""A logbook: a table with a row for each file, which gives the shot's conditions and gains."""

import difflib
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.units import Measured
from rundata.rig.channels import Thermometer
from rundata.rig.rig import Rig
from rundata.tables.numbers import is_quantity
from rundata.tables.options import ReadOptions
from rundata.tables.table import Column, Table, read_table
from rundata.tables.titles import folded, is_remark_name

_FILE = ("file", "files", "file name", "name")
_EXCLUDED = ("excluded", "exclude")
# Each key with its unit and its other names.
_CONDITIONS = {
    "pressure": ("Pa", "p"),
    "mass_flow": ("kg/s", "flow", "mass flow rate", "flow rate", "mdot"),
    "bulk_temperature": ("K", "temperature", "bulk", "T bulk", "bath", "bath temperature"),
    "depth": ("m",),
    "magnetic_field": ("T", "field"),
    "quality": ("", "vapour quality", "vapor quality"),
    "environment": ("",),
}
_CHANNEL_KEYS = {
    "gain": "",
    "bridge_offset": "V",
    "excitation": "A",
    "bandwidth": "Hz",
    "shunt": "ohm",
    "balance": "ohm",
}
_YES, _NO = ("yes", "y", "x", "true", "1"), ("no", "n", "false", "0", "")
_MISSING = re.compile(r"#?n[/.]?a\.?|nan|null|[-–—]*", re.IGNORECASE)
_CALENDAR = ("date", "day", "time", "datetime")


@dataclass(frozen=True)
class Entry:
    """What a logbook says of a capture. `changes` has a rig's dotted keys."""

    changes: Mapping[str, Measured | str]
    note: str = ""
    excluded: bool = False
    others: Mapping[str, str] = field(default_factory=dict)  # the remaining cells, by title


class Logbook:
    """A file is named with or without its ending, and with as many folders as tell it apart."""

    def __init__(self, path: Path, rig: Rig, options: ReadOptions) -> None:
        self._table = table = _without_missing(read_table(path, options, titled=_FILE))
        self._rig = rig
        files = table.find(*_FILE[:-1]) or table.find(_FILE[-1])
        if files is None:
            raise InputError(f'{path}: has no column of file names. Title one "file".')
        self._files = [re.split(r"\s+\+\s+", cell) if cell else [] for cell in files.cells]
        self._notes = [column for column in table.columns if is_remark_name(column.name)]
        self._excluded = table.find(*_EXCLUDED)
        others = [c for c in table.columns if c not in (files, *self._notes, self._excluded)]
        self._keys, self._others = _keys_of(table, others, rig)
        self._rows: dict[str, int] = {}
        for at, names in enumerate(self._files):
            for name in names:
                if self._rows.setdefault(_spelling(name), at) != at:
                    raise InputError(f'{self._place(at)}: "{name}" has a row above. Keep one.')

    def captures(self, files: Sequence[Path]) -> list[tuple[Path, ...]]:
        """The files that a row joins into one shot, as in "TEK0000.CSV + TEK0001.CSV"."""
        by_row: dict[int, list[Path]] = {}
        for file in files:
            if (at := self._row_of(file)) is not None:
                by_row.setdefault(at, []).append(file)
        for at, named in by_row.items():
            if len(named) > len(self._files[at]):
                listed = " and ".join(map(str, named))
                raise InputError(f"{self._place(at)}: fits {listed}. Add the folder or the ending.")
        return [tuple(named) for at, named in by_row.items() if len(self._files[at]) > 1]

    def entry(self, files: Sequence[Path]) -> Entry:
        """What the rows of a capture's files say. An empty cell leaves the rig's value."""
        rows = sorted({at for at in map(self._row_of, files) if at is not None})
        if not rows:
            raise InputError(f"{files[0]}: has no row in {self._table.path}. Add one.")
        changes: dict[str, Measured | str] = {}
        for at in rows:
            for key, value in self._changes(at).items():
                if changes.setdefault(key, value) != value:
                    raise InputError(
                        f"{self._place(at)}: {key} differs from that of the same shot."
                    )
        others = {title: _joined(columns, rows) for title, columns in self._others.items()}
        return Entry(
            changes,
            note=_joined(self._notes, rows),
            excluded=any(map(self._is_excluded, rows)),
            others={title: text for title, text in others.items() if text},
        )

    def _changes(self, at: int) -> dict[str, Measured | str]:
        changes: dict[str, Measured | str] = {}
        for key, (column, unit) in self._keys.items():
            if column.cells[at] and key.endswith("environment"):
                changes[key] = column.cells[at].casefold()
            elif column.cells[at]:
                changes[key] = self._with_uncertainty(key, self._table.quantity(column, at, unit))
        self._rig.named(self._place(at)).updated(changes)  # so that an error names the row
        return changes

    def _with_uncertainty(self, key: str, value: Measured) -> Measured:
        """A value that states no uncertainty has the same relative one as the rig's."""
        part, _, name = key.rpartition(".")
        channel = self._rig.channels.get(part.removeprefix("channels."))
        usual = getattr(self._rig.conditions if part == "conditions" else channel, name)
        if value.u or not usual:
            return value
        return Measured(value, abs(value * usual.u / usual))

    def _is_excluded(self, at: int) -> bool:
        cell = self._excluded.cells[at].casefold() if self._excluded else ""
        if cell not in _YES + _NO:
            raise InputError(f'{self._place(at)}: "{cell}" is not "yes" or "no".')
        return cell in _YES

    def _row_of(self, file: Path) -> int | None:
        parts = file.absolute().parts
        tails = ("/".join(parts[at:]) for at in range(len(parts)))
        spellings = (_spelling(s) for tail in tails for s in (tail, tail.removesuffix(file.suffix)))
        return next((self._rows[each] for each in spellings if each in self._rows), None)

    def _place(self, at: int) -> str:
        return f"{self._table.path}, row {self._table.rows[at]}"


def _without_missing(table: Table) -> Table:
    """The table with "n/a" and the like as empty cells."""
    columns = (
        replace(column, cells=tuple("" if _MISSING.fullmatch(c) else c for c in column.cells))
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def _joined(columns: Sequence[Column], rows: Sequence[int]) -> str:
    cells = dict.fromkeys(column.cells[at] for at in rows for column in columns)
    return "; ".join(filter(None, cells))


def _spelling(name: str) -> str:
    return re.sub(r"[\\/]+", "/", name).removeprefix("./").casefold()


def _keys_of(
    table: Table, columns: Iterable[Column], rig: Rig
) -> tuple[dict[str, tuple[Column, str]], dict[str, list[Column]]]:
    """The columns that give a rig's key, with its unit; and the other columns, by title.

    A title that is nearly a known one is taken for a slip, and refused.
    """
    titles = _titles(rig)
    by_folded = {folded(title): title for title in titles}
    keys: dict[str, tuple[Column, str]] = {}
    others: dict[str, list[Column]] = {}
    for column in columns:
        if title := by_folded.get(folded(column.name)):
            key, unit = titles[title]
            if keys.setdefault(key, (column, unit))[0] is not column:
                raise InputError(f"{table.path}: two columns give {key}. Keep one.")
            continue
        near = difflib.get_close_matches(folded(column.name), by_folded, n=1, cutoff=0.8)
        if near or "gain" in folded(column.name):
            example = by_folded[near[0]] if near else f"{next(iter(rig.channels), 'T1')} gain"
            raise InputError(
                f'{table.path}: the column "{column.name}" is not known. Did you mean "{example}"? '
                "If not, give it a less similar title."
            )
        title = f"{column.name} ({column.unit})".strip() if column.unit else column.name
        others.setdefault(title or f"column {table.columns.index(column) + 1}", []).append(column)
    # A column of numbers may have been meant as a gain or a condition.
    numeric = [
        f'"{title}"'
        for title, (column, *_) in others.items()
        if folded(title) not in _CALENDAR
        and any(is_quantity(cell) and re.search(r"\d", cell) for cell in column.cells)
    ]
    if numeric:
        warnings.warn(
            f"{table.path}: these columns are kept as text, and their numbers do not enter the "
            f"reduction: {', '.join(numeric)}.",
            HeatpulseWarning,
            stacklevel=2,
        )
    return keys, others


def _titles(rig: Rig) -> dict[str, tuple[str, str]]:
    titles = {
        title: (f"conditions.{key}", unit)
        for key, (unit, *synonyms) in _CONDITIONS.items()
        for title in (key, f"conditions.{key}", *synonyms)
    }
    del titles["quality"]  # in a logbook, that word alone more often judges the shot
    thermometers = list(rig.channels_of(Thermometer))
    # A channel's own name comes last, so that it wins over another channel's source.
    labels = [(channel.source, name) for name, channel in rig.channels.items()]
    for label, name in [*labels, *((name, name) for name in rig.channels)]:
        for key in _CHANNEL_KEYS.keys() & type(rig.channels[name]).model_fields.keys():
            forms = [f"{label} {key}", f"{key} {label}", f"channels.{name}.{key}"]
            forms += [key] if thermometers == [name] else []
            titles |= dict.fromkeys(forms, (f"channels.{name}.{key}", _CHANNEL_KEYS[key]))
    return titles
