"""`heatpulse simulate` in one process, and a plain `heatpulse run` in others."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import pytest

import heatpulse

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")


@contextlib.contextmanager
def command(folder, line):
    arguments = [sys.executable, "-m", "heatpulse", *line.split()]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, cwd=folder, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(path, process):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextlib.contextmanager
def simulator(folder, more=""):
    with command(folder, f"simulate --rig rig.toml --write-rig served.toml {more}") as process:
        wait_for(folder / "served.toml", process)
        yield process


def test_a_plain_run_works_unattended_and_resumes_after_a_kill(tmp_path):
    _, plan = heatpulse.init_project(tmp_path)
    plan.write_text(plan.read_text("utf-8").replace("repeats = 1", "repeats = 4"), "utf-8")
    run = "run plan.toml --rig served.toml --out run --yes --json"
    with simulator(tmp_path, "--fault garbage:voltmeter#9"):
        with command(tmp_path, run) as first:
            wait_for(tmp_path / "run" / "shots" / "000002.h5", first)
        assert len(heatpulse.open_run(tmp_path / "run")) < 16
        with command(tmp_path, f"{run} --resume") as second:
            out, err = second.communicate(timeout=300)
    assert second.returncode == 0, err
    assert json.loads(out)["shots"] == 16
    shots = list(heatpulse.open_run(tmp_path / "run"))
    assert [shot.plan_step["step"] for shot in shots] == list(range(1, 17))
    assert all(shot.simulated and not heatpulse.reduce(shot).flags for shot in shots)


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_simulator_cleanly_while_a_client_is_connected(tmp_path, stop):
    from heatpulse.api.simulating import stand_in

    heatpulse.init_project(tmp_path)
    with (
        simulator(tmp_path, "--json") as process,
        stand_in(heatpulse.load_rig(tmp_path / "served.toml")),
    ):
        process.send_signal(stop)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 0
    assert "Traceback" not in err
    assert json.loads(out)["pulses"] == 0
