"""Reduction: beside a plain NumPy script, as records grow, and on two cores."""

import contextlib
import dataclasses
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import psutil

import heatpulse
from benchmarks.timing import side_by_side
from rundata.record import Record
from tests.reduction.synthetic import Recorder, Wall, first_order, make_shot, rms_error, with_rig
from tests.reduction.walls.layered_shots import STEEL, Case, layered_shot


def shot_of(samples: int):
    """The usual pulse, in a record of about 41 ms."""
    recorder = Recorder(dt=40.96e-3 / samples, pretrigger=samples * 596 // 4096, after=0.8041)
    return make_shot(Wall(), recorder)[0]


def stored_shot(method: str) -> list[float]:
    """Our seconds from the stored shot to the stored result, and the plain script's."""
    with tempfile.TemporaryDirectory() as folder:
        run = heatpulse.create_run(Path(folder, "run"))
        path = run.shot_path(run.add(shot_of(4096)))
        channel = run.shot(1).rig.channels["T1"]

        def ours() -> None:
            (outcome,) = heatpulse.reduce_all(path, method=method)
            assert outcome.result
            (run.path / "results" / f"000001.{method}.h5").unlink()

        def plain() -> None:
            plain_script(path, Path(folder, "h.h5"), channel.gain, channel.bridge_offset)
            Path(folder, "h.h5").unlink()

        return side_by_side(ours, plain, repeats=100)


def plain_script(source: Path, target: Path, gain: float, offset: float) -> None:
    """The classic method as a lab would write it: no checks, flags or uncertainty."""
    with h5py.File(source) as file:
        data = file["entry/data"]
        t = data["time"][:].astype(float)
        bridge, volts, amperes = (
            (data[name][:] + data[name].attrs["offset"]) * data[name].attrs["scaling_factor"]
            for name in ("T1", "V", "I")
        )
    before = t < -1e-6
    power = (volts - volts[before].mean()) / 0.1 * (amperes - amperes[before].mean()) / 0.595
    log_r = np.log((offset + bridge / gain) / 1e-5)
    kelvin = np.exp((1.05 - np.sqrt(1.05**2 - 4 * 0.0702 * (9.2255 - log_r))) / (2 * 0.0702))
    smooth = np.convolve(kelvin, np.ones(97) / 97, "same")
    heat = power - (33.44e-5 * smooth + 4e-5 * smooth**3) * np.gradient(smooth, t)
    on = power > power.max() / 2
    with h5py.File(target, "w") as file:
        file["time"], file["T"], file["flux"] = t[on], smooth[on], heat[on] / 33.3e-4
        file["h"] = heat[on] / (33.3e-4 * (smooth[on] - kelvin[before].mean()))


def per_sample(samples: int) -> list[float]:
    """Refined seconds for a long record, and those for 4096 samples scaled up to its length."""
    long, short = shot_of(samples), shot_of(4096)
    seconds = side_by_side(
        lambda: heatpulse.reduce(long), lambda: heatpulse.reduce(short), repeats=5
    )
    return [seconds[0], seconds[1] * samples / 4096]


def layered_shot_of(samples: int):
    """A steel tube that is heated from behind, with every property uncertain."""
    case = Case(((0.2e-3, STEEL),), None, 0.2e-3, 0.2e-3, power=8)
    shot = layered_shot(case, samples=samples)[0]
    layer = shot.rig.section.layers[0].replace(
        thickness="0.2 mm +- 2 %",
        specific_heat={1: "0.46 +- 5 %", 3: "0.00038 +- 5 %"},
        conductivity={1: "0.055 +- 5 %", 2: "0.0035 +- 5 %"},
    )
    return with_rig(shot, {"section.layers": [layer]})


def layered(samples: int) -> list[float]:
    """Seconds for a layered wall with its band, and for a lumped one."""
    shots = layered_shot_of(samples), shot_of(samples)
    return side_by_side(*(partial(heatpulse.reduce, shot) for shot in shots), repeats=5)


def memory_at_a_million(make=shot_of) -> float:
    """The peak bytes of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        run = heatpulse.create_run(Path(folder, "run"))
        run.add(make(1_000_000))
        return max(_reduce_command([run.path], 1, poll=0.01)[1])


def eleven_million() -> list[float]:
    """The whole command's peak bytes, and the most that is allowed.

    Also prints how rough h is, beside a million samples of the same noise.
    """
    for samples in (1_000_000, 11_000_000):
        shot, truth = _with_filtered_noise(samples)
        curve = heatpulse.reduce(shot).curves["T1"]
        error = rms_error(curve, truth.h_at, 0.5e-3, 18.4e-3)
        print(f"{samples} samples: h is off by {error:.3%} rms", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        run = heatpulse.create_run(Path(folder, "run"))
        run.add(shot)
        return [max(_reduce_command([run.path], 1, poll=0.01)[1]), 1e9]


def _with_filtered_noise(samples: int):
    """Ten bits, with one step of noise that has passed the amplifier."""
    dt = 40.96e-3 / samples
    recorder = Recorder(dt, samples * 596 // 4096, after=0.8041, bits=20, noise=0.0)
    shot, truth = make_shot(Wall(), recorder)
    random, traces = np.random.default_rng(1), []
    for trace in shot.record.traces:
        noise = first_order(random.normal(size=len(trace.codes)), 5.3e-6, dt)
        codes = np.round(trace.codes / 1024 + noise / noise.std()).astype(np.int16)
        traces.append(dataclasses.replace(trace, codes=codes, scale=1024 * trace.scale))
    return dataclasses.replace(shot, record=Record(tuple(traces), dt, shot.record.t0)), truth


def two_cores(shots: int = 2000) -> tuple[float, float]:
    """The whole command's seconds on two cores and on one.

    Also prints its memory's growth, and the best that this machine's two cores can do.
    """
    with tempfile.TemporaryDirectory() as folder:
        halves, shot = [heatpulse.create_run(Path(folder, name)) for name in "ab"], shot_of(4096)
        for run in halves * (shots // 2):
            run.add(shot)

        def afresh() -> list[Path]:
            for run in halves:
                shutil.rmtree(run.path / "results", ignore_errors=True)
            return [run.path for run in halves]

        alone, _ = _reduce_command(afresh(), 1)
        together, memory = _reduce_command(afresh(), 2)
        with ThreadPoolExecutor(2) as threads:
            apart = max(threads.map(lambda run: _reduce_command([run], 1)[0], afresh()))
    quarter = len(memory) // 4
    growth = (memory[3 * quarter] - memory[quarter]) / (shots / 2)
    print(f"memory gained: {growth / 1e3:.1f} kB a shot", file=sys.stderr)
    print(f"two separate commands, each on half of the shots: {apart:.1f} s", file=sys.stderr)
    return together, alone


def _reduce_command(runs: list[Path], jobs: int, poll: float = 0.2) -> tuple[float, list[int]]:
    """Its seconds, and the resident memory of all its processes as it went."""
    command = [sys.executable, "-m", "heatpulse", "reduce", *runs, f"--jobs={jobs}", "--json"]
    start, memory = time.perf_counter(), []
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [process, *process.children()]
            memory.append(sum(each.memory_info().rss for each in family))
        time.sleep(poll)
    assert process.returncode == 0
    return time.perf_counter() - start, memory
