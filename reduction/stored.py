"""Results kept in a run's results/ folder, and used again for as long as they are current."""

import contextlib
import functools
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

import calibration
from reduction.flags import Flag
from reduction.result import SERIES, Budget, Curve, Method, Result, shot_label
from rundata.base import durable
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError
from rundata.shot import Shot
from rundata.store import hdf5

_FORMAT_VERSION = 1


@functools.cache
def software() -> str:
    """The version, with a digest of the code: results go stale between releases too."""
    digest = xxhash.xxh3_64()
    for package in (Path(__file__).parent, Path(calibration.__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"heatpulse {version('heatpulse')} ({digest.hexdigest()})"


def fingerprint(shot: Shot, method: Method, smoothing: int | None) -> str:
    """A digest of all that a result depends on."""
    record = shot.record
    scaling = [(each.name, each.scale, each.offset, each.rails) for each in record.traces]
    digest = xxhash.xxh3_128(
        repr(
            (software(), method, smoothing, shot.simulated, record.dt, record.t0, scaling)
        ).encode()
    )
    digest.update(shot.rig.model_dump_json().encode())
    for trace in record.traces:
        digest.update(np.ascontiguousarray(trace.codes).data)
    return digest.hexdigest()


def write_result(path: Path, result: Result, shot: Shot, key: str) -> None:
    """Not synced, as a lost result is simply made again. A read-only run keeps none."""
    tables = {}
    for index, curve in enumerate(result.curves.values()):
        budget = curve.budget
        tables[f"curve{index}"] = np.array([getattr(curve, name) for name in SERIES])
        tables[f"budget{index}"] = np.array(
            [budget.time, *budget.temperature.values(), *budget.h.values()]
        )
    metadata = {
        "format_version": _FORMAT_VERSION,
        "fingerprint": key,
        "software": software(),
        "method": result.method,
        "settings": dict(result.settings),
        "width_s": result.width,
        "energy_J": result.energy,
        "flags": result.flags,
        "caveats": result.caveats,
        "removed": result.removed,
        "unstated": result.unstated,
        "rows": SERIES,
        "curves": {
            name: {
                "bulk_K": curve.bulk_temperature,
                "flags": curve.flags,
                "sources": list(curve.budget.h),
            }
            for name, curve in result.curves.items()
        },
        "xxh3_128": {name: hdf5.checksum(table) for name, table in tables.items()},
        "rig": shot.rig.to_table(),
    }
    with contextlib.suppress(OSError, HeatpulseError):
        path.parent.mkdir(exist_ok=True)
        with (
            durable.replacing(path, sync=False) as partial,
            hdf5.created(partial) as file,
        ):
            hdf5.write_json(file, "metadata", json.dumps(metadata))
            for name, table in tables.items():
                hdf5.write_array(file, name, table, {})


def read_result(path: Path, shot: Shot, key: str) -> Result | None:
    """The stored result, unless it is absent, stale or damaged."""
    try:
        with hdf5.opened(path) as file:
            metadata = hdf5.read_json(file, "metadata")
            if metadata["fingerprint"] != key:
                return None
            tables = {
                name: hdf5.read_checked(file, name, digest)
                for name, digest in metadata["xxh3_128"].items()
            }
    except hdf5.READ_ERRORS:
        return None
    curves = {
        name: _curve(tables[f"curve{index}"], tables[f"budget{index}"], entry)
        for index, (name, entry) in enumerate(metadata["curves"].items())
    }
    return Result(
        shot_label(shot),
        shot.origin,
        metadata["method"],
        metadata["settings"],
        shot.conditions,
        metadata["width_s"],
        metadata["energy_J"],
        curves,
        tuple(map(Flag, metadata["flags"])),
        tuple(metadata["caveats"]),
        shot.simulated,
        tuple(metadata["removed"]),
        tuple(metadata["unstated"]),
    )


def _curve(series: Floats, budget: Floats, entry: dict[str, Any]) -> Curve:
    of_temperature, of_h = (
        dict(zip(entry["sources"], part, strict=True)) for part in np.split(budget[1:], 2)
    )
    return Curve(
        **dict(zip(SERIES, series, strict=True)),
        bulk_temperature=entry["bulk_K"],
        budget=Budget(budget[0], of_temperature, of_h),
        flags=tuple(map(Flag, entry["flags"])),
    )
