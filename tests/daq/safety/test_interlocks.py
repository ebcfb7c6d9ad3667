import dataclasses

import pytest

import heatpulse
from daq import events
from daq.control import Control
from daq.drive import demand_of
from daq.safety import interlocks
from daq.safety.measured_drive import MeasuredDrive
from daq.safety.prediction import Predictor
from instruments.roles import RecorderSettings
from rundata.base.errors import HeatpulseWarning, InputError, InterlockError
from rundata.rig.section import Conditions
from sim_instruments.cryostat.heater import Heater
from tests.daq.campaign import BATH, ELSEWHERE, campaign, plan_of, template


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({"power": ["16 W", "41 W"], "width": "1 ms"}, "power"),
        ({"power": "3 W", "width": "1 s"}, "energy"),
        ({"pressure": "13 bar"}, "pressure"),
        ({"power": "39 W", "width": "50 ms", "mass_flow": "0.2 g/s"}, "wall_temperature"),
        ({"environment": "vacuum", "width": "50 ms", **ELSEWHERE}, "wall_temperature"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_refused_before_anything_is_touched(tmp_path, keys, limit):
    with campaign(tmp_path) as c:
        with pytest.raises(InputError, match=f"limits.{limit}") as refusal:
            c.run(plan_of(**keys))
        assert c.served.wire.messages == []
    assert isinstance(refusal.value, InterlockError)
    assert not c.folder.exists()


@pytest.mark.parametrize(("limit", "value"), [("current", "1.4 A"), ("voltage", "12.7 V")])
def test_current_and_voltage_are_limited_with_the_leads_counted(limit, value):
    # 16 W in 8 Ω is 1.414 A, which takes 12.73 V with 1 Ω of leads.
    (problem,) = heatpulse.dry_run(
        plan_of(), template().updated({f"limits.{limit}": value})
    ).problems
    assert f"limits.{limit}" in problem


def test_every_missing_limit_is_listed_at_once():
    with pytest.raises(InputError, match=r"(?s)limits.power.*limits.energy.*wall_temperature"):
        heatpulse.dry_run(plan_of(), template().updated({"limits": {}}))


@pytest.mark.parametrize(
    "unmodelled", [{"gauges": {}, "limits.pressure": None}, {}], ids=["no flow meter", "can boil"]
)
def test_where_no_model_applies_the_bound_is_adiabatic(unmodelled):
    plan = plan_of(pressure="6 bar" if unmodelled else "1.5 bar")
    peak = heatpulse.dry_run(plan, template().updated(unmodelled)).shots[0].peak_temperature
    stored = 33.44e-5 * (peak**2 - 4.2**2) / 2 + 4e-5 * (peak**4 - 4.2**4) / 4
    assert stored == pytest.approx(16 * 0.01, rel=1e-3)


def test_the_proving_pulse_has_a_hundredth_of_the_energy_and_is_not_stored(tmp_path):
    with campaign(tmp_path) as c:
        assert len(c.run()) == 1
    assert c.told(events.Proved)[0].metrics.energy == pytest.approx(0.0016, rel=0.03)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ({"heater.drive": "1 A/V"}, "power is 1.6 W"),
        ({"heater.drive": "0.465 A/V"}, "power"),
        ({"heater.drive": "5 A/V"}, "power"),
        ({"heater.resistance": "9 ohm"}, "resistance is 9"),
        ({"heater.drive": "1e-9 A/V"}, "cannot be measured"),
        ({"channels.V.gain": -0.1}, "upside down"),
    ],
)
def test_a_rig_that_is_not_as_described_stops_after_the_proving_pulse(tmp_path, truth, message):
    with campaign(tmp_path, truth=truth) as c:
        with pytest.raises(InterlockError, match=f"proving pulse.*{message}"):
            c.run()
        assert c.served.pulses == 1
    assert c.shots == []


def test_a_wall_that_got_too_hot_stops_the_run_and_keeps_the_shot(tmp_path):
    truth = {"section.heat_capacity": {1: 2e-4, 3: 2.5e-5}, "section.wetted_area": 27e-4}
    plan = plan_of(repeats=3)
    limit = heatpulse.dry_run(plan, template()).shots[0].peak_temperature + 0.05
    with campaign(tmp_path, {"limits.wall_temperature": limit}, truth=truth) as c:
        with pytest.raises(InterlockError, match=r"after shot 1\. The wall temperature was"):
            c.run(plan)
        assert c.served.pulses == 2
        c.control = Control()
        with (
            pytest.warns(HeatpulseWarning, match="Shot 1 broke limits.wall_temperature"),
            pytest.raises(InterlockError, match=r"Not fired.*wall temperature would be"),
        ):
            c.run(plan, resume=True)
        assert c.served.pulses == 2
    assert len(c.shots) == 1


@pytest.mark.parametrize(
    ("method", "spoilt", "message"),
    [
        ("resistance", lambda ohms: 1.07 * ohms, "resistance jumped from 8"),
        ("current", lambda amperes: amperes + 0.05, "before the trigger"),
        ("current", lambda amperes: 1.12 * amperes, "power was .* over limits.power"),
    ],
)
def test_a_heater_that_changes_during_a_run_stops_it(
    tmp_path, monkeypatch, method, spoilt, message
):
    sound = getattr(Heater, method)

    def on(event):
        if isinstance(event, events.ShotStored):
            monkeypatch.setattr(Heater, method, lambda *given: spoilt(sound(*given)))

    with campaign(tmp_path, {"limits.power": "19 W"}) as c:
        with pytest.raises(InterlockError, match=f"after shot 2.*{message}"):
            c.run(plan_of(width=["10 ms", "9 ms", "8 ms"]), on=on)
        assert c.served.pulses == 3


