"""`heatpulse run --dry-run` on 1000 distinct pulses, from the command's start to its end."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.loop import RIG

# How many flows, powers and widths.
SWEEPS = {"1000 powers": (1, 1000, 1), "40 × 25": (1, 40, 25), "10 × 10 × 10": (10, 10, 10)}
_TARGET = 5.0


def plan_text(sweep: str) -> str:
    spans = {"mass_flow": (3, 1, "g/s"), "power": (16, 1, "W"), "width": (20, 2, "ms")}
    lines = ["[[points]]", 'pressure = "6 bar"', 'bulk_temperature = "4.2 K"']
    for (key, (first, last, unit)), count in zip(spans.items(), SWEEPS[sweep], strict=True):
        values = [f"{value:.6g} {unit}" for value in np.linspace(first, last, count)]
        lines.append(f"{key} = {json.dumps(values)}")
    return "\n".join(lines)


def measure(sweep: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        plan = Path(name) / "plan.toml"
        plan.write_text(plan_text(sweep), encoding="utf-8")
        command = [sys.executable, "-m", "heatpulse", "run", plan, "--rig", RIG, "--dry-run"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start, _TARGET
