import numpy as np
import pytest

import heatpulse
from calibration.signals.film import thermometer_signal
from daq import events
from daq.operator import SetConditions
from rundata.base.errors import InterlockError
from rundata.plan.plan import Plan
from tests.daq.campaign import (
    BATH,
    ELSEWHERE,
    POINT,
    PREHEATER,
    Person,
    campaign,
    plan_of,
    template,
    template_file,
)
from tests.instruments.bench import PULSERS


def test_a_shot_holds_what_was_measured_and_what_was_asked_for(tmp_path):
    with campaign(tmp_path) as c:
        first, second = c.run(plan_of(repeats=2))
        assert c.served.pulses == 3
        true = c.served.true_pulses[-1]
    assert (first.plan_step["step"], second.plan_step["repeat"]) == (1, 2)
    assert first.plan_step["power_W"] == 16
    assert second.simulated
    assert second.conditions.mass_flow == pytest.approx(1e-3, rel=0.02)
    assert second.conditions.mass_flow == second.readings["large_orifice"] != 1e-3
    assert second.conditions.bulk_temperature == second.readings["inlet"]
    assert second.settings["pulser"]["width"] == 0.01
    assert "33522B" in second.identities["pulser"]
    for name in ("T1", "T2"):
        gain = second.rig.channels[name].gain
        assert gain.u / gain == pytest.approx(0.005)
        peak = np.max(thermometer_signal(second, name).temperature)
        assert peak == pytest.approx(float(true.temperature(0.01)), abs=0.06)


def test_a_shot_is_on_disk_before_anyone_hears_of_it(tmp_path):
    seen = []

    def on(event):
        if isinstance(event, events.ShotStored):
            stored = heatpulse.read_shot(event.path)
            seen.append(np.array_equal(stored.trace("I").codes, event.shot.trace("I").codes))

    with campaign(tmp_path) as c:
        c.run(on=on)
    assert seen == [True]


def test_h_is_the_same_on_every_recorder_and_generator(tmp_path):
    pairs = [
        ("keysight-infiniivision", "keysight-33500b"),
        ("tektronix-mso", "keysight-33220a"),
        ("rigol-ds1000z", "rigol-dg1000z"),
        ("rigol-ds1000z", "srs-dg645"),
    ]
    curves = []
    for recorder, pulser in pairs:
        models = {"instruments.recorder.model": recorder, "instruments.pulser.model": pulser}
        with campaign(tmp_path / pulser, models) as c:
            table = heatpulse.reduce(c.run()[0]).to_dataframe().query("thermometer == 'T1'")
        curves.append(np.interp(np.linspace(1e-3, 9e-3, 30), table.time_s, table.h_W_m2K))
    for curve in curves[1:]:
        assert curve == pytest.approx(curves[0], rel=0.02)


def test_the_flow_comes_from_the_orifice_that_is_in_range(tmp_path):
    with campaign(tmp_path) as c:
        low, high = c.run(plan_of(mass_flow=["0.2 g/s", "2 g/s"]))
    assert low.conditions.mass_flow == low.readings["small_orifice"]
    assert high.conditions.mass_flow == high.readings["large_orifice"]
    assert "small_orifice" not in high.readings


def test_gauges_can_be_on_the_recorder_and_on_a_monitor(tmp_path):
    changes = {
        "instruments.recorder.model": "tektronix-mso",
        "gauges.pressure.instrument": "recorder",
        "gauges.pressure.source": "CH5",
        "gauges.inlet.instrument": "controller",
        "gauges.inlet.source": "B",
    }
    with campaign(tmp_path, changes) as c:
        (shot,) = c.run(plan_of(pressure="8 bar", bulk_temperature="4.6 K"))
    assert shot.conditions.pressure == pytest.approx(8e5, rel=0.01)
    assert shot.conditions.bulk_temperature == pytest.approx(4.6, abs=0.03)


def test_the_preheater_holds_the_inlet_temperature_and_only_in_a_flow(tmp_path):
    heating = {}

    def on(event):
        if isinstance(event, events.Firing):
            heating[event.step.conditions.mass_flow] = "controller" in c.served.outputs_on

    with campaign(tmp_path / "flow", PREHEATER) as c:
        (shot,) = c.run(plan_of(bulk_temperature="5 K"), on=on)
    with campaign(tmp_path / "still", PREHEATER) as c:
        c.run(plan_of(mass_flow="0 g/s"), on=on)
    assert shot.conditions.bulk_temperature == pytest.approx(5, abs=0.05)
    assert heating == {1e-3: True, 0: False}


