"""Reading a long CSV as a shot, beside pandas.read_csv of the same file.

Ours also finds the layout, checks every time stamp and takes the file's checksum.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import heatpulse

ROWS = 10_000_000
_BLOCK_ROWS = 100_000


def measure(rows: int = ROWS) -> tuple[float, float]:
    """Our seconds and those of pandas, each the best of three, for time and three channels."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        _write(path, rows)
        pairs = [(_seconds(heatpulse.read_shot, path), _seconds(pd.read_csv, path)) for _ in "123"]
    return min(ours for ours, _ in pairs), min(theirs for _, theirs in pairs)


def _write(path: Path, rows: int) -> None:
    volts = np.random.default_rng(0).normal(size=(_BLOCK_ROWS, 3))
    endings = [f",{a:.6g},{b:.6g},{c:.6g}\n" for a, b, c in volts.tolist()]
    with path.open("w", encoding="ascii") as stream:
        stream.write("time,CH1,CH2,CH3\n")
        for start in range(0, rows, _BLOCK_ROWS):
            block = zip(range(start, rows), endings, strict=False)
            stream.writelines(f"{(row - 596) * 1e-5:.5f}{ending}" for row, ending in block)


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


if __name__ == "__main__":
    ours, theirs = measure(*map(int, sys.argv[1:]))
    print(f"heatpulse {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.2f}")
