"""Calibrations that heatpulse measures itself. Each leaves a table and a file for every sensor."""

import contextlib
import os
import re
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from calibration.fits.block import (
    BlockTemperatures,
    block_temperatures,
    fit_block_sensor,
    sensor_points,
)
from calibration.fits.orifice import check_accuracy
from calibration.fits.pressure import fit_pressure, gauge_shifts
from calibration.fits.thermometer import Model, check_choice
from daq.control import Control
from daq.events import Listener
from daq.operator import Operator
from daq.scans import block as scanning
from daq.scans.orifice import check_flows, scan_flows
from daq.scans.pressure import PressurePoint, scan_pressures, transducers_and_gauge
from heatpulse.api.connecting import connect, is_simulated
from heatpulse.api.exporting import export
from heatpulse.api.reading import as_rig
from heatpulse.calibrate.fit import Fit, SoFar, signed
from heatpulse.calibrate.from_tables import orifice, orifice_name
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.calibrations.models import Calibration, OrificeCalibration, PressureLine
from rundata.calibrations.points import Points
from rundata.calibrations.scan_record import ScanRecord
from rundata.calibrations.thermometers import ThermometerCalibration
from rundata.rig.rig import Rig

C = TypeVar("C", bound=Calibration)
OnPoint = Callable[[dict[str, SoFar]], object] | None  # is told all points so far, by sensor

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
    on_point: OnPoint = None,
    control: Control | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> dict[str, Fit[ThermometerCalibration]]:
    """Scan the calibration block into the folder `out`, and fit every sensor.

    The temperatures [K] are those under [block] unless given. Resuming a finished scan only fits.
    """
    rig, folder = as_rig(rig), Path(out)
    block = rig.need(rig.block, "block", "to scan")
    check_choice(model, degree)
    tables = _table_paths(folder, block.sensors)
    simulated = is_simulated(rig, simulate)

    def fit(name: str, points: Points, reference: BlockTemperatures) -> ThermometerCalibration:
        fitted = fit_block_sensor(points, reference, model=model, degree=degree)
        return fitted.replace(simulated=simulated or None, sensor=name)

    def tell(record: ScanRecord) -> None:
        if not (on_point and record.points):
            return
        with warnings.catch_warnings(action="ignore", category=HeatpulseWarning):
            try:
                known = block_temperatures(block, record)
                taken = {n: _points(tables[n], sensor_points(record, n, known)) for n in tables}
            except InputError:  # no reference has been within its range yet
                return
        _tell(on_point, taken, lambda name: fit(name, taken[name], known))

    with contextlib.ExitStack() as stack:
        with connect(
            rig,
            simulate=simulate,
            operator=operator,
            control=control,
            listener=listener,
            wire_log=wire_log,
        ) as bench:
            opening = scanning.opened_scan(block, folder, simulated=simulated, resume=resume)
            record = stack.enter_context(opening)
            tell(record)
            if left := scanning.remaining(block, record, temperatures or block.temperatures):
                record = scanning.scan(bench, block, record, left, folder, tell)
        reference = block_temperatures(block, record)

        def final(name: str) -> ThermometerCalibration:
            points = _stored(tables[name], sensor_points(record, name, reference))
            return signed(fit(name, points, reference), name, record.points[-1].taken_at.date())

        return _fit_each(tables, final)


