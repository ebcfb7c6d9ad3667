"""Storing a shot durably: beside plain h5py, QCoDeS and PyMeasure."""

import contextlib
import datetime
import io
import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

import heatpulse
from benchmarks.timing import side_by_side
from rundata.record import Record, Trace
from rundata.shot import Shot


def measure(samples: int, peer: str) -> list[float]:
    """Our seconds for a shot of eight channels, and the peer's."""
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        folder = Path(name)
        heatpulse.init_project(folder / "rig", template="section-2")
        codes = np.random.default_rng(0).integers(-30000, 30000, (8, samples), dtype=np.int16)
        traces = tuple(Trace(f"CH{n + 1}", row, 1e-4, 0.1) for n, row in enumerate(codes))
        shot = Shot(
            Record(traces, 1e-5, -5.96e-3),
            heatpulse.load_rig(folder / "rig" / "rig.toml"),
            taken_at=datetime.datetime.now(datetime.UTC),
        )
        run = heatpulse.create_run(folder / "run")
        theirs = {"h5py": _h5py, "QCoDeS": _qcodes, "PyMeasure": _pymeasure}[peer](folder, shot)
        repeats = (
            (60 if samples < 10_000 else 15) if peer == "h5py" else 5 if samples < 10_000 else 1
        )
        return side_by_side(lambda: run.add(shot), theirs, repeats=repeats)


def results_size() -> list[float]:
    """The bytes of the demo's stored results, and of its shots."""
    with tempfile.TemporaryDirectory() as name:
        command = [sys.executable, "-m", "heatpulse", "demo", name]
        subprocess.run(command, check=True, capture_output=True)
        folders = (Path(name) / "run" / each for each in ("results", "shots"))
        return [sum(file.stat().st_size for file in folder.iterdir()) for folder in folders]


def _sync(path: Path) -> None:
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


def _h5py(folder: Path, shot: Shot):
    numbers = itertools.count()

    def store() -> None:
        partial = folder / "partial"
        with h5py.File(partial, "w") as file:
            for trace in shot.record.traces:
                file[trace.name] = trace.codes
        _sync(partial)
        partial.replace(folder / f"{next(numbers)}.h5")

    return store


def _qcodes(folder: Path, shot: Shot):
    """One run for each shot, with whole arrays as values, which is its fastest way."""
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "runs.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("shots", "section"))
    measurement.register_custom_parameter("time", paramtype="array")
    for trace in shot.record.traces:
        measurement.register_custom_parameter(trace.name, setpoints=("time",), paramtype="array")
    columns = [("time", shot.record.time), *((t.name, t.codes) for t in shot.record.traces)]

    def store() -> None:
        with measurement.run() as saver:
            saver.add_result(*columns)

    return store


def _pymeasure(folder: Path, shot: Shot):
    """Its own header and row format, written straight to the file without its queue."""
    from pymeasure.experiment import Procedure, Results

    names = [trace.name for trace in shot.record.traces]
    procedure = type("Pulse", (Procedure,), {"DATA_COLUMNS": names})
    rows = np.column_stack([trace.codes for trace in shot.record.traces]).tolist()
    numbers = itertools.count()

    def store() -> None:
        path = folder / f"{next(numbers)}.csv"
        results = Results(procedure(), str(path))
        with path.open("a", encoding="utf-8") as stream:
            stream.writelines(
                results.format(dict(zip(names, row, strict=True))) + "\n" for row in rows
            )
        _sync(path)

    return store
