import pytest

from daq import events
from daq.control import Control, StoppedError
from tests.daq.campaign import campaign, plan_of


def test_a_pause_fires_nothing_and_goes_on_reading(tmp_path):
    pulses = []

    def on(event):
        if isinstance(event, events.ShotStored) and event.number == 1:
            c.control.pause()
        elif isinstance(event, events.Readings) and c.control.paused:
            pulses.append(c.served.pulses)
            if len(pulses) == 2:
                c.control.resume()

    with campaign(tmp_path) as c:
        assert len(c.run(plan_of(repeats=2), on=on)) == 2
    assert pulses == [2, 2]
    assert len(c.told(events.Paused)) == len(c.told(events.Resumed)) == 1


def test_a_step_that_is_waited_for_can_be_skipped_and_taken_later(tmp_path):
    def on(event):
        if isinstance(event, events.Waiting) and "2 g/s" in event.reason:
            c.control.skip()

    plan = plan_of(mass_flow=["1 g/s", "2 g/s", "3 g/s"])
    with campaign(tmp_path) as c:
        assert [shot.plan_step["step"] for shot in c.run(plan, on=on)] == [1, 3]
        assert [shot.plan_step["step"] for shot in c.run(plan, resume=True)] == [1, 3, 2]
    assert c.told(events.StepStarted)[1].bands["mass_flow"] == pytest.approx((1.9e-3, 2.1e-3))


def test_manual_shots_pass_the_same_interlocks_and_do_not_count_as_planned(tmp_path):
    with campaign(tmp_path) as c:
        c.control = Control(paused=True, stay=True)
        c.control.fire(plan_of(power="50 W").steps[0])
        c.control.fire(plan_of(power="5 W").steps[0])
        with pytest.raises(StoppedError):
            c.run(on=lambda event: isinstance(event, events.Paused) and c.control.stop())
        assert c.served.pulses == 2
    (refused,) = c.told(events.StepSkipped)
    assert "limits.power" in refused.reason
    (shot,) = c.shots
    assert shot.plan_step["power_W"] == 5
    assert "step" not in shot.plan_step
