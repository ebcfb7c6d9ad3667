"""Writing the results of many shots as one CSV, beside pandas' to_csv of the same table.

pandas is given the finished data frame. Ours also gathers each result's columns.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import heatpulse
from benchmarks.reducing import shot_of
from benchmarks.timing import processor_seconds

SHOTS = 200


def measure(shots: int = SHOTS) -> tuple[float, float]:
    """Our processor seconds and those of pandas, each the best of three."""
    results = [heatpulse.reduce(shot_of(4096))] * shots
    frame = pd.concat(result.to_dataframe() for result in results)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.csv"
        pairs = [
            (
                processor_seconds(lambda: heatpulse.export(results, path)),
                processor_seconds(lambda: frame.to_csv(path, index=False)),
            )
            for _ in range(3)
        ]
    return min(ours for ours, _ in pairs), min(theirs for _, theirs in pairs)


if __name__ == "__main__":
    ours, theirs = measure(*map(int, sys.argv[1:]))
    print(f"heatpulse {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.2f}")
