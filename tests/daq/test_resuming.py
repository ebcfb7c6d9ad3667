import collections
import errno
import shutil

import pytest

import heatpulse
from benchmarks import endurance
from daq import events
from daq.control import Control, StoppedError
from heatpulse.api.acquiring import conduct_run
from rundata.base.errors import InputError, StorageError
from rundata.store import run as store
from tests.daq.campaign import campaign, plan_of, template

Usage = collections.namedtuple("Usage", "free")


def stopped_after_one_shot(c, plan):
    with pytest.raises(StoppedError):
        c.run(plan, on=lambda event: isinstance(event, events.ShotStored) and c.control.stop())
    c.control = Control()


def test_a_resumed_run_holds_each_step_once_and_only_the_same_plan_resumes(tmp_path):
    plan = plan_of(repeats=3)
    with campaign(tmp_path) as c:
        stopped_after_one_shot(c, plan)
        with pytest.raises(InputError, match="--resume"):
            c.run(plan)
        with pytest.raises(InputError, match="step 1 differs in power_W"):
            c.run(plan_of(repeats=3, power="15 W"), resume=True)
        with pytest.raises(InputError, match="it has 2 shots, and had 3"):
            c.run(plan_of(repeats=2), resume=True)
        assert [shot.plan_step["step"] for shot in c.run(plan, resume=True)] == [1, 2, 3]
        assert len(c.run(plan, resume=True)) == 3
        assert endurance.pulses_admitted(c.folder) == (c.served.pulses, 0) == (5, 0)


def test_real_shots_are_not_added_to_simulated_ones(tmp_path):
    plan = plan_of(repeats=2)
    with campaign(tmp_path) as c:
        stopped_after_one_shot(c, plan)
        real = c.served.rig.updated({"simulation": None})
        with pytest.raises(InputError, match="holds simulated shots"):
            heatpulse.run_plan(plan, real, c.folder, resume=True, yes=True)


@pytest.mark.parametrize(("folder", "why"), [("run", "another process"), ("other", "another run")])
def test_a_second_run_is_refused_before_it_touches_an_instrument(tmp_path, folder, why):
    refusals = []

    def on(event):
        if isinstance(event, events.Firing) and not event.proving:
            with pytest.raises(InputError, match=why) as refusal:
                heatpulse.run_plan(
                    plan_of(), c.served.rig, tmp_path / folder, resume=True, yes=True
                )
            refusals.append(refusal)

    with campaign(tmp_path) as c:
        assert len(c.run(on=on)) == len(refusals) == 1


def test_a_folder_of_imported_shots_is_not_resumed(tmp_path):
    with campaign(tmp_path) as c:
        heatpulse.create_run(tmp_path / "imported").add(c.run()[0])
    with pytest.raises(InputError, match="not acquired by a plan"):
        heatpulse.run_plan(plan_of(), template(), tmp_path / "imported", simulate=True, resume=True)


def test_a_full_disk_stops_the_run_before_the_next_pulse(tmp_path, monkeypatch):
    def on(event):
        if isinstance(event, events.ShotStored):
            monkeypatch.setattr(shutil, "disk_usage", lambda _: Usage(free=50_000))

    with campaign(tmp_path) as c:
        with pytest.raises(StorageError, match="disk is full"):
            c.run(plan_of(repeats=3), on=on)
        assert c.served.pulses == 2


def test_a_shot_that_cannot_be_written_is_never_shown_and_is_the_last(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(store, "write_shot", full)
    with campaign(tmp_path) as c:
        with pytest.raises(StorageError, match="No space"):
            c.run(plan_of(repeats=3))
        assert c.served.pulses == 2
    assert c.told(events.ShotStored) == []
    assert endurance.pulses_admitted(c.folder) == (1, 1)


def test_a_pulse_that_a_dead_run_left_open_is_owned_up_to(tmp_path):
    plan = plan_of(repeats=2)
    with campaign(tmp_path) as c:
        stopped_after_one_shot(c, plan)
        with (c.folder / "run.log").open("a", encoding="utf-8") as log:
            log.write("2026-01-01T00:00:00.000Z  pulse 3: firing step 2")
        c.run(plan, resume=True)
    assert "pulse 3: MAY HAVE FIRED" in c.log
    assert "pulse 5: stored as shot 2" in c.log


def test_runs_killed_at_random_moments_resume_to_the_full_count(tmp_path):
    assert endurance.kills(tmp_path, count=3, shots=4).total() == 3


def test_a_run_that_is_read_meanwhile_holds_its_memory_and_handles(tmp_path):
    _, (_, early_bytes, early_handles), *_, (_, late_bytes, late_handles) = endurance.long_run(
        tmp_path, 61
    )
    assert late_bytes - early_bytes < 1e6  # the 36 records between them hold 1.4 MB
    assert late_handles <= early_handles + 1


def test_a_shot_with_a_flipped_bit_or_without_its_file_is_taken_again(tmp_path):
    plan = plan_of(repeats=3)
    with campaign(tmp_path) as c:
        samples = c.run(plan)[1].record.traces[0].codes.tobytes()
        run = heatpulse.open_run(c.folder)
        stored = bytearray(run.shot_path(2).read_bytes())
        stored[stored.index(samples) + 100] ^= 1
        run.shot_path(2).write_bytes(stored)
        run.shot_path(3).unlink()
        conduct_run(plan, c.served.rig, c.folder, yes=True, resume=True, listener=c.events.append)
    assert {n: run.shot(n).plan_step["step"] for n in run.numbers()[2:]} == {4: 2, 5: 3}
    assert "000002.h5: is damaged" in c.log
    assert "000003.h5: is missing" in c.log
