"""What a scan of the calibration block read, as it is kept on disk."""

import datetime
import json
from pathlib import Path
from typing import Literal

from rundata.base import durable
from rundata.base.description import Description, validated
from rundata.base.errors import InputError
from rundata.base.text import read_text

FILE_NAME = "scan.json"


class Sweep(Description):
    """Every thermometer's voltage at one current, which has a sign."""

    current_A: float
    volts: dict[str, float]


class ScanPoint(Description):
    setpoint_K: float
    taken_at: datetime.datetime
    sweeps: tuple[Sweep, ...]


class ScanRecord(Description):
    format: Literal[1] = 1
    simulated: bool
    sources: dict[str, str]  # the scanner's channel, by thermometer
    currents_A: tuple[float, float]
    points: tuple[ScanPoint, ...] = ()


def read_scan(folder: Path) -> ScanRecord:
    path = folder / FILE_NAME
    try:
        table = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is damaged: {error}. Restore it, or scan anew.") from None
    if isinstance(table, dict) and table.get("format", 1) != 1:
        raise InputError(f"{path}: is of a newer format than this heatpulse reads. Upgrade it.")
    return validated(ScanRecord, table, str(path))


def write_scan(record: ScanRecord, folder: Path) -> None:
    durable.write_text(folder / FILE_NAME, record.model_dump_json(indent=1))