@pytest.mark.parametrize(
    ("upset", "error", "message"),
    [
        ({"mass_flow": 0.0}, TimeoutError, r"mass flow to reach 1 g/s \(now no flow\)"),
        ({"pressure": 13e5}, InterlockError, "over limits.pressure"),
    ],
)
def test_a_flow_that_stops_or_a_pressure_that_rises_ends_the_firing(
    tmp_path, upset, error, message
):
    def on(event):
        if isinstance(event, events.ShotStored):
            c.served.cryostat.set_conditions(event.step.conditions.replace(**upset))
            c.served.cryostat.sleep(30)

    with campaign(tmp_path) as c:
        with pytest.raises(error, match=message):
            c.run(plan_of({"timeout": "20 s"}, repeats=2), on=on)
        assert c.served.pulses == 2


def test_each_shot_is_predicted_again_from_the_live_readings(tmp_path):
    plan = plan_of({"mass_flow": "60 %"}, repeats=2)
    limit = heatpulse.dry_run(plan, template()).shots[0].peak_temperature + 0.1

    def on(event):
        if isinstance(event, events.ShotStored):
            slower = Conditions(pressure=6e5, bulk_temperature=4.2, mass_flow=0.5e-3)
            c.served.cryostat.set_conditions(slower)
            c.served.cryostat.sleep(30)

    with campaign(tmp_path, {"limits.wall_temperature": limit}) as c:
        with pytest.raises(InterlockError, match=r"Not fired.*wall temperature would be"):
            c.run(plan, on=on)
        assert c.served.pulses == 2


@pytest.mark.parametrize(
    ("taken", "message"),
    [
        ({"pretrigger": 1e-3}, "before the trigger"),
        ({"span": 0.012}, "within the pulse"),
        ({"sample_interval": 4e-3}, "would miss"),
    ],
)
def test_a_record_that_falls_short_as_read_back_is_refused(taken, message):
    (step,) = plan_of(sample_interval="10 us").steps
    enough = RecorderSettings({}, 1e-5, 6e-3, 0.041)
    assert interlocks.of_record(step, enough) == []
    (problem,) = interlocks.of_record(step, dataclasses.replace(enough, **taken))
    assert message in problem


def test_in_a_bath_the_prediction_runs_away_at_the_published_lifetime():
    plan = plan_of(**BATH, power=None, heat_flux="100 kW/m^2", width=["1 ms", "6.3 ms", "8 ms"])
    short, borne, beyond = heatpulse.dry_run(plan, template("he2-plate")).shots
    assert borne.peak_temperature < 12 < 20 < beyond.peak_temperature  # the law gives 6.66 ms
    assert short.peak_temperature == pytest.approx(borne.peak_temperature)


def test_an_early_runaway_raises_the_bound_for_the_longer_pulses_of_its_series():
    rig = template("he2-plate")
    short, long = plan_of(**BATH, power=None, heat_flux="100 kW/m^2", width=["2 ms", "6 ms"]).steps
    predictor = Predictor(rig)
    predictor.learn(short, 6.0)
    assert predictor.live_peak(long, long.conditions) < 12
    predictor.learn(short, 25.0)
    peak = predictor.live_peak(long, long.conditions)
    stored = sum(
        c * (peak ** (k + 1) - 25.0 ** (k + 1)) / (k + 1)
        for k, c in rig.section.heat_capacity.coefficients.items()
    )
    warm = 13.24 / 12.9  # the plate's resistance at 34 K, in the middle of that heat
    assert stored == pytest.approx(warm * demand_of(rig, long).power * 4e-3, rel=3e-3)


@pytest.mark.parametrize(
    ("limit", "value"), [("power", "17 W"), ("energy", "0.17 J"), ("current", "1.43 A")]
)
def test_a_strong_power_stage_is_not_let_past_a_limit(tmp_path, limit, value):
    # 4.4 % more current is 9 % more power, which the proving pulse lets pass: 17.4 W and 1.48 A.
    with campaign(tmp_path, {f"limits.{limit}": value}, truth={"heater.drive": "0.522 A/V"}) as c:
        with pytest.raises(InterlockError, match=rf"Not fired.*limits.{limit}.* gave 109%"):
            c.run()
        assert c.served.pulses == 1


def test_the_predicted_rise_grows_with_the_power_that_was_measured():
    rig, (step,) = template(), plan_of().steps
    given = rig, demand_of(rig, step), step.conditions, 14.5
    assert interlocks.as_measured(*given, MeasuredDrive(1.01, 1.0)) == []
    assert "would be 15.21 K" in interlocks.as_measured(*given, MeasuredDrive(1.09, 1.0))[0]


def test_a_pulse_that_is_planned_at_the_limits_is_fired(tmp_path):
    with campaign(tmp_path, {"limits.power": "16 W", "limits.energy": "0.16 J"}) as c:
        assert len(c.run(plan_of(repeats=2))) == 2


@pytest.mark.parametrize(("limit", "refused"), [(13.3, True), (13.7, False)])
def test_the_predicted_voltage_follows_the_resistance_that_was_measured(limit, refused):
    # The same 1.414 A through 8.64 Ω and 1 Ω of leads takes 13.63 V. Two per cent are allowed.
    rig, (step,) = template().updated({"limits.voltage": limit}), plan_of().steps
    last = MeasuredDrive(surplus=1.08, resistance=1.08)
    problems = interlocks.as_measured(rig, demand_of(rig, step), step.conditions, 7.0, last)
    assert any("would be 13.63 V" in problem for problem in problems) == refused