def test_a_preheater_at_its_limit_is_named_when_the_wait_runs_out(tmp_path):
    plan = plan_of({"timeout": "40 s"}, bulk_temperature="6 K")
    with campaign(tmp_path, PREHEATER | {"limits.preheater_current": "0.1 A"}) as c:
        with pytest.raises(TimeoutError, match=r"temperature to reach 6 K .* its current limit"):
            c.run(plan)
        assert c.served.pulses == 0


def test_in_vacuum_the_operator_confirms_and_the_wall_cools_between_shots(tmp_path):
    plan = plan_of(environment="vacuum", power=None, energy="1 mJ", repeats=2, **ELSEWHERE)
    person = Person()
    with campaign(tmp_path) as c:
        shots = c.run(plan, operator=person)
    assert isinstance(person.confirmed[0], SetConditions)
    assert shots[0].conditions.mass_flow is None
    rests = [thermometer_signal(shot, "T1").temperature[:400].mean() for shot in shots]
    assert rests[1] == pytest.approx(rests[0], abs=0.02)
    # 1 mJ = ∫ (33.44e-5 T + 4e-5 T³) dT from 4.2 K to 4.415 K
    assert c.told(events.ShotStored)[0].metrics.peak_temperature == pytest.approx(4.415, abs=0.015)


def test_a_ramp_in_a_bath_starts_from_the_sensing_current(tmp_path):
    plan = plan_of(**BATH, power=None, heat_flux="30 kW/m^2", shape="ramp", width="1 s")
    with campaign(tmp_path, name="he2-plate") as c:
        (shot,) = c.run(plan)
    amperes = shot.trace("I").values / shot.rig.channels["I"].gain / shot.rig.channels["I"].shunt
    assert amperes[:300].mean() == pytest.approx(shot.rig.heater.sensing_current, rel=0.2)
    metrics = c.told(events.ShotStored)[0].metrics
    assert metrics.idle
    assert metrics.energy == pytest.approx(30e3 * shot.rig.section.wetted_area / 3, rel=0.05)


def test_a_knob_that_was_turned_between_shots_is_set_back(tmp_path):
    def on(event):
        if isinstance(event, events.ShotStored) and event.number < 3:
            c.served.wire.simulators["recorder"].respond(":CHAN1:COUP AC;:CHAN2:INV ON")

    with campaign(tmp_path) as c:
        c.run(plan_of(repeats=3), on=on)
        state = c.served.wire.simulators["recorder"].respond(":CHAN1:COUP?;:CHAN2:INV?")
    assert state.data == b"DC;0\n"


def test_a_field_does_not_stay_on_for_a_point_that_states_none(tmp_path):
    plan, person = Plan.model_validate({"points": [POINT | {"magnetic_field": 2}, POINT]}), Person()
    with campaign(tmp_path) as c:
        in_field, without = c.run(plan, operator=person)
    asked = [each.conditions for each in person.confirmed if isinstance(each, SetConditions)]
    assert [each.magnetic_field for each in asked] == [2, 0]
    assert (in_field.conditions.magnetic_field, without.conditions.magnetic_field) == (2, None)


def test_a_record_that_upsets_its_measuring_is_stored_all_the_same(tmp_path, monkeypatch):
    def on(event):
        if isinstance(event, events.Proved):
            monkeypatch.setattr("daq.shots.signals_of", lambda *_, **__: [][0])

    with campaign(tmp_path) as c, pytest.raises(InterlockError, match="cannot be measured"):
        c.run(on=on)
    assert [shot.plan_step["superseded"] for shot in c.shots] == [True]


@pytest.mark.parametrize("pulser", PULSERS)
def test_every_generator_can_fire_the_demo(pulser):
    plan = heatpulse.load_plan(template_file().parent.parent / "demo-plan.toml")
    rig = template().updated({"instruments.pulser.model": pulser})
    assert heatpulse.dry_run(plan, rig).problems == []


def test_a_generator_whose_burst_rests_high_is_found_before_any_pulse(tmp_path):
    with campaign(tmp_path) as c:
        c.served.wire.simulators["pulser"].rests_high = True
        with pytest.raises(InterlockError, match="switched on and idle"):
            c.run()
        assert c.served.pulses == 0
