"""Calibrations that heatpulse measures itself. Each leaves a table and a file for every sensor."""

import contextlib
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from calibration.fits.block import block_temperatures, fit_block_sensor, sensor_points
from calibration.fits.pressure import fit_pressure, gauge_shifts
from calibration.fits.thermometer import Model, check_choice
from daq.events import Listener
from daq.scans import block as scanning
from daq.scans.pressure import PressurePoint, scan_pressures, transducers_and_gauge
from heatpulse.api.connecting import connect, is_simulated
from heatpulse.api.exporting import export
from heatpulse.api.reading import as_rig
from heatpulse.calibrate.fit import Fit, signed
from rundata.base.errors import InputError
from rundata.calibrations.models import Calibration, PressureLine, ThermometerCalibration
from rundata.calibrations.points import Points
from rundata.rig.rig import Rig

C = TypeVar("C", bound=Calibration)

_FIRST_ROW = 2  # of a table, under its header


def scan(
    rig: Rig | str | Path,
    out: str | os.PathLike[str],
    *,
    temperatures: Sequence[float] = (),
    model: Model = "log-polynomial",
    degree: int | None = None,
    simulate: bool = False,
    resume: bool = False,
    wire_log: str | Path | None = None,
    _listener: Listener | None = None,
) -> dict[str, Fit[ThermometerCalibration]]:
    """Scan the calibration block into the folder `out`, and fit every sensor.

    The temperatures [K] are those under [block] unless given. Resuming a finished scan only fits.
    """
    rig, folder = as_rig(rig), Path(out)
    block = rig.need(rig.block, "block", "to scan")
    check_choice(model, degree)
    tables = _table_paths(folder, block.sensors)
    simulated = is_simulated(rig, simulate)
    with contextlib.ExitStack() as stack:
        with connect(rig, simulate=simulate, listener=_listener, wire_log=wire_log) as bench:
            opening = scanning.opened_scan(block, folder, simulated=simulated, resume=resume)
            record = stack.enter_context(opening)
            if left := scanning.remaining(block, record, temperatures or block.temperatures):
                record = scanning.scan(bench, block, record, left, folder)
        reference = block_temperatures(block, record)
        date = record.points[-1].taken_at.date()

        def fit(name: str) -> ThermometerCalibration:
            points = _stored(tables[name], sensor_points(record, name, reference))
            fitted = fit_block_sensor(points, reference, model=model, degree=degree)
            return signed(fitted.replace(simulated=simulated or None), name, date)

        return _fit_each(tables, fit)


def pressure_live(
    rig: Rig | str | Path,
    out: str | os.PathLike[str],
    pressures: Sequence[float],
    *,
    sensor: str | None = None,
    simulate: bool = False,
    wire_log: str | Path | None = None,
) -> dict[str, Fit[PressureLine]]:
    """Ask for each pressure [Pa], and fit the rig's transducers against the loop's gauge.

    `sensor` names one channel or gauge. With no other gauge, the pressures asked for are trusted.
    """
    rig, folder = as_rig(rig), Path(out)
    transducers, gauge = transducers_and_gauge(rig, sensor, pressures)
    tables = _table_paths(folder, transducers)
    for table in tables.values():
        if table.exists() or table.with_suffix(".toml").exists():
            raise InputError(f"{folder}: holds files of {table.stem}. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    taken: list[PressurePoint] = []
    points: dict[str, Points] = {}
    with connect(rig, simulate=simulate, wire_log=wire_log) as bench:
        for point in scan_pressures(bench, transducers, gauge, pressures):
            taken.append(point)
            for name, table in tables.items():
                pascals, volts = zip(*((p.pressure, p.volts[name]) for p in taken), strict=True)
                points[name] = _stored(table, {"p_Pa": pascals, "V_V": volts})

    def fit(name: str) -> PressureLine:
        line = fit_pressure(points[name], gauge_shifts(rig, gauge, points[name]["p_Pa"]))
        line = line.replace(cool_down=rig.cool_down, simulated=is_simulated(rig, simulate) or None)
        return signed(line, name, None)

    return _fit_each(tables, fit)


def file_stem(sensor: str) -> str:
    return re.sub(r"[^\w-]", "_", sensor)


def _table_paths(folder: Path, sensors: Collection[str]) -> dict[str, Path]:
    stems = {name: file_stem(name) for name in sensors}
    if len({stem.casefold() for stem in stems.values()}) < len(stems):
        raise InputError(f"Two of {', '.join(stems)} would share one file's name. Rename one.")
    return {name: folder / f"{stem}.csv" for name, stem in stems.items()}


def _stored(path: Path, columns: Mapping[str, ArrayLike]) -> Points:
    values = {key: np.array(column, dtype=np.float64) for key, column in columns.items()}
    export(values, path)
    count = len(next(iter(values.values())))
    return Points(str(path), tuple(range(_FIRST_ROW, _FIRST_ROW + count)), values)


def _fit_each(tables: Mapping[str, Path], fit: Callable[[str], C]) -> dict[str, Fit[C]]:
    """One dead sensor does not cost the others their files."""
    fits, refusals = {}, []
    for name, table in tables.items():
        try:
            fits[name] = Fit(fit(name))
            fits[name].save(table.with_suffix(".toml"))
        except InputError as refusal:
            refusals.append(str(refusal))
    if refusals:
        saved = f"The points are stored, and so are the fits of: {', '.join(fits) or 'none'}."
        raise InputError("\n".join([*refusals, saved]))
    return fits
