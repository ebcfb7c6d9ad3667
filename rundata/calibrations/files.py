"""Calibration files: ours, in TOML, and those that others make. They are known by their content."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rundata.base.description import read_toml, validated
from rundata.base.durable import replacing
from rundata.base.errors import InputError, suggest
from rundata.base.text import read_text
from rundata.calibrations import cryocon, lakeshore, lakeshore_spline, models, thermometers
from rundata.tables.options import AS_FOUND, ReadOptions

FORMAT = 1

_MAKERS_FORMATS = (
    (lakeshore_spline.recognises, lakeshore_spline.read),  # its header is like that of a .340
    (lakeshore.is_breakpoint_table, lakeshore.read_breakpoint_table),
    (lakeshore.is_chebyshev_fit, lakeshore.read_chebyshev_fit),
    (lakeshore.is_point_list, lakeshore.read_point_list),
    (lakeshore.is_controller_reply, lakeshore.read_controller_reply),
    (lakeshore.is_91c_command, lakeshore.refuse_91c_command),
    (cryocon.recognises, cryocon.read),
)
_NOT_TOML = (".340", ".330", ".34a", ".cof", ".curve", ".crv", ".dat", ".csv", ".xlsx")
_FIRST_KEYS = ("format", "model", "sensor", "date")
_LAST_KEYS = ("ranges", "points", "covariance")

_BY_MODEL: dict[str, type[models.Calibration]] = {
    "log-polynomial": thermometers.LogPolynomial,
    "chebyshev": thermometers.Chebyshev,
    "spline": thermometers.Spline,
    "table": thermometers.ThermometerTable,
    "platinum": thermometers.Platinum,
    "heat-capacity": models.HeatCapacity,
    "response-time": models.ResponseTime,
    "magnetoresistance": models.Magnetoresistance,
    "pressure-line": models.PressureLine,
    "discharge-coefficient": models.DischargeCoefficient,
    "bloem": models.BloemOrifice,
}


def read_calibration(
    path: Path,
    *,
    units: Sequence[str] | None = None,
    options: ReadOptions = AS_FOUND,
    points_are: str = "thermometer",
) -> models.Calibration:
    """Any calibration file. `points_are` says what to expect of a plain table of points."""
    text = read_text(path)
    if _is_ours(text):
        table = _our_table(path)
    elif read := makers_reader(text):
        table = read(text, path)
    else:
        table = _plain_points(path, units, options, points_are)
    model = str(table.get("model"))
    if model not in _BY_MODEL:
        raise InputError(f'{path}: unknown model "{model}". {suggest(model, _BY_MODEL)}')
    return validated(_BY_MODEL[model], {**table, "file": path.name}, str(path), path.parent)


def is_curve_file(path: Path) -> bool:
    """Whether the file is a finished calibration, as opposed to a plain table of points."""
    text = read_text(path)
    return _is_ours(text) or makers_reader(text) is not None


def makers_reader(text: str) -> Callable[[str, Path], dict[str, Any]] | None:
    """The reader for a maker's curve that is, or starts with, this text."""
    return next((read for recognises, read in _MAKERS_FORMATS if recognises(text)), None)


def write_calibration(calibration: models.Calibration, path: Path) -> None:
    """Of existing files, only a calibration of the same sensor and kind is replaced."""
    if path.suffix.lower() in _NOT_TOML:
        raise InputError(
            f"{path}: a calibration is saved as TOML, so end its name in .toml. "
            "For a Lake Shore file, use heatpulse calibrate export."
        )
    if path.exists() and not _is_earlier_version(path, calibration):
        raise InputError(
            f"{path}: exists, and is not a calibration of this sensor. Choose another name."
        )
    _write(path, _toml(calibration))


def write_breakpoint_table(text: str, path: Path) -> None:
    """Of existing files, only an earlier export is replaced: never a maker's own curve."""
    if path.exists() and read_text(path).split("\n")[:2] != text.splitlines()[:2]:
        raise InputError(
            f"{path}: exists, and is not an export of this sensor. Choose another name."
        )
    _write(path, text)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_bytes(text.encode("utf-8"))


def _is_ours(text: str) -> bool:
    return bool(re.search(r"^\s*(model|format|coefficients)\s*=", text, re.MULTILINE))


def _our_table(path: Path) -> dict[str, Any]:
    table = read_toml(path)
    version = table.pop("format", FORMAT)
    if str(version) != str(FORMAT):
        raise InputError(
            f"{path}: has format {version}, and this heatpulse reads format {FORMAT}. "
            "Upgrade heatpulse."
        )
    if "model" not in table:
        raise InputError(f'{path}: is not a calibration: it has no key "model". Check the path.')
    return table


def _plain_points(
    path: Path, units: Sequence[str] | None, options: ReadOptions, points_are: str
) -> dict[str, Any]:
    # Here, as most rigs name no table and need not wait for the readers to load.
    from rundata.calibrations import points, reversals
    from rundata.tables.table import read_table

    if points_are == "thermometer":
        found = points.thermometer_points(read_table(path, options), units)
        found.require_positive("T_K", "temperature")
        unit: thermometers.SensorUnit = "V" if "V_V" in found else "ohm"
        found = reversals.without_small_reversals(found, thermometers.READING_KEYS[unit])
        return {"model": "table", "sensor_unit": unit, "points": found.listed()}
    if points_are == "magnetoresistance":
        table = points.with_units(read_table(path, options), units)
        found = points.points_of(table, points.FIELD, points.CHANGE)
        return {"model": "magnetoresistance", "points": found.listed()}
    raise InputError(
        f"{path}: is not a calibration file. Make one with heatpulse calibrate {points_are}."
    )


def _is_earlier_version(path: Path, calibration: models.Calibration) -> bool:
    try:
        table = read_toml(path)
    except InputError:
        return False
    earlier = _BY_MODEL.get(str(table.get("model")))
    same_kind = earlier is not None and earlier.kind == calibration.kind
    return same_kind and "format" in table and table.get("sensor") == calibration.sensor


def _toml(calibration: models.Calibration) -> str:
    """One line for each key, point and row of the covariance."""
    import tomlkit

    def spelt(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{key} = {spelt(each)}' for key, each in value.items())} }}"
        return str(tomlkit.item(value).as_string())

    table = calibration.to_table()
    table.update(format=FORMAT, date=calibration.date, file=None)
    middle = [key for key in table if key not in _FIRST_KEYS + _LAST_KEYS]
    formula = (type(calibration).__doc__ or "").partition("\n")[0]
    lines = [f"# {formula}"]
    for key in (key for key in (*_FIRST_KEYS, *middle, *_LAST_KEYS) if table.get(key) is not None):
        if key in _LAST_KEYS:
            lines += ["", f"{key} = [", *(f"  {spelt(row)}," for row in table[key]), "]"]
        else:
            lines.append(f"{key} = {spelt(table[key])}")
    return "\n".join(lines) + "\n"
