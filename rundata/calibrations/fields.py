"""Rig fields that hold a calibration: inline, or as the path of a file, which is read at once."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from rundata.calibrations import models
from rundata.description import read_toml


def _inline(given: Any, info: ValidationInfo) -> Any:
    if not isinstance(given, str | Path):
        return given
    path = (info.context or {}).get("folder", Path()) / given
    return {**read_toml(path), "file": path.name}


def _heat_capacity(given: Any, info: ValidationInfo) -> Any:
    bare_coefficients = isinstance(given, dict) and "coefficients" not in given
    return {"coefficients": given} if bare_coefficients else _inline(given, info)


def _response_time(given: Any, info: ValidationInfo) -> Any:
    names_file = isinstance(given, Path) or (isinstance(given, str) and given.endswith(".toml"))
    if not names_file and isinstance(given, str | int | float):
        return {"response_time": given}
    return _inline(given, info)


ThermometerField = Annotated[models.ThermometerCalibration, BeforeValidator(_inline)]
HeatCapacityField = Annotated[models.HeatCapacity, BeforeValidator(_heat_capacity)]
ResponseTimeField = Annotated[models.ResponseTime, BeforeValidator(_response_time)]
MagnetoresistanceField = Annotated[models.Magnetoresistance, BeforeValidator(_inline)]
PressureField = Annotated[models.PressureLine, BeforeValidator(_inline)]
OrificeField = Annotated[models.OrificeCalibration, BeforeValidator(_inline)]
