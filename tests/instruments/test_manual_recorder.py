"""Files that arrive in a manual recorder's folder, well and badly."""

import os
import shutil
import time

import numpy as np
import pytest

from instruments.connections import Connections
from instruments.errors import NoFilesError
from instruments.roles import Recorder, RecorderSettings
from rundata.base.errors import InputError
from rundata.rig.rig import Rig

WANTED = RecorderSettings({"CH1": (-1, 9), "CH2": (-1, 9)}, 1e-4, 0.01, 0.05)
TIMES = 1e-4 * np.arange(-100, 401)


def columns(level):
    """A record that is told from others by its level."""
    return np.random.default_rng(level).normal(level, 0.01, (2, len(TIMES)))


def text(level, channels=(1, 2), times=TIMES, form="{:.6e}"):
    rows = zip(times, *(columns(level)[n - 1] for n in channels), strict=False)
    lines = [",".join(form.format(value) for value in row) for row in rows]
    return "\n".join([",".join(["Time (s)", *(f"CH{n}" for n in channels)]), *lines, ""])


class Desk:
    """The clock and the operator. Files arrive in the folder while heatpulse waits."""

    def __init__(self, folder, /, **keys):
        self.folder, self.time, self.due, self.asked, self.reasons = folder, 0.0, [], [], []
        table = {"model": "manual-recorder", "folder": str(folder), "timeout": 30, **keys}
        connections = Connections(Rig.model_validate({"instruments": {"scope": table}}), self)
        connections.hands = self
        self.recorder = connections.open("scope", Recorder)
        self.ask, self.tell, self.waiting = self.asked.append, lambda _: None, self.reasons.append

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds
        while self.due and self.due[0][0] <= self.time:
            self.save(*self.due.pop(0)[1:])

    def save(self, name, content, written=None):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, encoding="utf-8")
        if written:
            os.utime(path, (written, written))

    def shot(self, *arrivals):
        """The level of the record that is taken. Each arrival starts with its delay."""
        self.recorder.configure(WANTED)
        self.recorder.arm()
        self.due = [(self.time + delay, *rest) for delay, *rest in arrivals]
        self.recorder.wait()
        self.record = self.recorder.fetch()
        (level,) = {round(trace.values.mean()) for trace in self.record.traces}
        values = np.array([trace.values for trace in self.record.traces])
        assert values == pytest.approx(columns(level)[:, : values.shape[1]], rel=1e-5)
        return level


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_the_operator_is_told_round_settings_once_and_a_new_file_is_the_record(desk):
    desk.save("old.csv", text(1))
    assert desk.shot((20, "a.csv", text(2)), (20, "a.png", "a screenshot")) == 2
    assert [each.name for each in desk.recorder.sources] == ["a.csv"]
    assert desk.shot((5, "a.csv", text(3))) == 3  # saved under the same name
    first, second = map(str, desk.asked)
    assert "CH1 2 V/div centred on 4 V" in first
    assert "10 ms before the trigger and 40 ms after" in first
    assert "same settings" in second


def test_each_channel_may_come_in_its_own_file_and_in_its_own_time(desk):
    assert desk.shot((1, "ALL1/F1CH1.CSV", text(2, [1])), (20, "ALL1/F1CH2.CSV", text(2, [2]))) == 2
    assert any("has no whole CH2" in reason for reason in desk.reasons)


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 0.9, 0.9997])
def test_a_half_written_file_is_waited_for(desk, share):
    whole = text(2)
    assert desk.shot((1, "a.csv", whole[: int(share * len(whole))]), (9, "a.csv", whole)) == 2
    assert desk.record.samples == len(TIMES)


