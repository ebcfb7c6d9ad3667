"""The long checks of the acquisition loop, on the simulated rig. The tests run short forms of them.

python -m benchmarks.endurance [faults] [kills] [shots] [shapes] [search] [models]
"""

import collections
import contextlib
import itertools
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources
from pathlib import Path

import psutil

import heatpulse
from calibration.signals.film import thermometer_signal
from daq.control import Control
from daq.events import Event, StepStarted
from heatpulse.api.acquiring import conduct_run
from rundata.plan.plan import Plan
from rundata.rig.rig import Rig
from sim_instruments.served_rig import ServedRig

Shapes = Sequence[Mapping[str, object]]  # keys of a point; the steps take them in turn

RIG = Path(str(resources.files("heatpulse") / "templates" / "section-1" / "rig.toml"))
POINT = {"pressure": "6 bar", "bulk_temperature": "4.2 K", "mass_flow": "1 g/s", "width": "10 ms"}
SHAPED = (
    {"shape": "exponential", "period": "2 ms"},
    {"shape": "table", "profile": [[0, 0], [0.2, 1], [1, 0.5]], "pulses": 2, "spacing": "15 ms"},
    {"pulses": 3, "spacing": "12 ms"},
)
SEARCH = """[[points]]
environment = "bath"
bulk_temperature = "1.9 K"
pressure = "1 atm"
width = "8 ms"
heat_flux = ["50 kW/m^2", "150 kW/m^2"]
search = { for = "runaway", within = "2 %" }
"""
ON_ANY = ("no-reply", "late-reply", "garbage", "dropped-connection", "instrument-error")
FAULTS = {
    "pulser": ON_ANY,
    "recorder": (*ON_ANY, "short-block", "missed-trigger", "overload"),
    "voltmeter": (*ON_ANY, "overload"),
    "amplifier_1": ("dropped-connection",),
}
# The other recorders and generators, each with the faults that can befall it.
_OF_FILES = ("no-reply", "late-reply", "garbage", "short-block", "missed-trigger", "overload")
MODELS = {
    "tektronix-mso": ("recorder", FAULTS["recorder"]),
    "rigol-ds1000z": ("recorder", FAULTS["recorder"]),
    "ni-daqmx": ("recorder", FAULTS["recorder"]),
    "manual-recorder": ("recorder", _OF_FILES),
    "keysight-33220a": ("pulser", ON_ANY),
    "rigol-dg1000z": ("pulser", ON_ANY),
    "srs-dg645": ("pulser", ON_ANY),
    "manual-pulser": ("pulser", ("missed-trigger", "overload")),  # these strike the recorder
}
_READER = """
import sys, time, heatpulse
while True:
    run = heatpulse.open_run(sys.argv[1])
    numbers = run.numbers()
    if numbers and run.shot(numbers[-1]).plan_step["step"] != numbers[-1]:
        sys.exit(1)
    time.sleep(0.05)
"""


def pulses_admitted(folder: Path) -> tuple[int, int]:
    """How many pulses the log has a record of, and how many more it says may have fired."""
    log = (folder / "run.log").read_text(encoding="utf-8")
    certain = len(re.findall(r"pulse \d+: (?:stored|recorded)", log))
    doubtful = len(re.findall(r"pulse \d+: MAY HAVE FIRED", log))
    assert certain + doubtful == len(re.findall(r"pulse \d+: firing", log)), (
        "a pulse is unaccounted"
    )
    return certain, doubtful


def require_whole(folder: Path, steps: int, bursts: int) -> None:
    """Each step is stored once, undamaged, and the log admits every pulse."""
    run = heatpulse.open_run(folder)
    assert not run.verify()
    good = [shot for shot in run if not shot.plan_step["superseded"]]
    assert [shot.plan_step["step"] for shot in good] == list(range(1, steps + 1))
    assert len({shot.trace("T1").codes.tobytes() for shot in run}) == len(run), "an old record"
    for shot in good:
        one, other = (thermometer_signal(shot, name).temperature for name in ("T1", "T2"))
        both = one + other
        hottest = both > 0.9 * both.max() + 0.1 * both.min()  # single samples of 8 bits are noisy
        assert abs((one - other)[hottest].mean()) < 0.05, "a gain or an offset is not as stored"
    certain, doubtful = pulses_admitted(folder)
    assert certain <= bursts <= certain + doubtful


