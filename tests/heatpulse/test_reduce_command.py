import dataclasses
import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import heatpulse
from tests.reduction.synthetic import (
    Recorder,
    cut,
    make_shot,
    with_rig,
    with_values,
    write_csv,
    write_rig,
)

COLUMNS = ["shot", "thermometer", "time_s", "T_wall_K", "heat_flux_W_m2", "h_W_m2K", "u_h_W_m2K"]


@pytest.fixture
def files(tmp_path):
    shot, _ = make_shot(thermometers=2)
    return write_csv(tmp_path / "shot.csv", shot), write_rig(tmp_path / "rig.toml", shot.rig)


@pytest.fixture
def run(tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    for seed in range(4):
        run.add(make_shot(recorder=Recorder(seed=seed))[0])
    return run


@pytest.mark.parametrize("command", [["reduce", "--jobs", "1"], ["analyze", "table"]])
def test_a_caveat_names_the_shots_that_it_is_about(cli, tmp_path, command):
    run, shot = heatpulse.create_run(tmp_path / "run"), make_shot()[0]
    run.add(shot)
    run.add(
        with_rig(
            shot, {"section.heat_capacity": {"coefficients": {1: 3e-4, 3: 4e-5}, "range": (1, 5)}}
        )
    )
    assert "warning: Shot 2: T1 leaves the range" in cli(*command, run.path).err


def test_a_csv_file_becomes_a_table_and_a_figure(cli, files, tmp_path):
    source, rig = files
    table, figure = tmp_path / "h.csv", tmp_path / "h.svg"
    outcome = cli(
        "reduce", source, "--rig", rig, "--csv", table, "--plot", figure, "--budget", "1 ms"
    )
    assert outcome.status == 0
    assert "h at 1 ms" in outcome.out
    assert "bulk temperature" in outcome.out
    written = pd.read_csv(table)
    expected = heatpulse.reduce(heatpulse.read_shot(source, rig=rig)).to_dataframe()
    pd.testing.assert_frame_equal(written[COLUMNS], expected[COLUMNS], check_dtype=False)
    assert written.groupby("thermometer").size().to_dict() == {"T1": 1940, "T2": 1940}
    assert written.time_s[0] == 0
    for label in ("Wall temperature (K)", "Heat flux (W/m²)", "h (W/m²K)", "released"):
        assert label in figure.read_text(encoding="utf-8")


def no_area(shot):
    return with_rig(shot, {"section.wetted_area": None})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (no_area, "section.wetted_area is missing"),
        (lambda shot: with_rig(shot, {"channels.T1.source": "CH7"}), "CH7"),
        (lambda shot: cut(shot, 596), "no pretrigger"),
        (lambda shot: cut(shot, 0, 590), "no pulse"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, tmp_path, spoil, message):
    shot = spoil(make_shot()[0])
    source, rig = write_csv(tmp_path / "s.csv", shot), write_rig(tmp_path / "r.toml", shot.rig)
    outcome = cli("reduce", source, "--rig", rig, "--csv", tmp_path / "h.csv", "--json")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert outcome.err == f"error: {json.loads(outcome.out)['error']}\n"
    assert message in outcome.err
    assert not (tmp_path / "h.csv").exists()


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("--csv", "absent/h.csv", "no folder absent"),
        ("--csv", "run", "is a folder"),
        ("--csv", "-", "no ordinary file"),
        ("--plot", "absent/h.png", "no folder absent"),
        ("--plot", "h.jpg", "must end in .png"),
    ],
)
def test_a_bad_name_for_an_output_costs_no_work(cli, run, monkeypatch, flag, name, message):
    monkeypatch.chdir(run.path.parent)
    for command in (["reduce"], ["analyze", "table"]):
        refused = cli(*command, "run", flag, name)
        assert (refused.status, message in refused.err) == (2, True)
    assert not (run.path / "results").exists()


