"""Calibrations from tables of points.

A table is a file, or a mapping or data frame whose keys end in their unit, as in "T_K".
`units` are those of the columns, in order, where the header has none. `exclude` lists rows.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from calibration.fits import orifice as orifices
from calibration.fits.magnetoresistance import fit_magnetoresistance, magnetoresistance_points
from calibration.fits.orifice_size import size_orifice
from calibration.fits.pressure import fit_pressure, pressure_points
from calibration.fits.thermometer import Model, fit_thermometer
from heatpulse.api.reading import RigLike, as_rig
from heatpulse.calibrate.fit import Date, Fit, signed
from rundata.base.errors import InputError, suggest
from rundata.calibrations import models, thermometers
from rundata.calibrations.files import is_curve_file
from rundata.calibrations.points import thermometer_points, with_units
from rundata.rig.gauges import Orifice
from rundata.rig.rig import Rig
from rundata.tables.options import AS_FOUND, ReadOptions
from rundata.tables.table import Column, Table, read_table
from rundata.tables.titles import split_title

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["magnetoresistance", "orifice", "pressure", "size_orifice", "thermometer"]

TableLike: TypeAlias = "str | os.PathLike[str] | Mapping[str, Iterable[float]] | pd.DataFrame"


def thermometer(
    table: TableLike,
    *,
    model: Model = "log-polynomial",
    degree: int | None = None,
    splits: Sequence[float] = (),
    accuracy: float | None = None,
    sensor: str | None = None,
    date: Date = None,
    units: Sequence[str] | None = None,
    exclude: Iterable[int] = (),
    options: ReadOptions = AS_FOUND,
) -> Fit[thermometers.ThermometerCalibration]:
    """Fit a resistor's or a diode's curve.

    `splits` [K] are where Chebyshev ranges meet. `accuracy` [K] is the reference thermometer's.
    """
    if accuracy is not None and accuracy < 0:
        raise InputError("The accuracy is a standard uncertainty, and cannot be negative.")
    points = thermometer_points(_table(table, options), units, sensor).excluding(exclude)
    calibration = fit_thermometer(points, model=model, degree=degree, splits=splits)
    return Fit(signed(calibration.replace(accuracy=accuracy), sensor or _stem(table), date))


def magnetoresistance(
    table: TableLike,
    *,
    powers: Sequence[int] = (1, 2),
    sensor: str | None = None,
    date: Date = None,
    units: Sequence[str] | None = None,
    exclude: Iterable[int] = (),
    options: ReadOptions = AS_FOUND,
) -> Fit[models.Magnetoresistance]:
    """Fit ΔR/R as a sum of these powers of the field, from ΔR/R or from resistances."""
    points = magnetoresistance_points(with_units(_table(table, options), units))
    calibration = fit_magnetoresistance(points.excluding(exclude), powers)
    return Fit(signed(calibration, sensor or _stem(table), date))


def pressure(
    table: TableLike,
    *,
    rig: RigLike = None,
    cool_down: Date = None,
    sensor: str | None = None,
    date: Date = None,
    units: Sequence[str] | None = None,
    exclude: Iterable[int] = (),
    options: ReadOptions = AS_FOUND,
) -> Fit[models.PressureLine]:
    """Fit the transducer's own voltage against absolute pressure. `rig` gives the cool-down."""
    points = pressure_points(with_units(_table(table, options), units))
    loaded = as_rig(rig)
    line = fit_pressure(points.excluding(exclude))
    line = line.replace(cool_down=cool_down or (loaded.cool_down if loaded else None))
    return Fit(signed(line, sensor or _stem(table), date))


def orifice(
    table: TableLike,
    *,
    model: orifices.Form = "discharge-coefficient",
    rig: RigLike = None,
    pipe: float | None = None,
    bore: float | None = None,
    line_pressure: float | None = None,
    line_temperature: float | None = None,
    gas: str | None = None,
    sensitivity: float | None = None,
    accuracy: float = 0.01,
    sensor: str | None = None,
    date: Date = None,
    units: Sequence[str] | None = None,
    exclude: Iterable[int] = (),
    options: ReadOptions = AS_FOUND,
) -> Fit[models.OrificeCalibration]:
    """Fit an orifice to reference flows or gas-meter readings, whose relative `accuracy` is given.

    The table's columns come before the arguments, and those before the rig's gauge `sensor`.
    """
    loaded = as_rig(rig)
    if loaded:
        sensor = orifice_name(loaded, sensor)
    gauge = loaded.gauges_of(Orifice)[sensor] if loaded and sensor else None
    set_up = {
        "pipe_m": pipe or (gauge.pipe if gauge else None),
        "bore_m": bore or (gauge.bore if gauge else None),
        "line_pressure_Pa": line_pressure or (gauge.line_pressure if gauge else None),
        "line_temperature_K": line_temperature or (gauge.line_temperature if gauge else None),
    }
    points = orifices.orifice_points(with_units(_table(table, options), units), sensor)
    calibration = orifices.fit_orifice(
        points.excluding(exclude),
        set_up,
        form=model,
        sensitivity=sensitivity or (gauge.sensitivity if gauge else None),
        zero=gauge.zero if gauge else 0.0,
        accuracy=accuracy,
        gas=gas or (gauge.gas if gauge else None) or (loaded.fluid_name if loaded else "helium"),
    )
    return Fit(signed(calibration, sensor or _stem(table), date))


def orifice_name(rig: Rig, name: str | None) -> str:
    known = list(rig.gauges_of(Orifice))
    if name in known or (name is None and len(known) == 1):
        return name or known[0]
    raise InputError(f"{rig.origin}: name its orifice with --sensor. {suggest(name or '', known)}")


def _table(given: TableLike, options: ReadOptions) -> Table:
    if isinstance(given, str | os.PathLike):
        if is_curve_file(Path(given)):
            raise InputError(
                f"{given}: is a finished curve, which a rig can name as it is. To fit one, give "
                "the measured points."
            )
        return read_table(Path(given), options)
    columns = tuple(
        Column(*split_title(str(name)), tuple(map(str, cells))) for name, cells in given.items()
    )
    lengths = {len(column.cells) for column in columns}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError("A table needs columns, all of one length.")
    return Table(Path("the table"), columns, tuple(range(1, lengths.pop() + 1)))


def _stem(table: TableLike) -> str | None:
    return Path(table).stem if isinstance(table, str | os.PathLike) else None
