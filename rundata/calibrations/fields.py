"""Rig fields that hold a calibration: inline, or as the path of a file, which is read at once."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag, ValidationInfo

from rundata.calibrations import models, thermometers
from rundata.calibrations.files import read_calibration
from rundata.calibrations.property_table import PropertyTable, is_table, table_in


def _inline(given: Any, info: ValidationInfo, kind: str) -> Any:
    """A named file as its table. `{ file = ..., accuracy = ... }` adds keys to the file's own."""
    added = {}
    if isinstance(given, dict) and "file" in given and "model" not in given:
        added = {key: value for key, value in given.items() if key != "file"}
        given = str(given["file"])
    if not isinstance(given, str | Path):
        return given
    folder = (info.context or {}).get("folder", Path())
    path = folder / str(given).replace("\\", "/")  # a rig written on Windows opens anywhere
    calibration = read_calibration(path, points_are=kind)
    if calibration.kind != kind:
        raise ValueError(
            f'{path} is a calibration of the kind "{calibration.kind}", and "{kind}" is needed '
            "here. Name another file."
        )
    return calibration.to_table() | added if added else calibration


def _of_kind(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda given, info: _inline(given, info, kind))


def _heat_capacity(given: Any, info: ValidationInfo) -> Any:
    if is_table(given):
        return table_in("J/K", given, info)
    bare_coefficients = isinstance(given, dict) and not given.keys() & {"coefficients", "file"}
    return {"coefficients": given} if bare_coefficients else _inline(given, info, "heat-capacity")


def _response_time(given: Any, info: ValidationInfo) -> Any:
    # A path may begin with a digit too, but it ends in a suffix.
    is_quantity = isinstance(given, str) and re.match(r"\s*[-+]?\.?\d(?!.*\.[A-Za-z]+$)", given)
    if is_quantity or isinstance(given, int | float):
        return {"response_time": given}
    return _inline(given, info, "response-time")


ThermometerField = Annotated[thermometers.ThermometerCalibration, _of_kind("thermometer")]
HeatCapacityField = Annotated[
    Annotated[models.HeatCapacity, Tag("by power")] | Annotated[PropertyTable, Tag("as points")],
    Discriminator(lambda given: "as points" if is_table(given) else "by power"),
    BeforeValidator(_heat_capacity),
]
ResponseTimeField = Annotated[models.ResponseTime, BeforeValidator(_response_time)]
MagnetoresistanceField = Annotated[models.Magnetoresistance, _of_kind("magnetoresistance")]
PressureField = Annotated[models.PressureLine, _of_kind("pressure")]
OrificeField = Annotated[models.OrificeCalibration, _of_kind("orifice")]
