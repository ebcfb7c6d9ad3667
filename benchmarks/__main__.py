"""Each case beside its baseline, in one run: `make bench`, or `make bench CASES="store help"`."""

import os
import platform
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from benchmarks import (
    analysing,
    console,
    csv_reading,
    csv_writing,
    dry_run,
    loop,
    reducing,
    starting,
    storing,
    transfer,
)

SMALL, LARGE = 4096, 1_000_000
SCALES = {"s": 1, "ms": 1e3, "kB": 1e-3, "MB": 1e-6}


@dataclass(frozen=True)
class Case:
    name: str
    baseline: str
    most: float  # the ratio that is the target
    measure: Callable[[], Sequence[float]]
    unit: str = "ms"


def store(samples: int, peer: str, most: float) -> Case:
    return Case(f"store 8 × {samples}", peer, most, partial(storing.measure, samples, peer))


def refined(samples: int) -> Case:
    return Case(
        f"refined, {samples} samples", "4096, scaled", 1, partial(reducing.per_sample, samples)
    )


CASES = (
    store(SMALL, "h5py", 1.7),
    store(LARGE, "h5py", 1.3),
    store(SMALL, "QCoDeS", 1),
    store(LARGE, "QCoDeS", 0.5),
    store(SMALL, "PyMeasure", 1),
    store(LARGE, "PyMeasure", 0.5),
    Case("stored results", "raw shots", 2, storing.results_size, "kB"),
    Case("loop, per shot", "bare pyvisa, synced", 1.3, loop.measure),
    *(Case(f"dry run, {s}", "5 s", 1, partial(dry_run.measure, s), "s") for s in dry_run.SWEEPS),
    Case("transfer, noise", "pyvisa", 1, transfer.transfer_noise),
    Case("transfer, no 0x0A", "pyvisa", 1, transfer.transfer_without_line_feeds),
    Case("transfer, all 0x0A", "pyvisa", 0.1, transfer.transfer_line_feeds),
    Case("classic, read to written", "NumPy script", 3, partial(reducing.stored_shot, "classic")),
    Case("refined, read to written", "NumPy script", 15, partial(reducing.stored_shot, "refined")),
    refined(10 * SMALL),
    refined(LARGE),
    Case(
        "memory, refined 1000000", "500 MB", 1, lambda: (reducing.memory_at_a_million(), 5e8), "MB"
    ),
    Case("memory, refined 11000000", "1 GB", 1, reducing.eleven_million, "MB"),
    Case(f"layered, {SMALL} samples", "lumped", 30, partial(reducing.layered, SMALL)),
    Case(f"layered, {LARGE} samples", "lumped", 5, partial(reducing.layered, LARGE)),
    Case(
        f"memory, layered {LARGE}",
        "500 MB",
        1,
        lambda: (reducing.memory_at_a_million(reducing.layered_shot_of), 5e8),
        "MB",
    ),
    Case("2000 shots, 2 cores", "1 core", 1 / 1.7, reducing.two_cores, "s"),
    Case(
        "analyze correlation, 2000 shots",
        "cached reduce",
        1.3,
        partial(analysing.beside_reduce, "analyze correlation"),
        "s",
    ),
    Case(
        "report, 2000 shots", "cached reduce", 1.6, partial(analysing.beside_reduce, "report"), "s"
    ),
    Case("read 10 million CSV rows", "pandas", 1.5, csv_reading.measure, "s"),
    Case("write 200 results as CSV", "pandas", 0.5, csv_writing.measure, "s"),
    Case("help", "import numpy", 2.5, starting.help_text),
    Case("reduce shot.csv", "imports", 1.3, starting.reduce_csv),
    Case("console's stall, 4 × 4096", "100 ms", 1, lambda: (console.measure(long=False), 0.1)),
    Case("console's stall, 8 × 1000000", "100 ms", 1, lambda: (console.measure(long=True), 0.1)),
)


def main(words: Sequence[str]) -> None:
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}\n")
    print("| case | heatpulse | baseline | its figure | ratio | target |")
    print("|---|--:|---|--:|--:|--:|")
    for case in CASES:
        if words and not any(word in case.name for word in words):
            continue
        ours, theirs = (figure * SCALES[case.unit] for figure in case.measure())
        shown = [f"{each:.{int(each < 100)}f} {case.unit}" for each in (ours, theirs)]
        verdict = "" if ours / theirs <= case.most else ", MISSED"
        print(
            f"| {case.name} | {shown[0]} | {case.baseline} | {shown[1]} | {ours / theirs:.2g} "
            f"| ≤ {case.most:.2g}{verdict} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