def faults(
    folder: Path, specs: Iterable[str], shapes: Shapes = ({},), **models: str
) -> collections.Counter[str]:
    """Give each fault a shot of its own, until one finds no occasion to strike in its shot.

    Counts what came of them. The run is resumed after each stop.
    """
    due = list(specs)
    # Two powers in turn, so that every shot is set up anew, and an old record cannot pass.
    points = [
        {**POINT, **shapes[step % len(shapes)], "power": f"{3 + 13 * (step % 2)} W"}
        for step in range(1 + len(due))
    ]
    plan, outcomes = Plan.model_validate({"points": points}), collections.Counter[str]()
    begun, exhausted = 1, False

    def inject(event: Event) -> None:
        nonlocal begun, exhausted
        if isinstance(event, StepStarted) and event.step.number == begun + 1:
            if exhausted := bool(served.wire.faults_left):
                control.stop()
            else:
                served.inject(due[begun - 1])
                begun += 1

    with _impatient_rig(models) as served, warnings.catch_warnings(action="ignore"):
        for _ in range(1 + len(due)):
            try:
                control = Control()
                conduct_run(
                    plan,
                    served.rig,
                    folder,
                    resume=True,
                    yes=True,
                    listener=inject,
                    control=control,
                )
                break
            except heatpulse.HeatpulseError as error:
                if exhausted:
                    break
                outcomes[f"stopped: {re.sub(r'[0-9][0-9.]*', 'N', str(error))[:90]}"] += 1
            finally:
                assert not served.outputs_on
        require_whole(folder, begun, len(served.true_pulses))
        certain, doubtful = pulses_admitted(folder)
        outcomes["faults"] = begun - 1 - len(served.wire.faults_left)
        outcomes.update(
            {"pulses": len(served.true_pulses), "recorded": certain, "may have fired": doubtful}
        )
    return outcomes


def every_fault(folder: Path, shapes: Shapes = ({},), **models: str) -> collections.Counter[str]:
    """Each kind of fault, at each occasion that one shot gives it."""
    outcomes = collections.Counter[str]()
    for instrument, kinds in FAULTS.items():
        for kind in kinds:
            specs = (f"{kind}:{instrument}#{nth}" for nth in range(1, 1000))
            outcomes += faults(folder / f"{kind}-{instrument}", specs, shapes, **models)
    return outcomes


def other_model(folder: Path, model: str, stride: int = 5, kill_count: int = 5) -> str:
    """Faults and kills with one of `MODELS`. With a `stride`, the kinds share out the occasions."""
    (role, kinds), outcomes = MODELS[model], collections.Counter[str]()
    for place, kind in enumerate(kinds):
        often = kind in ON_ANY and kinds is not _OF_FILES
        counts = range(1 + place % stride, 400, stride) if often else range(1, 20)
        specs = (f"{kind}:{role if kind in ON_ANY else 'recorder'}#{n}" for n in counts)
        outcomes += faults(folder / kind, specs, **{role: model})
    kills(folder, kill_count, shots=3, **{role: model})
    counted = (
        f"{outcomes[key]} {key}" for key in ("faults", "pulses", "recorded", "may have fired")
    )
    return f"{model}: {', '.join(counted)}; {kill_count} runs killed and resumed whole"


def kills(
    folder: Path, count: int, shots: int = 6, seed: int = 0, shapes: Shapes = ({},), **models: str
) -> collections.Counter[int]:
    """Kill runs at random moments and resume them. Counts them by the shots that they had."""
    plan_file, chance = _plan_file(folder, shots, shapes), random.Random(seed)
    plan, had = heatpulse.load_plan(plan_file), collections.Counter[int]()
    with heatpulse.simulate(_rig_with(models), write_rig=folder / "served.toml") as served:
        for index in range(count):
            out, before = folder / f"run-{index}", len(served.true_pulses)
            with running(plan_file, folder / "served.toml", out) as process:
                while not out.exists() and process.poll() is None:
                    time.sleep(0.002)
                assert out.exists(), process.communicate()[1]
                # Counted from a line of its progress, so that a slow computer kills no earlier.
                told = "".join(itertools.islice(process.stderr or (), chance.randrange(shots + 2)))
                time.sleep(chance.uniform(0, 0.1))
                process.kill()
                told += "".join(process.stderr or ())
            reported = re.findall(r"\] shot (\d+):", told)
            stored = [int(path.stem) for path in out.glob("shots/*.h5")]
            assert set(map(int, reported)) <= set(stored), "a reported shot is lost"
            had[len(stored)] += 1
            heatpulse.run_plan(plan, served.rig, out, resume=True, yes=True)
            assert not served.outputs_on
            require_whole(out, shots, len(served.true_pulses) - before)
    return had


def killed_searches(folder: Path, count: int, seed: int = 0) -> collections.Counter[str]:
    """Kill searches in He II at random moments and resume them. Counts them by their ending."""
    plan_file, chance, endings = (
        folder / "plan.toml",
        random.Random(seed),
        collections.Counter[str](),
    )
    plan_file.write_text(SEARCH, encoding="utf-8")
    rig = RIG.parent.with_name("he2-plate") / "rig.toml"
    with heatpulse.simulate(rig, write_rig=folder / "served.toml") as served:
        for index in range(count):
            out = folder / f"run-{index}"
            with running(plan_file, folder / "served.toml", out) as process:
                shots = (line for line in process.stderr or () if "] shot" in line)
                assert list(itertools.islice(shots, chance.randrange(1, 9)))
                time.sleep(chance.uniform(0, 0.3))
            run = heatpulse.run_plan(plan_file, served.rig, out, resume=True, yes=True)
            assert not served.outputs_on
            (row,) = heatpulse.analyze.threshold(run).rows()
            assert row["ending"] == "found"
            endings[
                f"{row['below_W_m2']:.0f} to {row['above_W_m2']:.0f} W/m², {len(run)} shots"
            ] += 1
    return endings


