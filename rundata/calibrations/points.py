"""Tables of calibration points: which column holds which quantity, and in what unit."""

import dataclasses
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rundata.base.arrays import Floats, Mask
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.units import conversion
from rundata.calibrations.models import Point
from rundata.tables.table import Column, Table
from rundata.tables.titles import known_unit

_NOT_A_VALUE = re.compile(r"^u |^(sd|std|sigma|[σ±])|uncert|error|residual|set ?point")
_UNITS = ("K", "ohm", "V", "T", "Pa", "kg/s", "m", "m^3", "s", "")
_HOTTEST = 1500.0  # [K]: more than any resistance thermometer bears, so ohms taken for kelvin


@dataclass(frozen=True)
class Quantity:
    """A column is known by a name that matches `names`, or failing that by its unit."""

    key: str
    unit: str
    label: str
    names: str
    by_unit: bool = True


TEMPERATURE = Quantity("T_K", "K", "temperature", r"t|t ref\w*|.*\btemp.*|kelvin")
RESISTANCE = Quantity("R_ohm", "ohm", "resistance", r"r|res|.*resist.*|ohms?")
VOLTAGE = Quantity("V_V", "V", "voltage", r"[uv]|.*volt.*|signal|output")
FIELD = Quantity("B_T", "T", "magnetic field", r"[bh]|.*field.*")
CHANGE = Quantity("dR_over_R", "", "dR/R", r"(d|δ|delta) ?r( over )? ?r ?0?|mr|magnetoresist.*")


@dataclass(frozen=True, eq=False)
class Points:
    """Columns in SI, by key. Excluded rows are kept, so that a calibration can list them."""

    origin: str
    rows: tuple[int, ...]
    values: Mapping[str, Floats]
    excluded: frozenset[int] = frozenset()

    def __getitem__(self, key: str) -> Floats:
        return self.values[key]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @property
    def used(self) -> Mask:
        return np.array([row not in self.excluded for row in self.rows], dtype=bool)

    def excluding(self, rows: Iterable[int]) -> "Points":
        excluded = frozenset(rows)
        if unknown := excluded - set(self.rows):
            raise InputError(
                f"{self.origin}: there is no point in row {min(unknown)} to exclude. Count rows as "
                "an editor does, with the header."
            )
        return dataclasses.replace(self, excluded=excluded)

    def where(self, kept: Mask) -> "Points":
        rows = tuple(row for row, keep in zip(self.rows, kept, strict=True) if keep)
        values = {key: column[kept] for key, column in self.values.items()}
        return Points(self.origin, rows, values, self.excluded)

    def require_positive(self, key: str, label: str) -> None:
        wrong = np.flatnonzero((self[key] <= 0) & self.used)
        if len(wrong):
            raise InputError(
                f"{self.origin}, row {self.rows[wrong[0]]}: the {label} must be above zero, not "
                f"{self[key][wrong[0]]:g}. Correct the row or the units, or exclude the row."
            )

    def listed(self, outliers: Collection[int] = (), **derived: Floats) -> tuple[Point, ...]:
        """The points as a calibration records them. `outliers` are indices."""
        points = []
        for index, row in enumerate(self.rows):
            point: Point = {"row": row}
            for key, column in {**self.values, **derived}.items():
                digits = (
                    4 if key.startswith(("residual", "u_", "sensitivity", "self_heating")) else 10
                )
                if np.isfinite(column[index]):
                    point[key] = float(f"{column[index]:.{digits}g}")
            if row in self.excluded:
                point["excluded"] = True
            elif index in outliers:
                point["outlier"] = True
            points.append(point)
        return tuple(points)


def with_units(table: Table, units: Sequence[str] | None) -> Table:
    """The table with the user's units for its first columns. A "-" leaves a column out."""
    columns = [_with_own_unit(column) for column in table.columns]
    given = [known_unit(unit) or unit.strip() for unit in units or ()]
    if len(given) > len(columns):
        raise InputError(
            f"{table.path}: has {len(columns)} columns, but {len(given)} units are given."
        )
    for index, unit in enumerate(given):
        stated = columns[index].unit
        if stated and unit not in ("", "-") and _conversion(stated, unit) != (1, 0):
            raise InputError(
                f'{table.path}: column {index + 1} is headed "{stated}", not "{unit}". '
                "Correct the header or the units given."
            )
        columns[index] = dataclasses.replace(columns[index], unit=unit or stated)
    return dataclasses.replace(table, columns=tuple(c for c in columns if c.unit != "-"))


def points_of(
    table: Table, *demands: Quantity | tuple[Quantity, ...], optional: Sequence[Quantity] = ()
) -> Points:
    """The columns of these quantities. Of a tuple, the first that the table has will do."""
    found: dict[Quantity, Column] = {}
    for quantity in optional:
        if column := find_column(table, quantity, found.values()):
            found[quantity] = column
    for demand in demands:
        choices = demand if isinstance(demand, tuple) else (demand,)
        for quantity in choices:
            if column := find_column(table, quantity, found.values()):
                found[quantity] = column
                break
        else:
            labels = " or the ".join(dict.fromkeys(each.label for each in choices))
            raise InputError(
                f"{table.path}: no column holds the {labels}. "
                f'Head one "{choices[0].label} ({choices[0].unit or "%"})", or give the units of '
                "the columns, in order, with --units."
            )
    values = {quantity.key: _values(table, quantity, column) for quantity, column in found.items()}
    points = Points(str(table.path), table.rows, values)
    complete = np.asarray(np.isfinite(list(values.values())).all(axis=0))
    if not complete.all():
        rows = ", ".join(map(str, points.where(~complete).rows))
        text = f"{table.path}: left out for lack of a value: row {rows}."
        warnings.warn(text, HeatpulseWarning, stacklevel=2)
    return points.where(complete)


