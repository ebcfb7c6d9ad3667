"""`analyze correlation` and `report` on a reduced run, beside a `reduce` that finds all current."""

import dataclasses
import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import heatpulse
from heatpulse.demo import run_demo
from rundata.base.units import Measured

_GAUGES = ("pressure", "bulk_temperature", "mass_flow")


def make_run(folder: Path, shots: int) -> Path:
    """The demo's shots over and over, each with gauge readings of its own, as in a real run."""
    fired = list(run_demo(folder / "demo", lambda _: None).campaign.run)
    run, random = heatpulse.create_run(folder / "run"), np.random.default_rng(0)
    for index in range(shots):
        shot = fired[index % len(fired)]
        read = {key: getattr(shot.conditions, key) for key in _GAUGES}
        scattered = {
            f"conditions.{key}": Measured(value * random.normal(1, 5e-4), value.u)
            for key, value in read.items()
        }
        run.add(dataclasses.replace(shot, rig=shot.rig.updated(scattered)))
    return run.path


def seconds_of(*arguments: object) -> float:
    """Processor time of the command and its workers; by the clock where that is not told."""
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "heatpulse", *map(str, arguments)]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    after = os.times()
    used = after.children_user + after.children_system
    return used - before.children_user - before.children_system or time.perf_counter() - start


@functools.cache
def _measured(shots: int = 2000, repeats: int = 3) -> dict[str, float]:
    commands = ("reduce", "analyze correlation", "report")
    with tempfile.TemporaryDirectory() as folder:
        run = make_run(Path(folder), shots)
        seconds_of("reduce", run)
        turns = [[seconds_of(*each.split(), run) for each in commands] for _ in range(repeats)]
    return dict(zip(commands, map(statistics.median, zip(*turns, strict=True)), strict=True))


def beside_reduce(command: str) -> tuple[float, float]:
    return _measured()[command], _measured()["reduce"]