def long_run(folder: Path, shots: int) -> list[tuple[float, int, int]]:
    """For each fifth of a run that is read meanwhile: CPU seconds a shot, bytes and handles."""
    out, marks = folder / "run", []
    with (
        heatpulse.simulate(RIG, write_rig=folder / "served.toml"),
        running(_plan_file(folder, shots), folder / "served.toml", out) as process,
        contextlib.ExitStack() as stack,
    ):
        watched = psutil.Process(process.pid)
        handles = getattr(watched, "num_handles", None) or watched.num_fds
        for line in process.stderr or ():
            if line.startswith("[1/"):
                reader = subprocess.Popen([sys.executable, "-c", _READER, out])
                stack.callback(reader.wait)
                stack.callback(reader.kill)
            if line.startswith("[") and len(marks) < shots - 1:
                marks.append((sum(watched.cpu_times()[:2]), watched.memory_info().rss, handles()))
        assert process.wait() == 0
        assert reader.poll() is None, "the reader failed"
    assert len(heatpulse.open_run(out)) == shots
    size = len(marks) // 5
    fifths = [marks[start : start + size] for start in range(0, 5 * size, size)]
    return [
        (
            (part[-1][0] - part[0][0]) / (size - 1),
            part[-1][1],
            statistics.median_low(mark[2] for mark in part),
        )
        for part in fifths
    ]


def require_flat(fifths: list[tuple[float, int, int]]) -> None:
    """From the second fifth, when all is loaded, to the last."""
    _, (cpu, memory, handles), *_, (late_cpu, late_memory, late_handles) = fifths
    assert late_cpu < 1.25 * cpu, "it slows down"
    assert late_memory < memory + 5e6, "its memory grows"  # 600 records hold 24 MB
    assert late_handles <= handles + 1, "it leaves handles open"


@contextlib.contextmanager
def running(plan: Path, rig: Path, out: Path, **options: object) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", "heatpulse", "run", plan, "--rig", rig, "--out", out, "--yes"]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        command, encoding="utf-8", errors="replace", **streams, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def _impatient_rig(models: dict[str, str]) -> Iterator[ServedRig]:
    """A lost reply costs a timeout in real time."""
    changes: dict[str, object] = {f"instruments.{name}.timeout": 0.25 for name in FAULTS}
    with heatpulse.simulate(_rig_with(models).updated(changes)) as served:
        yield served


def _rig_with(models: dict[str, str]) -> Rig:
    changes = {f"instruments.{name}.model": model for name, model in models.items()}
    return heatpulse.load_rig(RIG).updated(changes)


def _plan_file(folder: Path, shots: int, shapes: Shapes = ({},)) -> Path:
    points = [
        {**POINT, **shape, "power": "8 W", "repeats": shots // len(shapes)} for shape in shapes
    ]
    tables = (
        "[[points]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in point.items())
        for point in points
    )
    path = folder / "plan.toml"
    path.write_text("".join(tables), encoding="utf-8")
    return path


def _print_counts(counts: Mapping[str, int], remark: str = "") -> None:
    for outcome, count in counts.items():
        print(f"{count:5d}  {outcome}{remark}")


def _print_kills(folder: Path, count: int = 50, shapes: Shapes = ({},)) -> None:
    had = sorted(kills(folder, count, shapes=shapes).items())
    print(f"{count} runs killed and resumed whole; (shots at the kill, runs): {had}")


def _print_shots(folder: Path) -> None:
    fifths = long_run(folder, 1000)
    for cpu, memory, handles in fifths:
        print(f"{cpu * 1e3:5.1f} ms a shot  {memory / 1e6:6.1f} MB  {handles} handles")
    require_flat(fifths)


def _print_shapes(folder: Path) -> None:
    for index, shape in enumerate(SHAPED):
        _print_counts(every_fault(folder / str(index), [shape]), f", with {', '.join(shape)}")
    _print_kills(folder, 15, SHAPED)


def _print_models(folder: Path) -> None:
    for model in MODELS:
        (folder / model).mkdir()
        print(other_model(folder / model, model))


_CHECKS = {
    "faults": lambda folder: _print_counts(every_fault(folder)),
    "kills": _print_kills,
    "shots": _print_shots,
    "shapes": _print_shapes,
    "search": lambda folder: _print_counts(killed_searches(folder, 10)),
    "models": _print_models,
}


def main(checks: list[str]) -> None:
    if not set(checks) <= set(_CHECKS):
        sys.exit(__doc__)
    for check in checks or _CHECKS:
        with tempfile.TemporaryDirectory() as name:
            _CHECKS[check](Path(name))


if __name__ == "__main__":
    main(sys.argv[1:])
