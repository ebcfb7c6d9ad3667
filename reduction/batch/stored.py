"""Results kept in a run's results/ folder, and used again for as long as they are current."""

import contextlib
import dataclasses
import functools
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from reduction.batch.packing import packed, unpacked
from reduction.flags import Flag
from reduction.recipe import Recipe
from reduction.result import Budget, Curve, Result, shot_label
from rundata.base import durable
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError
from rundata.shot import Shot
from rundata.store import hdf5

_FORMAT_VERSION = 2
_SINGLE, _DOUBLE = 4, 8  # bytes. Times are kept in double precision, and all else in single.


@functools.cache
def software() -> str:
    """The version, with a digest of the code: results go stale between releases too."""
    digest = xxhash.xxh3_64()
    for package in ("reduction", "calibration", "cryophysics", "rundata"):
        for path in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"heatpulse {version('heatpulse')} ({digest.hexdigest()})"


def fingerprint(shot: Shot, recipe: Recipe) -> str:
    """A digest of all that a result depends on."""
    record = shot.record
    traces = [vars(trace) | {"codes": None} for trace in record.traces]
    about = (shot.simulated, dict(shot.plan_step), record.dt, record.t0, traces)
    digest = xxhash.xxh3_128(repr((software(), recipe, about)).encode())
    digest.update(shot.rig.model_dump_json().encode())
    for trace in record.traces:
        digest.update(np.ascontiguousarray(trace.codes).data)
    return digest.hexdigest()


def as_stored(result: Result) -> Result:
    """Rounded as `write_result` rounds it, so that a fresh and a reused result agree exactly."""
    curves = {}
    for name, curve in result.curves.items():
        with np.errstate(over="ignore"):
            series, budget = (each.astype(np.float32).astype(float) for each in _values(curve))
        curves[name] = _curve(curve.time, series, curve.budget.time, budget, _entry(curve))
    return dataclasses.replace(result, curves=curves)


def write_result(path: Path, result: Result, shot: Shot, key: str) -> None:
    """Not synced, as a lost result is simply made again. A read-only run keeps none."""
    tables = {}
    for index, curve in enumerate(result.curves.values()):
        times = np.concatenate([curve.time, curve.budget.time])
        tables[f"times{index}"] = packed(times, _DOUBLE)
        tables[f"values{index}"] = packed(np.concatenate(_values(curve), axis=None), _SINGLE)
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
        "curves": {name: _entry(curve) for name, curve in result.curves.items()},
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
        name: _unpacked_curve(tables[f"times{index}"], tables[f"values{index}"], entry)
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


def _entry(curve: Curve) -> dict[str, Any]:
    return {
        "bulk_K": curve.bulk_temperature,
        "flags": curve.flags,
        "samples": len(curve.time),
        "series": list(curve.series)[1:],
        "sources": list(curve.budget.h),
    }


def _values(curve: Curve) -> tuple[Floats, Floats]:
    """The curve's series and its budget, as rows."""
    series = [getattr(curve, name) for name in _entry(curve)["series"]]
    budget = curve.budget
    parts = [*budget.temperature.values(), *budget.h.values(), *budget.heat_flux.values()]
    return np.array(series), np.array(parts).reshape(-1, len(budget.time))


def _unpacked_curve(times: NDArray[Any], values: NDArray[Any], entry: dict[str, Any]) -> Curve:
    time, nodes = np.split(unpacked(times, _DOUBLE), [entry["samples"]])
    series, budget = np.split(unpacked(values, _SINGLE), [len(entry["series"]) * len(time)])
    return _curve(time, series.reshape(-1, len(time)), nodes, budget.reshape(-1, len(nodes)), entry)


def _curve(
    time: Floats, series: Floats, nodes: Floats, budget: Floats, entry: dict[str, Any]
) -> Curve:
    parts = (dict(zip(entry["sources"], part, strict=True)) for part in np.split(budget, 3))
    return Curve(
        time=time,
        **dict(zip(entry["series"], series, strict=True)),
        bulk_temperature=entry["bulk_K"],
        budget=Budget(nodes, *parts),
        flags=tuple(map(Flag, entry["flags"])),
    )
