"""The last checks before a trigger: the age of the readings, and the idle output."""

import signal
import time

import pytest

from daq import events
from daq.safety import stopwatch
from instruments.roles import Recorder
from rundata.base.errors import HeatpulseWarning, InterlockError
from rundata.rig.section import Conditions
from tests.daq.campaign import BATH, PREHEATER, campaign, plan_of


def go_wrong(served, **conditions):
    served.cryostat.set_conditions(Conditions(**conditions))
    served.cryostat.sleep(30)


def test_a_loop_that_was_held_up_just_before_the_trigger_does_not_fire(tmp_path):
    def on(event):
        if isinstance(event, events.Firing) and not event.proving:
            go_wrong(c.served, pressure=14e5, mass_flow=0.0)

    with campaign(tmp_path) as c:
        with (
            pytest.warns(HeatpulseWarning, match="readings were 30 s old"),
            pytest.raises(InterlockError, match="pressure is 14 bar"),
        ):
            c.run(on=on)
        assert c.served.pulses == 1
    assert "pulse 2: not fired after all" in c.log
    assert "MAY HAVE FIRED" not in c.log


@pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
@pytest.mark.parametrize(("flow", "pulses"), [(1.03e-3, 2), (0.0, 1)])
def test_readings_that_grew_old_while_arming_are_taken_again(tmp_path, monkeypatch, flow, pulses):
    arm = Recorder.arm

    def slowly(recorder, *given):
        arm(recorder, *given)
        if c.told(events.Proved) and "pulser" in c.served.outputs_on:
            go_wrong(c.served, mass_flow=flow)

    monkeypatch.setattr(Recorder, "arm", slowly)
    with campaign(tmp_path) as c:
        if flow:
            assert c.run()[0].conditions.mass_flow == pytest.approx(flow, rel=0.005)
        else:
            with pytest.raises(TimeoutError, match="no flow"):
                c.run(plan_of({"timeout": 20}))
        assert c.served.pulses == pulses


def test_the_time_that_a_computer_slept_counts(monkeypatch):
    class Still:
        def now(self):
            return 5.0

    watch, later = stopwatch.Stopwatch(Still()), time.time() + 600
    monkeypatch.setattr(time, "time", lambda: later)
    assert watch.elapsed >= 600


@pytest.mark.skipif(not hasattr(signal, "SIGTSTP"), reason="Windows suspends no job")
def test_ctrl_z_switches_off_and_ends_the_run(tmp_path):
    def on(event):
        if isinstance(event, events.Firing):
            assert callable(signal.getsignal(signal.SIGTSTP))  # or this test would be suspended
            signal.raise_signal(signal.SIGTSTP)

    with campaign(tmp_path, PREHEATER) as c:
        with pytest.raises(KeyboardInterrupt):
            c.run(plan_of(bulk_temperature="4.5 K"), on=on)
        assert c.served.pulses == 0


@pytest.mark.parametrize("pulser", ["keysight-33500b", "srs-dg645"])
def test_an_output_that_idles_above_zero_is_found_before_any_pulse(tmp_path, pulser):
    with campaign(tmp_path, {"instruments.pulser.model": pulser}) as c:
        c.served.wire.simulators["pulser"].idle_error = 0.1
        with pytest.raises(InterlockError, match=r"switched on and idle, (49|50).* mA flows"):
            c.run()
        assert c.served.pulses == 0


def test_only_current_beyond_the_sensing_current_counts(tmp_path):
    plan = plan_of(**BATH, power="0.3 W")  # 4.8 A, beside a sensing current of 0.5 A
    with campaign(tmp_path, name="he2-plate") as c:
        c.served.wire.simulators["pulser"].idle_error = 0.02
        with pytest.raises(InterlockError, match=r"(19|20)\d mA .* beyond the sensing"):
            c.run(plan)
