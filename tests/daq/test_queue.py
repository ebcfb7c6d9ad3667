import json
import threading

import pytest

import heatpulse
from daq import events
from daq.control import Control, StoppedError
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.plan.plan import Plan
from tests.daq.campaign import POINT, campaign


def plan_with(*powers):
    return Plan.model_validate({"defaults": POINT, "points": [{"power": p} for p in powers]})


def fired(shots):
    return [(shot.plan_step["step"], shot.plan_step["power_W"]) for shot in shots]


def after_shot(number, action):
    return lambda event: (
        isinstance(event, events.ShotStored) and event.number == number and action()
    )


def test_a_script_changes_the_coming_steps_and_the_run_resumes_with_them(tmp_path):
    def change(_):
        if len(heatpulse.open_run(c.folder)) == 1:
            queue = control.queue
            (added,) = queue.add({"power": "9 W"}, before=3)
            assert (added.step.number, added.power, added.problems) == (6, 9, ())
            assert added.peak_temperature > queue.entries()[1].shot.peak_temperature > 4.2
            queue.edit(2, {"power": 7.0, "width": "5 ms"})
            queue.remove(3)
            queue.move(5, before=2)
            queue.repeat(1)
        else:
            control.stop()

    plan, control = plan_with(2, 3, 4, 5, 6), heatpulse.Control()
    with campaign(tmp_path) as c:
        with pytest.raises(heatpulse.StoppedError):
            heatpulse.run_plan(
                plan, c.served.rig, c.folder, yes=True, on_shot=change, control=control
            )
        with pytest.raises(InputError, match="has ended"):
            control.queue.remove(4)
        shots = c.run(plan, resume=True)
    assert fired(shots) == [(1, 2), (7, 2), (5, 6), (2, 7), (6, 9), (4, 5)]
    assert shots[1].plan_step["repeat"] == 2
    assert shots[3].plan_step["sample_interval_s"] == shots[0].plan_step["sample_interval_s"] / 2
    record = json.loads((c.folder / "plan.json").read_text())
    assert [step["power_W"] for step in record["steps"]] == [2, 3, 4, 5, 6]
    assert [step["step"] for step in record["removed"]] == [3]
    assert "queue: step 3 removed" in c.log


def test_a_step_that_a_limit_refuses_says_so_and_is_passed_over(tmp_path):
    def add():
        (strong,) = c.control.queue.add({"power": "50 W"}, before=2)
        assert "limits.power" in strong.problems[0]

    with campaign(tmp_path) as c, pytest.warns(HeatpulseWarning, match="limits.power"):
        assert fired(c.run(plan_with(2, 3), on=after_shot(1, add))) == [(1, 2), (2, 3)]
    assert [each.state for each in c.control.queue.entries()] == ["done", "skipped", "done"]
    assert c.served.pulses == 3


def test_a_skipped_step_can_be_brought_back_and_one_in_hand_cannot_be_changed(tmp_path):
    def on(event):
        queue = c.control.queue
        if isinstance(event, events.Firing) and event.step.number == 1:
            with pytest.raises(InputError, match="being taken"):
                queue.edit(1, {"power": "30 W"})
            queue.skip(2)
        elif isinstance(event, events.StepDone) and event.step.number == 3:
            with pytest.raises(InputError, match="is done"):
                queue.remove(3)
            queue.unskip(2)

    with campaign(tmp_path) as c:
        assert fired(c.run(plan_with(2, 3, 4), on=on)) == [(1, 2), (3, 4), (2, 3)]
    assert [change.skipped for change in c.told(events.QueueChanged)] == [{2}, set()]


def test_a_run_resumes_with_a_plan_that_only_adds_points(tmp_path):
    with campaign(tmp_path) as c:
        with pytest.raises(StoppedError):
            c.run(plan_with(2, 3), on=after_shot(1, c.control.stop))
        c.control = Control()
        with pytest.raises(InputError, match=r"step 2 \(.*3 W.*\) is no longer in its place"):
            c.run(plan_with(3, 2, 4), resume=True)
        longer = plan_with(1, 2, 2.5, 3, 4)
        assert fired(c.run(longer, resume=True)) == [(1, 2), (3, 1), (4, 2.5), (2, 3), (5, 4)]
        assert len(c.run(longer, resume=True)) == 5


def test_another_thread_fills_an_empty_run_and_mistakes_change_nothing(tmp_path):
    mistakes = {
        'unknown key "powr"': lambda queue: queue.add({"powr": "1 W"}),
        "has no unit": lambda queue: queue.add({"power": "1"}),
        'the key "width" is missing': lambda queue: queue.add({"width": None}),
        "no step 9": lambda queue: queue.add({}, before=9),
        "whole number": lambda queue: queue.repeat(1, 0),
    }
    refusals = []

    def steer():
        control.started.wait()
        for mistake in mistakes.values():
            try:
                mistake(control.queue)
            except InputError as error:
                refusals.append(str(error))
        control.queue.add({"power": ["1 W", "2 W"]})
        control.stay = False

    with campaign(tmp_path) as c:
        c.control = control = Control(stay=True)
        threading.Thread(target=steer, daemon=True).start()
        assert fired(c.run(plan_with())) == [(1, 1), (2, 2)]
    assert all(words in text for words, text in zip(mistakes, refusals, strict=True))