def test_simulated_shots_are_marked_in_print_and_in_the_figure(cli, tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(dataclasses.replace(make_shot()[0], simulated=True))
    assert cli("reduce", run.path, "--json").json["shots"][0]["simulated"]
    reused = cli("reduce", run.path, "--plot", tmp_path / "h.svg", "--budget", "1 s")
    assert "These are simulated data." in reused.out
    assert "lies outside a pulse" in reused.err
    assert "Simulated data" in (tmp_path / "h.svg").read_text(encoding="utf-8")


def test_a_source_is_never_overwritten(cli, files):
    source, rig = files
    before = source.read_bytes()
    assert cli("reduce", source, "--rig", rig, "--csv", source).status == 2
    assert source.read_bytes() == before


def test_flagged_and_failed_shots_do_not_stop_a_batch(cli, run):
    good = run.shot(1)
    run.add(with_values(good, "T1", lambda volts, _: volts.clip(-3)))
    run.add(cut(good, 0, 590))
    run.add(good)
    run.shot_path(2).write_bytes(b"gone")
    outcome = cli("reduce", run.path, "--json")
    summary = json.loads(outcome.out)
    assert outcome.status == 1
    assert {s["shot"]: s["flags"] for s in summary["shots"]} == {
        1: [],
        3: [],
        4: [],
        5: ["clipped"],
        7: [],
    }
    assert len(summary["failed"]) == 2
    assert "2 of 7 shots failed" in outcome.err
    assert "clipped: A channel hit" in cli("reduce", run.path).out


def test_results_are_reused_only_while_they_are_current(cli, run, tmp_path):
    def reused(*flags):
        return [shot["reused"] for shot in cli("reduce", run.path, "--json", *flags).json["shots"]]

    assert reused("--csv", tmp_path / "first.csv") == [False] * 4
    assert reused("--csv", tmp_path / "again.csv") == [True] * 4
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "again.csv").read_bytes()
    run.annotate(1, corrections={"channels.T1.gain": 300})
    run.annotate(2, note="only a note")
    stored = run.path / "results" / "000003.refined.h5"
    stored.write_bytes(stored.read_bytes()[:-4000] + bytes(4000))
    assert reused() == [False, True, False, True]
    assert reused("--method", "classic") == [False] * 4
    assert reused("--method", "classic", "--smoothing", 31) == [False] * 4


def test_a_run_whose_results_cannot_be_written_still_reduces(cli, run):
    (run.path / "results").write_text("in the way")
    assert len(cli("reduce", run.path, "--json").json["shots"]) == 4


def test_a_newer_rig_says_what_changed_and_how_far_h_moved(cli, run, tmp_path):
    changes = {
        "section.wetted_area": 33.3e-4 * 1.25,
        "channels.T1.gain": 5,
        "conditions.pressure": 1e5,
    }
    newer = write_rig(tmp_path / "new.toml", run.shot(1).rig.updated(changes))
    raw = run.shot_path(1).read_bytes()
    change = cli("reduce", run.path, "--rig", newer, "--json").json["recalibration"]
    assert change["changed"] == ["section.wetted_area"]
    assert change["median_h_shift"] == pytest.approx(-0.2)
    assert "h moved by -20.00%" in cli("reduce", run.path, "--rig", newer).out
    assert run.shot_path(1).read_bytes() == raw


def test_shots_of_two_runs_keep_apart(cli, run, tmp_path):
    shutil.copytree(run.path, tmp_path / "other")
    shots = cli("reduce", run.path, tmp_path / "other", "--json").json["shots"]
    assert len({shot["shot"] for shot in shots}) == 8


def all_h(outcomes):
    return np.concatenate([outcome.result.curves["T1"].h for outcome in outcomes])


def test_processes_give_the_same_digits(run):
    alone = all_h(heatpulse.reduce_all(list(run)))
    np.testing.assert_array_equal(all_h(heatpulse.reduce_all(run, jobs=2)), alone)


def test_a_cluster_gives_the_same_digits_though_a_worker_is_killed_midway(
    run, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    for seed in range(4, 16):
        run.add(make_shot(recorder=Recorder(seed=seed))[0])
    alone = all_h(heatpulse.reduce_all(list(run)))
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            monkeypatch.chdir(tmp_path)  # which the workers do not share
            outcomes = heatpulse.reduce_all(
                "run", scheduler=address, progress=lambda done, _: done == 3 and workers[0].kill()
            )
            np.testing.assert_array_equal(all_h(outcomes), alone)
            assert workers[0].poll() is not None
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