def pressure_live(
    rig: Rig | str | Path,
    out: str | os.PathLike[str],
    pressures: Sequence[float],
    *,
    sensor: str | None = None,
    simulate: bool = False,
    wire_log: str | Path | None = None,
    on_point: OnPoint = None,
    control: Control | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> dict[str, Fit[PressureLine]]:
    """Ask for each pressure [Pa], and fit the rig's transducers against the loop's gauge.

    `sensor` names one channel or gauge. With no other gauge, the pressures asked for are trusted.
    """
    rig = as_rig(rig)
    transducers, gauge = transducers_and_gauge(rig, sensor, pressures)
    tables = _new_tables(Path(out), transducers)
    taken: list[PressurePoint] = []
    points: dict[str, Points] = {}

    def fit(name: str) -> PressureLine:
        line = fit_pressure(points[name], gauge_shifts(rig, gauge, points[name]["p_Pa"]))
        line = line.replace(cool_down=rig.cool_down, simulated=is_simulated(rig, simulate) or None)
        return signed(line, name, None)

    with connect(
        rig,
        simulate=simulate,
        operator=operator,
        control=control,
        listener=listener,
        wire_log=wire_log,
    ) as bench:
        for point in scan_pressures(bench, transducers, gauge, pressures):
            taken.append(point)
            for name, table in tables.items():
                pascals, volts = zip(*((p.pressure, p.volts[name]) for p in taken), strict=True)
                points[name] = _stored(table, {"p_Pa": pascals, "V_V": volts})
            _tell(on_point, points, fit)
    return _fit_each(tables, fit)


def orifice_live(
    rig: Rig | str | Path,
    out: str | os.PathLike[str],
    flows: Sequence[float],
    *,
    sensor: str | None = None,
    accuracy: float = 0.01,
    simulate: bool = False,
    wire_log: str | Path | None = None,
    on_point: OnPoint = None,
    control: Control | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> dict[str, Fit[OrificeCalibration]]:
    """Ask for each flow [kg/s] by a reference meter of relative `accuracy`, and fit an orifice.

    `sensor` names the rig's gauge, if it has several.
    """
    rig = as_rig(rig)
    name = orifice_name(rig, sensor)
    check_flows(flows)
    check_accuracy(accuracy)
    tables = _new_tables(Path(out), [name])
    taken: list[tuple[float, float]] = []

    def fit(_: str) -> OrificeCalibration:
        fitted = orifice(tables[name], rig=rig, sensor=name, accuracy=accuracy).calibration
        return fitted.replace(simulated=is_simulated(rig, simulate) or None)

    with connect(
        rig,
        simulate=simulate,
        operator=operator,
        control=control,
        listener=listener,
        wire_log=wire_log,
    ) as bench:
        for point in scan_flows(bench, name, flows):
            taken.append(point)
            columns = dict(zip(("flow_kg_s", "V_V"), zip(*taken, strict=True), strict=True))
            _tell(on_point, {name: _stored(tables[name], columns)}, fit)
    if not taken:
        raise InputError(f"None of the flows is within the range of {name}. Choose others.")
    return _fit_each(tables, fit)


def file_stem(sensor: str) -> str:
    return re.sub(r"[^\w-]", "_", sensor)


def _table_paths(folder: Path, sensors: Collection[str]) -> dict[str, Path]:
    stems = {name: file_stem(name) for name in sensors}
    if len({stem.casefold() for stem in stems.values()}) < len(stems):
        raise InputError(f"Two of {', '.join(stems)} would share one file's name. Rename one.")
    return {name: folder / f"{stem}.csv" for name, stem in stems.items()}


def _new_tables(folder: Path, sensors: Collection[str]) -> dict[str, Path]:
    tables = _table_paths(folder, sensors)
    for table in tables.values():
        if table.exists() or table.with_suffix(".toml").exists():
            raise InputError(f"{folder}: holds files of {table.stem}. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    return tables


def _points(path: Path, columns: Mapping[str, ArrayLike]) -> Points:
    values = {key: np.array(column, dtype=np.float64) for key, column in columns.items()}
    count = len(next(iter(values.values())))
    return Points(str(path), tuple(range(_FIRST_ROW, _FIRST_ROW + count)), values)


def _stored(path: Path, columns: Mapping[str, ArrayLike]) -> Points:
    points = _points(path, columns)
    export(points.values, path)
    return points


def _tell(on_point: OnPoint, points: Mapping[str, Points], fit: Callable[[str], C]) -> None:
    """A fit to the first few points may be refused or warn. Only the last one's word counts."""

    def provisional(name: str) -> Fit[C] | None:
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
            return Fit(fit(name))
        return None

    if on_point:
        on_point({name: SoFar(each.values, provisional(name)) for name, each in points.items()})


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