def find_column(table: Table, quantity: Quantity, taken: Collection[Column] = ()) -> Column | None:
    free = [column for column in table.columns if not any(column is other for other in taken)]
    if quantity.unit:
        free = [column for column in free if not _NOT_A_VALUE.search(_words(column.name))]
    fitting = [column for column in free if column.unit and _conversion(column.unit, quantity.unit)]
    bare = [column for column in free if not column.unit]
    named = [c for c in fitting + bare if re.fullmatch(quantity.names, _words(c.name))]
    # A stated unit says more than a name: a bare "t" may well be a time.
    found = [column for column in named if column.unit] or (quantity.by_unit and fitting) or named
    found = [column for column in found if column.unit != "degF"] or found  # given beside Celsius
    if len(found) > 1:
        names = " and ".join(f'"{column.name or column.unit}"' for column in found)
        raise InputError(
            f"{table.path}: the columns {names} could each be the {quantity.label}. Keep one: "
            'in --units, a "-" leaves a column out.'
        )
    return found[0] if found else None


def thermometer_points(
    table: Table, units: Sequence[str] | None = None, sensor: str | None = None
) -> Points:
    """Temperatures, and ohms or volts. `sensor` picks among the columns of several sensors."""
    table = with_units(table, units)
    own = table.find(sensor) if sensor else None
    if own and _conversion(own.unit, "K") is None:
        others = [c for c in table.columns if c is not own and not _is_reading(c)]
        table = dataclasses.replace(table, columns=(*others, own))
    points = points_of(_with_assumed_units(table), TEMPERATURE, (RESISTANCE, VOLTAGE))
    if len(points.rows) and points["T_K"].max() > _HOTTEST:
        raise InputError(
            f"{table.path}: {points['T_K'].max():g} K is no temperature of a calibration. Are the "
            "columns the other way round? Head them with units, or give --units ohm,K."
        )
    return points


def _with_assumed_units(table: Table) -> Table:
    """Where no unit is stated: kelvin, ohms and volts by the names; else kelvin and then ohms."""
    columns = list(table.columns)
    temperature = find_column(table, TEMPERATURE)
    reading = find_column(table, RESISTANCE) or find_column(table, VOLTAGE)
    rest = [c for c in columns if not c.unit and c is not temperature and c is not reading]
    if not any(column.name for column in columns) or len(columns) == 2:
        temperature = temperature or (rest.pop(0) if rest else None)
        reading = reading or (rest.pop(0) if rest else None)
    in_volts = reading is not None and reading is find_column(table, VOLTAGE)
    assumed = []
    for index, column in enumerate(columns):
        if not column.unit and (column is temperature or column is reading):
            unit = "K" if column is temperature else "V" if in_volts else "ohm"
            columns[index] = dataclasses.replace(column, unit=unit)
            word = {"K": "kelvin", "V": "volts", "ohm": "ohms"}[unit]
            assumed.append(f"column {index + 1} is taken as {word}")
    if assumed:
        warnings.warn(
            f"{table.path}: no units are stated, so {' and '.join(assumed)}. "
            'To state them, use a header such as "T (K), R (ohm)".',
            HeatpulseWarning,
            stacklevel=3,
        )
    return dataclasses.replace(table, columns=tuple(columns))


def _values(table: Table, quantity: Quantity, column: Column) -> Floats:
    if quantity.unit and not column.unit:
        raise InputError(
            f'{table.path}: the column "{column.name}" has no unit. Head it as in '
            f'"{column.name} ({quantity.unit})", or give --units.'
        )
    if quantity.unit:
        return table.numbers(column, quantity.unit)
    return table.numbers(column, "%") / 100 if column.unit else table.numbers(column)


def _is_reading(column: Column) -> bool:
    return any(_conversion(column.unit, unit) for unit in ("ohm", "V"))


def _conversion(given: str, unit: str) -> tuple[float, float] | None:
    try:
        return conversion(given, unit)
    except InputError:
        return None


def _with_own_unit(column: Column) -> Column:
    """A column's unit where it stands in the cells, or in a title such as B_T or volume_m3."""
    in_cell = re.fullmatch(r"[-+.,\d]+(?:[eE][-+]?\d+)?\s*(\D.*)", column.cells[0].strip())
    if not column.unit and (degrees := re.fullmatch(r"(T)[ _]([CF])", column.name)):
        return dataclasses.replace(column, name=degrees[1], unit=f"deg{degrees[2]}")
    name, _, suffix = column.name.replace("/", "_").rpartition("_")
    for title, unit in ((column.name, in_cell[1] if in_cell else ""), (name, name and suffix)):
        if not column.unit and unit and any(_conversion(unit, known) for known in _UNITS):
            return dataclasses.replace(column, name=title, unit=unit)
    return column


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|±", name.replace("∆", "Δ").casefold()))
