import dataclasses
import datetime
import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

import heatpulse
from rundata.base.durable import write_text
from rundata.record import Record, Trace
from rundata.shot import Shot, SourceFile
from rundata.store.shot_file import read_shot_file
from tests.reduction.synthetic import make_shot, with_rig


@pytest.fixture
def run(tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    for _ in range(3):
        run.add(make_shot()[0])
    return run


def test_a_shot_comes_back_whole(run):
    traces = (
        Trace("a/b µ", np.array([1, 2, 255], np.uint8), 0.5, -1.0, rails=(1, 255)),
        Trace("time", np.array([0.5, np.inf, np.nan]), unit="N"),
        Trace("a_b__", np.arange(6, dtype=">i2")[::2]),
        Trace("", np.array([], np.float32)),
    )
    shot = Shot(
        Record(traces, 1e-5, -1.23e-5),
        with_rig(make_shot()[0], {"channels.T1.gain": "370 +- 1 %", "name": "Ω <b>"}).rig,
        settings={"recorder": {"span_s": np.float32(0.5)}},
        readings={"P": 6e5},
        identities={"recorder": "A,B"},
        plan_step={"repeat": 2},
        sources=(SourceFile("a.csv", "00ff", 3),),
        taken_at=datetime.datetime(2026, 1, 2, tzinfo=datetime.UTC),
        simulated=True,
    )
    again = run.shot(run.add(shot))
    for field in (
        "rig",
        "settings",
        "readings",
        "identities",
        "plan_step",
        "sources",
        "taken_at",
        "simulated",
    ):
        assert getattr(again, field) == getattr(shot, field)
    assert (again.number, again.record.dt, again.record.t0) == (4, 1e-5, -1.23e-5)
    for stored, given in zip(again.record.traces, traces, strict=True):
        np.testing.assert_array_equal(stored.codes, given.codes, strict=True)
        assert vars(stored) | {"codes": 0} == vars(given) | {"codes": 0}
    assert run.verify() == {}


def test_a_viewer_finds_the_plot_through_nexus_attributes(run):
    with h5py.File(run.shot_path(1)) as file:
        entry = file[file.attrs["default"]]
        data = entry[entry.attrs["default"]]
        signal, time = data[data.attrs["signal"]], data[data.attrs["axes"]]
        assert (data.attrs["NX_class"], signal.attrs["units"], time.attrs["units"]) == (
            b"NXdata",
            b"V",
            b"s",
        )
        volts = (signal[:] + signal.attrs["offset"]) * signal.attrs["scaling_factor"]
        assert volts == pytest.approx(run.shot(1).record.traces[0].values)
        assert time[596] == pytest.approx(0, abs=1e-8)


def test_a_run_grows_and_reads_while_a_viewer_holds_a_shot_open(run):
    with h5py.File(run.shot_path(1)):
        heatpulse.open_run(run.path).add(run.shot(1))
        run.add(run.shot(1))
        assert [shot.number for shot in run] == [1, 2, 3, 4, 5]


def test_reading_writes_nothing_and_reducing_goes_on_where_nothing_can_be_written(run, cli):
    (run.path / ".lock").unlink(missing_ok=True)
    (run.path / "results").touch()  # unlike a permission, a file in the way stops root too
    before = {path: path.stat().st_mtime_ns for path in run.path.rglob("*")}
    assert cli("verify", run.path).status == 0
    assert len(cli("reduce", run.path, "--json").json["shots"]) == 3
    assert {path: path.stat().st_mtime_ns for path in run.path.rglob("*")} == before


def test_no_flipped_byte_changes_a_shot_unnoticed(run):
    path = run.shot_path(2)
    whole, good = path.read_bytes(), run.shot(2)
    noticed = 0
    for position in [*range(0, 8000, 61), *range(8000, len(whole), 1009)]:
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x10]) + whole[position + 1 :])
        try:
            shot = read_shot_file(path, thorough=True)
        except heatpulse.StorageError:
            noticed += 1
            continue
        assert shot.rig == good.rig
        for name in good.rig.channels:
            assert np.array_equal(shot.trace(name).values, good.trace(name).values)
    assert noticed > 80


def edit_scale(path):
    with h5py.File(path, "r+") as file:
        file["entry/data/T1"].attrs["scaling_factor"] = 1.0


def edit_sample(path):
    with h5py.File(path, "r+") as file:
        file["entry/data/T1"][5] += 1


@pytest.mark.parametrize(
    "damage",
    [
        edit_scale,
        edit_sample,
        lambda p: p.write_bytes(p.read_bytes()[:9000]),
        lambda p: p.write_bytes(b""),
        lambda p: p.unlink(),
    ],
)
def test_verify_names_the_damaged_shot(cli, run, damage):
    assert cli("verify", run.path, "--json").json == {"shots": 3, "damaged": []}
    damage(run.shot_path(2))
    outcome = cli("verify", run.path, "--json")
    assert outcome.status == 1
    assert "000002.h5" in outcome.out
    assert "000001.h5" not in outcome.out + outcome.err


def test_a_newer_format_is_refused(run):
    with h5py.File(run.shot_path(1), "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(heatpulse.InputError, match="Upgrade heatpulse"):
        run.shot(1)


def test_a_full_disk_gives_a_clear_error_and_leaves_nothing_behind(run):
    pytest.importorskip("resource")
    script = """
import resource, sys, heatpulse
run = heatpulse.open_run(sys.argv[1])
shot = run.shot(1)
run.add(shot)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    run.add(shot)
except heatpulse.StorageError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script, run.path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "000005.h5: cannot be written" in done.stdout
    assert len(list((run.path / "shots").iterdir())) == 4


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_never_replaced_by_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(heatpulse.InputError, match="Name a file"):
        write_text(pipe, "text")
    assert pipe.is_fifo()


def test_a_second_writer_and_a_second_creation_are_refused(run):
    with run.locked(), pytest.raises(heatpulse.InputError, match="another process"):
        heatpulse.open_run(run.path).add(run.shot(1))
    with pytest.raises(heatpulse.InputError, match="is a run already"):
        heatpulse.create_run(run.path)


def test_notes_and_corrections_apply_without_touching_the_shot(run):
    raw = run.shot_path(2).read_bytes()
    (run.path / "notes.toml").write_text(
        '# mine\n[shots.2]\ncorrections.conditions.pressure = "3 bar"\n'
    )
    run.annotate(2, note='valve "B" stuck', excluded=True)
    run.annotate(3, corrections={"channels.T1.gain": 500})
    shot = heatpulse.read_shot(run.shot_path(2))
    assert (shot.note, shot.excluded, shot.conditions.pressure) == ('valve "B" stuck', True, 3e5)
    assert run.shot(3).rig.channels["T1"].gain == 500
    assert run.shot_path(2).read_bytes() == raw
    assert (run.path / "notes.toml").read_text().startswith("# mine")
    run.annotate(2, excluded=False)
    assert not run.shot(2).excluded


def test_a_wrong_correction_is_refused_and_not_kept(run):
    with pytest.raises(heatpulse.InputError, match='Did you mean "gain"'):
        run.annotate(1, corrections={"channels.T1.gian": 500})
    assert not (run.path / "notes.toml").exists()


def test_stored_codes_cannot_be_changed_in_memory(run):
    with pytest.raises(ValueError, match="read-only"):
        run.shot(1).record.traces[0].codes[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.shot(1).record.dt = 1
