"""The formats that we read, each recognised by its content."""

from pathlib import Path

import numpy as np

from rundata.errors import InputError
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.record import Record, Trace
from rundata.text import read_text


def read_records(path: Path, options: ReadOptions = AS_FOUND) -> list[Record]:
    header, *lines = read_text(path).split("\n")
    try:
        time, *columns = np.loadtxt(lines, delimiter=",", ndmin=2).T.copy()
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    names = [name.strip() for name in header.split(",")[1:]]
    traces = tuple(Trace(name, column) for name, column in zip(names, columns, strict=True))
    dt = float(f"{(time[-1] - time[0]) / (len(time) - 1):.12g}")
    return [Record(traces, dt, float(time[0]))]
