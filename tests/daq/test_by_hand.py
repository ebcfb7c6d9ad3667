"""Runs in which the operator sets the recorder, fires the generator, or both."""

import pytest

import heatpulse
from benchmarks import endurance
from daq import events
from daq.control import StoppedError
from instruments.by_hand.pulser import FirePulse, SetPulser, SwitchOff
from instruments.errors import NoFilesError
from rundata.base.errors import HeatpulseWarning, InterlockError
from rundata.rig.section import Conditions
from tests.daq.campaign import Person, campaign, plan_of

pytestmark = pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
RECORDER = {"instruments.recorder.model": "manual-recorder"}
PULSER = {"instruments.pulser.model": "manual-pulser"}


def test_the_operator_is_asked_for_each_pulse_and_told_that_heatpulse_cannot_switch_off(tmp_path):
    person = Person()
    with campaign(tmp_path, PULSER) as c:
        with pytest.warns(HeatpulseWarning, match="cannot switch off pulser"):
            c.run(plan_of(repeats=2), operator=person)
        assert c.served.pulses == 3
    asked = [type(each) for each in person.confirmed if isinstance(each, SetPulser | FirePulse)]
    assert asked == [SetPulser, FirePulse, SetPulser, FirePulse, FirePulse]
    assert person.heard[-1] == SwitchOff("pulser")
    assert "is off, but for pulser" in c.log
    assert endurance.pulses_admitted(c.folder) == (3, 0)


def test_nobody_is_asked_to_fire_a_pulse_that_the_interlocks_forbid(tmp_path):
    class Careless(Person):
        def confirm(self, request):
            if isinstance(request, SetPulser):
                c.served.cryostat.set_conditions(Conditions(pressure=14e5))
                c.served.cryostat.sleep(600)
            return super().confirm(request)

    with campaign(tmp_path, PULSER | RECORDER) as c:
        with pytest.raises(InterlockError, match="pressure"):
            c.run(operator=Careless())
        assert c.served.pulses == 0


def test_a_generator_that_is_set_wrongly_stops_the_run_at_the_proving_pulse(tmp_path):
    with campaign(tmp_path, PULSER | RECORDER) as c:
        c.served.wire.simulators["pulser"].level_error = 2.0
        with pytest.raises(InterlockError, match="The measured power"):
            c.run()
        assert c.served.pulses == 1


def test_a_request_to_fire_that_is_not_confirmed_may_have_fired(tmp_path):
    with campaign(tmp_path, PULSER) as c, pytest.raises(StoppedError):
        c.run(operator=Person(refuses=FirePulse))
    assert endurance.pulses_admitted(c.folder) == (0, 1)


def test_a_pulse_fired_long_after_the_request_is_set_aside_if_the_rig_has_moved(tmp_path):
    class Slow(Person):
        def confirm(self, request):
            if isinstance(request, FirePulse) and c.served.pulses == 1:
                c.served.cryostat.set_conditions(Conditions(mass_flow=2e-3))
                c.served.cryostat.sleep(600)
            return super().confirm(request)

    def on(event):
        if isinstance(event, events.ShotStored):
            c.served.cryostat.set_conditions(Conditions(mass_flow=1e-3))

    with campaign(tmp_path, PULSER) as c:
        shots = c.run(operator=Slow(), on=on)
    assert [shot.plan_step["superseded"] for shot in shots] == [True, False]


def test_a_standing_current_shows_in_the_proving_pulse_s_pretrigger(tmp_path):
    with campaign(tmp_path, RECORDER) as c:
        c.served.wire.simulators["pulser"].idle_error = 0.15
        with pytest.raises(InterlockError, match="proving pulse"):
            c.run()
        assert c.served.pulses == 1


def test_a_wall_that_was_still_warm_is_given_longer_and_the_shot_taken_again(tmp_path):
    slow = {"section.heat_capacity": {"0": 3.0}, "limits.energy": 50}
    plan = plan_of({"hold": 0.1}, power=30, width=0.3, sample_interval=2e-4, repeats=2)
    with campaign(tmp_path, RECORDER | slow) as c:
        shots = c.run(plan)
    assert [shot.plan_step["superseded"] for shot in shots][:2] == [False, True]
    assert not shots[-1].plan_step["superseded"]
    assert "should have waited for the wall to cool" in c.log


def test_a_thermometer_that_rests_off_its_scale_is_found_with_further_proving_pulses(tmp_path):
    with campaign(tmp_path, RECORDER, truth={"channels.T1.excitation": "16 uA"}) as c:
        *_, shot = c.run(plan_of(power="3 W"))
    assert len(c.told(events.Proved)) > 1
    assert c.told(events.ShotStored)[-1].metrics.clipped == ()
    assert shot.rig.channels["T1"].bridge_offset == pytest.approx(0.0416, rel=0.03)


def test_a_late_file_stops_the_run_and_is_not_taken_when_it_resumes(tmp_path):
    def on(event):
        if isinstance(event, events.ShotStored):
            c.served.inject("late-reply:recorder")

    plan = plan_of(power=["16 W", "3 W"])
    with campaign(tmp_path, RECORDER | {"instruments.recorder.timeout": 1}) as c:
        with pytest.raises(NoFilesError, match="none is new"):
            c.run(plan, on=on)
        shots = c.run(plan, resume=True)
        endurance.require_whole(c.folder, 2, c.served.pulses)
    assert [shot.sources[0].name for shot in shots] == ["scope_1.csv", "scope_4.csv"]


def test_the_template_saves_simulated_files_apart_from_real_ones(tmp_path):
    rig, _ = heatpulse.init_project(tmp_path, template="by-hand")
    (shot,) = heatpulse.run_plan(plan_of(), rig, tmp_path / "run", simulate=True, yes=True)
    (saved,) = (tmp_path / "captures").glob(f"simulated-*/{shot.sources[0].name}")
    assert saved.read_text(encoding="utf-8").startswith("x-axis,1,2,3,4\nsecond,Volt,")
