"""One shot as one HDF5 file, laid out as docs/shot-format.md says."""

import contextlib
import dataclasses
import datetime
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.description import validated
from rundata.base.errors import HeatpulseError, InputError, StorageError
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot, SourceFile
from rundata.store import hdf5

FORMAT_VERSION = 2
_METADATA = "entry/metadata"
_DATA = "entry/data"


def write_shot(path: Path, shot: Shot) -> None:
    record = shot.record
    datasets = _dataset_names(record)
    with hdf5.created(path) as file:
        hdf5.write_attributes(file, {"format_version": _least_version(record), "default": "entry"})
        entry = hdf5.write_group(file, "entry", {"NX_class": "NXentry", "default": "data"})
        plot: dict[str, hdf5.Attribute] = {"NX_class": "NXdata", "axes": "time"}
        if datasets:
            plot["signal"] = datasets[0]
        if datasets[1:]:
            plot["auxiliary_signals"] = datasets[1:]
        data = hdf5.write_group(entry, "data", plot)
        hdf5.write_array(data, "time", _time_axis(record), {"units": "s"})
        for name, trace in zip(datasets, record.traces, strict=True):
            hdf5.write_array(data, name, trace.codes, _scaling(trace))
        hdf5.write_json(file, _METADATA, json.dumps(_metadata(shot, datasets), default=_plain))


def read_shot_file(path: Path, *, thorough: bool = False) -> Shot:
    """Read a shot and check its checksums; if `thorough`, also the copies kept for viewers."""
    with _reading(path) as file:
        metadata = _read_metadata(file, path)
        traces = tuple(_read_trace(file, entry) for entry in metadata["traces"])
        record = Record(traces, metadata["dt_s"], metadata["t0_s"])
        if thorough:
            _check_viewer_copies(file, record)
    taken_at = metadata["taken_at"]
    origin = f"the rig stored in {path}"
    return Shot(
        record,
        validated(Rig, metadata["rig"], origin).named(origin),
        settings=metadata["settings"],
        readings=metadata["readings"],
        identities=metadata["identities"],
        plan_step=metadata["plan_step"],
        sources=tuple(SourceFile(**source) for source in metadata["sources"]),
        taken_at=datetime.datetime.fromisoformat(taken_at) if taken_at else None,
        simulated=metadata["simulated"],
        origin=str(path),
        logbook=metadata.get("logbook", {}),
    )


def read_metadata(path: Path) -> dict[str, Any]:
    """All of a shot but its samples, as stored."""
    with _reading(path) as file:
        return _read_metadata(file, path)


def is_shot_file(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(len(hdf5.SIGNATURE)) == hdf5.SIGNATURE or path.suffix == ".h5"
    except OSError:
        return False


def _metadata(shot: Shot, datasets: list[str]) -> dict[str, Any]:
    record = shot.record
    return {
        "dt_s": record.dt,
        "t0_s": record.t0,
        "trigger_index": record.trigger_index,
        "traces": [
            {
                "dataset": dataset,
                "name": trace.name,
                "scale": trace.scale,
                "offset": trace.offset,
                "unit": trace.unit,
                "rails": trace.rails,
                **_since_format_2(trace),
                "xxh3_128": hdf5.checksum(trace.codes),
            }
            for dataset, trace in zip(datasets, record.traces, strict=True)
        ],
        "taken_at": shot.taken_at.astimezone(datetime.UTC).isoformat() if shot.taken_at else None,
        "simulated": shot.simulated,
        "settings": dict(shot.settings),
        "readings": dict(shot.readings),
        "identities": dict(shot.identities),
        "plan_step": dict(shot.plan_step),
        "sources": [dataclasses.asdict(source) for source in shot.sources],
        "rig": shot.rig.to_table(),
        **({"logbook": dict(shot.logbook)} if shot.logbook else {}),
    }


def _since_format_2(trace: Trace) -> dict[str, Any]:
    keys = {"delay_s": trace.delay, "higher_terms": trace.higher_terms}
    return {key: value for key, value in keys.items() if value}


def _least_version(record: Record) -> int:
    """A reader of format 1 would pass over these keys and be wrong, so it must refuse them."""
    return 2 if any(map(_since_format_2, record.traces)) else 1


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"A shot cannot store {value!r}. Use numbers, text, lists and dicts.")


def _dataset_names(record: Record) -> list[str]:
    """Trace names are users' text; a dataset's name must be a distinct NeXus identifier."""
    names = ["time"]
    for trace in record.traces:
        name = re.sub(r"\W", "_", trace.name, flags=re.ASCII)[:60] or "_"
        while name in names:
            name += "_"
        names.append(name)
    return names[1:]


def _time_axis(record: Record) -> NDArray[np.float32]:
    """For viewers only, so single precision will do. The exact time base is in the metadata."""
    axis = np.arange(record.samples, dtype=np.float32)
    axis *= np.float32(record.dt)
    axis += np.float32(record.t0)
    return axis


def _scaling(trace: Trace) -> dict[str, hdf5.Attribute]:
    # NeXus adds its offset before it scales.
    offset = trace.offset / trace.scale if trace.scale else 0.0
    return {"units": trace.unit, "scaling_factor": float(trace.scale), "offset": float(offset)}


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[hdf5.Node]:
    try:
        with hdf5.opened(path) as file:
            yield file
    except HeatpulseError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except hdf5.READ_ERRORS as error:
        raise StorageError(
            f"{path}: is damaged, or is not a heatpulse shot ({error}). Restore it from a backup."
        ) from None


def _read_metadata(file: hdf5.Node, path: Path) -> dict[str, Any]:
    version = hdf5.read_attribute(file, ".", "format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has shot format {version}, newer than the format {FORMAT_VERSION} that this "
            "heatpulse reads. Upgrade heatpulse."
        )
    return hdf5.read_json(file, _METADATA)


def _read_trace(file: hdf5.Node, entry: dict[str, Any]) -> Trace:
    codes = hdf5.read_checked(file, f"{_DATA}/{entry['dataset']}", entry["xxh3_128"])
    rails = (entry["rails"][0], entry["rails"][1]) if entry["rails"] else None
    return Trace(
        entry["name"],
        codes,
        entry["scale"],
        entry["offset"],
        entry["unit"],
        rails,
        entry.get("delay_s", 0.0),
        tuple(entry.get("higher_terms", ())),
    )


def _check_viewer_copies(file: hdf5.Node, record: Record) -> None:
    if not np.array_equal(hdf5.read_array(file, f"{_DATA}/time"), _time_axis(record)):
        raise ValueError("the time axis does not match the metadata")
    for dataset, trace in zip(_dataset_names(record), record.traces, strict=True):
        for name, value in _scaling(trace).items():
            if hdf5.read_attribute(file, f"{_DATA}/{dataset}", name) != value:
                raise ValueError(f"the {name} of {trace.name} does not match the metadata")
