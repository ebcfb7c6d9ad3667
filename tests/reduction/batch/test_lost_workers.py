"""A batch whose workers or whose own process are ended says so, and leaves nothing running."""

import signal
import subprocess
import sys

import psutil
import pytest

import heatpulse
from reduction.batch import cluster
from tests.reduction.synthetic import make_shot


@pytest.fixture
def run(tmp_path):
    run, shot = heatpulse.create_run(tmp_path / "run"), make_shot()[0]
    for _ in range(40):
        run.add(shot)
    return run


@pytest.mark.parametrize("victim", ["worker", "scheduler"])
def test_a_cluster_that_dies_midway_ends_the_batch_with_a_message(
    run, victim, monkeypatch, request
):
    distributed = pytest.importorskip("distributed")
    dask = pytest.importorskip("dask")
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(1, threads_per_worker=1, processes=False, **local) as served:

        def kill(done, _):
            if done == 1:
                monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS", 0.2)
                # Or closing the dead cluster tries for half a minute to reach its scheduler.
                hurried = dask.config.set({"distributed.comm.timeouts.connect": "1s"})
                request.addfinalizer(lambda: hurried.__exit__(None, None, None))
                served.scale(0) if victim == "worker" else served.sync(served.scheduler.close)

        with pytest.raises(heatpulse.HeatpulseError, match="finished results are kept"):
            list(heatpulse.reduce_all(run, scheduler=served.scheduler_address, progress=kill))


@pytest.mark.parametrize("how", ["terminate", "kill"])
def test_workers_do_not_outlive_the_command(run, how):
    script = (
        "import sys, time; from heatpulse.cli import main, output;"
        "output._now_and_then = lambda _: lambda *_: (print(), time.sleep(600));"
        "main.main(['reduce', sys.argv[1], '--jobs', '2'])"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-uc", script, run.path], **pipes) as command:
        command.stdout.readline()
        children = psutil.Process(command.pid).children(recursive=True)
        try:
            getattr(command, how)()
            _, said = command.communicate(timeout=60)  # every child holds these pipes open
        finally:
            for child in filter(psutil.Process.is_running, children):
                child.kill()
    assert len(children) >= 2
    if how == "terminate" and sys.platform != "win32":
        assert command.returncode == 128 + signal.SIGTERM
        assert said == "error: Terminated.\n"
