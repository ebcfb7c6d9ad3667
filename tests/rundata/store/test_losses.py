"""Whatever a run loses is reported, and never passes to another shot."""

import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import heatpulse
from rundata.base import durable
from tests.reduction.synthetic import make_shot

GAIN = {"channels.T1.gain": 500}


@pytest.fixture(scope="module")
def shot():
    return make_shot()[0]


@pytest.fixture
def run(tmp_path, shot):
    run = heatpulse.create_run(tmp_path / "run")
    for _ in range(4):
        run.add(shot)
    return run


def test_the_last_shot_is_missed_and_its_number_is_never_used_again(run, shot, cli):
    run.shot_path(4).unlink()
    outcome = cli("verify", run.path)
    assert (outcome.status, outcome.out) == (1, "3 shots, 1 damaged or missing.\n")
    assert "000004.h5: is missing" in cli("reduce", run.path).err
    assert heatpulse.open_run(run.path).add(shot) == 5


def test_a_new_shot_never_inherits_a_correction_in_a_run_that_kept_no_count(run, shot):
    run.annotate(4, corrections=GAIN)
    run.shot_path(4).unlink()
    (run.path / "last-shot.txt").unlink()
    reopened = heatpulse.open_run(run.path)
    assert "shot 4, which is not in the run" in str(reopened.verify())
    assert reopened.shot(reopened.add(shot)).rig == shot.rig


@pytest.mark.parametrize("spoilt", ["notes.toml", "last-shot.txt"])
def test_a_shot_is_stored_whatever_is_wrong_beside_it(run, shot, spoilt):
    (run.path / spoilt).write_bytes(b"[shots.\xff\0")
    assert heatpulse.open_run(run.path).add(shot) == 5


def test_a_note_for_a_shot_that_does_not_exist_is_named(run, shot, cli):
    with pytest.raises(heatpulse.InputError, match="has no shot 40"):
        run.annotate(40, excluded=True)
    (run.path / "notes.toml").write_text("[shots.40]\nexcluded = true\n")
    assert cli("verify", run.path).status == 1
    assert "shot 40, which is not in the run" in cli("reduce", run.path).err
    assert run.add(shot) == 5


def test_notes_that_are_cut_anywhere_fail_to_verify(run):
    run.annotate(1, note="Valve B stuck", excluded=True)
    run.annotate(2, corrections=GAIN)
    notes = run.path / "notes.toml"
    whole = notes.read_bytes().rstrip()
    for length in range(0, len(whole), 3):
        notes.write_bytes(whole[:length])
        assert notes in run.verify(), whole[:length]
    notes.unlink()
    assert notes in run.verify()
    notes.write_bytes(whole.replace(b"Valve B stuck", b"edited by hand"))
    assert run.verify() == {}


def test_annotating_cut_notes_keeps_what_was_cut(run):
    run.annotate(1, note="first")
    run.annotate(2, note="second")
    notes = run.path / "notes.toml"
    notes.write_text(notes.read_text().split("[shots.2]")[0])
    with pytest.warns(heatpulse.HeatpulseWarning, match="notes-before-cut-1.toml"):
        run.annotate(3, note="third")
    assert "second" in (run.path / "notes-before-cut-1.toml").read_text()
    assert run.verify() == {}


def test_a_correction_by_hand_that_cannot_be_applied_fails_to_verify(run):
    (run.path / "notes.toml").write_text("[shots.2.corrections]\nchannels.T1.gian = 5\n")
    assert 'Did you mean "gain"' in run.verify()[run.path / "notes.toml"]


def test_two_processes_that_annotate_at_once_lose_nothing(run, shot):
    for _ in range(16):
        run.add(shot)
    script = (
        "import sys, heatpulse; run = heatpulse.open_run(sys.argv[1]); run.shot(1); print(); "
        "input(); [run.annotate(n, **eval(sys.argv[2])) for n in run.numbers()]"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [
        subprocess.Popen([sys.executable, "-uc", script, run.path, change], **pipes)
        for change in ("dict(note='seen')", "dict(excluded=True)")
    ]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()
    for writer in writers:
        writer.communicate()
    assert [(each.note, each.excluded) for each in run] == [("seen", True)] * 20


def test_a_shot_that_claims_more_samples_than_it_holds_is_only_damaged(run):
    with h5py.File(run.shot_path(2), "r+") as file:
        name = "entry/data/" + file["entry/data"].attrs["signal"].decode()
        del file[name]
        file.create_dataset(name, shape=(10**11,), dtype="i2", chunks=(1000,))
    assert list(run.verify()) == [run.shot_path(2)]


def test_a_file_that_is_held_for_a_moment_is_replaced_and_one_held_for_good_is_named(
    tmp_path, monkeypatch
):
    """Windows refuses to replace a file that another program has open."""
    replace, refusals = Path.replace, [2]

    def held(self, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    table = tmp_path / "h.csv"
    table.write_text("old")
    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(durable.time, "sleep", lambda _: None)
    durable.write_text(table, "new")
    refusals[0] = 1000
    with pytest.raises(heatpulse.StorageError, match=r"h\.csv.*Excel"):
        durable.write_text(table, "newer")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("h.csv", "new")]