def test_a_last_number_that_may_be_cut_is_left_out(desk):
    assert desk.shot((1, "a.csv", text(2)[:-1])) == 2
    assert desk.record.samples == len(TIMES) - 1


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (text(2, times=TIMES[:300]), "is needed"),
        (text(2, [1]), "no whole CH2"),
        (text(2, times=TIMES * 10), "only every 1 ms"),
        (text(2, times=TIMES + 0.009), "is needed"),
        ("no waveform", "a.csv"),
    ],
    ids=["cut", "channel", "coarse", "pretrigger", "junk"],
)
def test_a_file_that_will_not_do_is_named_and_can_be_saved_again(desk, content, reason):
    with pytest.raises(NoFilesError, match=reason):
        desk.shot((1, "a.csv", content))
    assert desk.shot((1, "b.csv", content), (15, "c.csv", text(3))) == 3


def test_a_record_that_comes_twice_is_one_shot(desk):
    assert desk.shot((1, "a.csv", text(2)), (1, "a (2).csv", text(2))) == 2
    desk.save("a (3).csv", text(2))
    assert desk.shot((1, "a (4).csv", text(2)), (15, "b.csv", text(3))) == 3


@pytest.mark.parametrize("resumed", [False, True])
def test_an_earlier_shot_saved_again_in_another_form_is_not_taken(desk, resumed):
    desk.shot((1, "a.csv", text(2)))
    desk = Desk(desk.folder) if resumed else desk
    with pytest.raises(NoFilesError, match="record of an earlier pulse"):
        desk.shot((1, "b.csv", text(2, form="{:.9f}")))


def test_one_channel_of_an_earlier_shot_spoils_the_set(desk):
    desk.shot((1, "a.csv", text(2)))
    with pytest.raises(NoFilesError, match="earlier pulse"):
        desk.shot((1, "F2CH1.csv", text(3, [1])), (1, "F2CH2.csv", text(2, [2])))


def test_a_copy_of_a_file_from_before_the_run_is_not_taken(desk):
    desk.save("old.csv", text(1))
    with pytest.raises(NoFilesError, match=r"a copy of old\.csv"):
        desk.shot((1, "new.csv", text(1)))


def test_a_late_file_is_told_by_its_date_even_if_the_recorder_s_clock_is_wrong(desk):
    wrong = time.time() - 1e8
    desk.shot((1, "a.csv", text(2), wrong))
    assert desk.shot((1, "late.csv", text(1), wrong - 60), (15, "b.csv", text(3), wrong + 99)) == 3


def test_two_records_for_one_pulse_are_both_refused(desk):
    with pytest.raises(NoFilesError, match="different records"):
        desk.shot((1, "late.csv", text(1)), (1.5, "a.csv", text(2)))


def test_a_rival_that_comes_after_the_record_was_taken_stops_the_next_pulse(desk):
    desk.shot((1, "late.csv", text(1)))
    desk.save("right.csv", text(2))
    with pytest.raises(NoFilesError, match=r"right\.csv came after late\.csv"):
        desk.shot()


def test_a_stick_that_is_taken_out_and_put_back_brings_no_old_file(desk, tmp_path_factory):
    desk.save("old.csv", text(1), 1e9)
    desk.shot((1, "a.csv", text(2)))
    shutil.move(desk.folder / "old.csv", tmp_path_factory.mktemp("elsewhere"))
    assert desk.shot((1, "old.csv", text(1), 1e9), (15, "b.csv", text(3))) == 3


def test_files_without_times_take_them_from_the_options(tmp_path):
    desk = Desk(tmp_path, options={"sample_interval": "100 us"})
    bare = "\n".join(line.partition(",")[2] for line in text(2).split("\n"))
    assert desk.shot((1, "a.csv", bare)) == 2
    assert (desk.record.dt, desk.record.t0) == pytest.approx((1e-4, -0.01))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"folder": None}, "has no folder"),
        ({"folder": "no such folder"}, "there is no folder"),
        ({"options": {"interval": 1}}, "interval is none of"),
    ],
)
def test_a_mistake_in_the_rig_is_named(tmp_path, keys, reason):
    with pytest.raises(InputError, match=reason):
        Desk(tmp_path, **keys)
