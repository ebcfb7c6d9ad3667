"""Naming a calibration file in a rig file, whose comments and layout stay."""

import codecs
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from rundata.base import durable
from rundata.base.errors import InputError, suggest
from rundata.rig.channels import PressureTransducer, Sample, TemperatureSensor, Thermometer
from rundata.rig.gauges import Orifice, PressureGauge, ReferenceThermometer
from rundata.rig.rig import Rig, load_rig

# By kind of calibration: its key, and the channels and gauges that have it.
_USERS: dict[str, tuple[str, tuple[type, ...]]] = {
    "thermometer": ("calibration", (TemperatureSensor, Sample, ReferenceThermometer)),
    "magnetoresistance": ("magnetoresistance", (Thermometer,)),
    "response-time": ("response_time", (TemperatureSensor,)),
    "pressure": ("calibration", (PressureTransducer, PressureGauge)),
    "orifice": ("calibration", (Orifice,)),
}


def calibration_key(rig: Rig, kind: str, sensor: str | None) -> tuple[str, ...]:
    """The parts of the rig's key that holds a calibration of that kind."""
    if kind not in _USERS:
        return "section", "heat_capacity"
    key, users = _USERS[kind]
    tables = {name: "gauges" for name, each in rig.gauges.items() if isinstance(each, users)}
    tables |= {name: "channels" for name, each in rig.channels.items() if isinstance(each, users)}
    if sensor is None or sensor not in tables:
        raise InputError(
            f'{rig.origin}: has no channel or gauge "{sensor}" that takes a {kind} calibration. '
            f"{suggest(sensor or '', list(tables))}"
        )
    return tables[sensor], sensor, key


def name_file(rig: Path, key: tuple[str, ...], file: str) -> None:
    """The rig file is replaced only by one that loads."""
    content = rig.read_bytes()
    try:
        document: MutableMapping[str, Any] = tomlkit.parse(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{rig}: is not in UTF-8, so it is not edited. Save it so.") from None
    table = document
    for part in key[:-1]:
        table = table.setdefault(part, {})
    if isinstance(old := table.get(key[-1]), Table):  # it also holds the comments that follow it
        for each in list(old):
            del old[each]
        old["file"] = file
    else:
        table[key[-1]] = file
    text = tomlkit.dumps(document)
    if b"\r\n" in content:
        text = text.replace("\r\n", "\n").replace("\n", "\r\n")
    mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) else b""
    with durable.replacing(rig) as partial:
        partial.write_bytes(mark + text.encode())
        try:
            load_rig(partial)
        except InputError as error:
            problem = str(error).replace(str(partial), str(rig))
            raise InputError(f"{problem} The rig file is left as it was.") from None
