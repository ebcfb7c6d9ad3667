"""Sensors that lie, and peaks that nobody saw."""

import functools

import numpy as np
import pytest

import heatpulse
from benchmarks import sensor_faults
from benchmarks.sensor_faults import FAULTS, fail, true_peaks
from cryophysics.fluids.helium import helium, temperature_at_enthalpy
from cryophysics.tube import Tube
from cryophysics.wall_model.response import wall_response
from daq import events
from daq.control import Control
from rundata.base.errors import HeatpulseWarning, InterlockError
from tests.daq.campaign import BATH, ELSEWHERE, campaign, plan_of, template

HALF_CAPACITY = {"section.heat_capacity": {1: 16.72e-5, 3: 2e-5}}
IN_VACUUM = {"environment": "vacuum", "power": None, "energy": "150 mJ", **ELSEWHERE}
ON_PLATE = {**BATH, "power": None, "heat_flux": "150 kW/m^2", "width": "3 ms"}
FIXED = {
    f"channels.{name}.{key}": value
    for name in ("T1", "T2")
    for key, value in (("amplifier", None), ("range", ["-1 V", "1 V"]))
}

pytestmark = pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")


def limit(kelvin):
    return {"limits.wall_temperature": kelvin}


@pytest.mark.parametrize(
    ("fault", "message"),
    [("dead", "T1 gave 0% .* T2 gave"), ("reversed", "T1 shows the wall cool")],
)
def test_thermometers_that_do_not_follow_the_proving_pulse_let_no_shot_be_fired(
    tmp_path, fault, message
):
    with campaign(tmp_path, limit(12), truth=HALF_CAPACITY) as c:
        for name in ("T1", "T2"):
            fail(c.served, name, fault)
        with pytest.raises(InterlockError, match=f"proving pulse. {message}"):
            c.run(plan_of(**IN_VACUUM, repeats=3))
        assert c.served.pulses == 1


@functools.cache
def trial(name):
    if name == "he2-plate":
        return sensor_faults.trial_of(template(name), ON_PLATE, area=0.5)
    keys = {"pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 1e-3, "power": 10, "width": 0.01}
    return sensor_faults.trial_of(template(name), keys, area=0.8 if name == "section-2" else 1.0)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("name", "sensor"), [("section-2", "T1"), ("he2-plate", "plate")])
def test_a_lone_sensor_that_fails_after_the_proving_pulse_costs_one_pulse(name, sensor, fault):
    broken, ending = trial(name).run(sensor, fault, after=2)
    assert broken == 1
    assert ending.startswith("Stopped after shot 1.")


def test_a_sample_at_half_gain_is_found_out_before_it_clips():
    short = sensor_faults.trial_of(template("he2-plate"), ON_PLATE | {"width": "1 ms"}, area=0.5)
    broken, ending = short.run("plate", "half gain")
    assert broken == 1
    assert "where the heater's voltage shows" in ending


def test_one_dead_thermometer_of_two_is_warned_of_and_the_other_guards_the_limit(tmp_path):
    with campaign(tmp_path, limit(12), truth=HALF_CAPACITY) as c:
        fail(c.served, "T2", "dead")
        with (
            pytest.warns(HeatpulseWarning, match="T2 does not follow the wall, so only T1"),
            pytest.raises(InterlockError, match=r"The wall temperature was 12\.[89]"),
        ):
            c.run(plan_of(**IN_VACUUM | {"energy": ["3 mJ", "150 mJ", "149 mJ"]}))
        assert sum(peak > 12 for peak in true_peaks(c.served)) == 1


def test_a_sensor_with_no_least_rise_must_stand_clear_of_its_noise_at_the_first_shot(tmp_path):
    unknown_lag = {"channels.T1.response_time": None}
    with campaign(tmp_path, unknown_lag, name="section-2") as c:
        fail(c.served, "T1", "dead")
        with pytest.raises(InterlockError, match=r"after shot 1\. T1 showed nothing above its n"):
            c.run(plan_of(power="1 W", repeats=2))


def test_a_proven_sensor_that_falls_silent_leaves_each_peak_at_its_bound(tmp_path):
    with campaign(tmp_path, {"channels.T1.response_time": None}, name="section-2") as c:
        fail(c.served, "T1", "dead", after=3)
        with pytest.raises(InterlockError, match=r"after shot 3\..*the peak is unknown"):
            c.run(plan_of(power=["1 W", "1.1 W", "10 W", "9 W"]))
    seen, harmless, _ = (each.metrics for each in c.told(events.ShotStored))
    assert seen.peak_temperature > 4.5
    bound = harmless.peak_bound
    stored = 15.24e-5 * (bound**2 - 4.2**2) / 2 + 1.046e-5 * (bound**4 - 4.2**4) / 4
    assert stored == pytest.approx(2 * 0.011, rel=0.03)
    assert "peak unknown (up to" in c.log


@pytest.mark.parametrize("channels", [FIXED, {}], ids=["fixed range", "self-ranging"])
def test_a_pulse_that_clipped_and_may_have_broken_the_limit_is_never_repeated(tmp_path, channels):
    with campaign(tmp_path, limit(9) | channels, truth={"section.wetted_area": "5 cm^2"}) as c:
        with pytest.raises(InterlockError, match="Stopped after shot 1"):
            c.run(plan_of(repeats=3))
        assert [peak > 9 for peak in true_peaks(c.served)] == [False, True]
    metrics = c.told(events.ShotStored)[0].metrics
    assert (metrics.peak_temperature or metrics.peak_bound) > 10


def test_a_clip_is_bounded_from_the_last_temperature_that_was_seen(tmp_path):
    # With half the capacity, all of the pulse's energy would give 15.6 K.
    narrow = {f"channels.{n}.range": ["-2 V", "2 V"] for n in ("T1", "T2")}
    with campaign(tmp_path, FIXED | narrow) as c:
        assert len(c.run(plan_of(width="19.4 ms", repeats=2))) == 2
        assert true_peaks(c.served)[-1] < c.told(events.ShotStored)[0].metrics.peak_bound < 15


def test_the_limit_is_held_against_the_wall_and_not_against_its_lagging_sensor(tmp_path):
    plan, slow = plan_of(width="2 ms", repeats=2), {"channels.T1.response_time": "2 ms"}
    slow |= {"channels.T2.response_time": "2 ms"}
    predicted = heatpulse.dry_run(plan, template()).shots[0].peak_temperature
    with campaign(tmp_path, slow | limit(predicted + 0.01), truth=HALF_CAPACITY) as c:
        with pytest.raises(InterlockError, match=r"after shot 1\..*allowing for the lag of T"):
            c.run(plan)
        assert true_peaks(c.served)[-1] > predicted + 0.01
    assert c.told(events.ShotStored)[0].metrics.peak_temperature < predicted


def test_a_thermometer_that_rests_too_low_does_not_lower_the_peak(tmp_path):
    with campaign(tmp_path, truth={"channels.T1.excitation": "11 uA"}, name="section-2") as c:
        c.run(plan_of(power="1 W"))
        true = true_peaks(c.served)[-1]
    assert c.told(events.ShotStored)[-1].metrics.peak_temperature > true - 0.05


@pytest.mark.parametrize(("capacity", "area", "gain"), [(1.3, 1.3, 0.7), (0.7, 0.7, 1.0)])
def test_a_healthy_rig_whose_calibrations_are_rough_runs(tmp_path, capacity, area, gain):
    truth = {
        "section.heat_capacity": {1: capacity * 15.24e-5, 3: capacity * 1.046e-5},
        "section.wetted_area": area * 9.57e-4,
        "channels.T1.gain": gain * 200,
        "channels.T1.response_time": 1.3 * 0.42e-3,
    }
    with campaign(tmp_path, truth=truth, name="section-2") as c:
        assert len(c.run(plan_of(power="10 W", repeats=2))) == 2


def test_a_lost_pulse_is_fired_again_only_if_it_was_seen_to_be_safe_before(tmp_path):
    def lose_the_second_and_the_fourth(event):
        if isinstance(event, events.Firing) and len(c.told(events.Firing)) in (3, 5):
            c.served.inject("missed-trigger")

    with campaign(tmp_path, limit(9)) as c:  # the adiabatic bound is 11 K
        with pytest.raises(InterlockError, match="left no record, so the peak is unknown"):
            c.run(plan_of(power=["16 W", "15 W"], repeats=2), on=lose_the_second_and_the_fourth)
        assert c.served.pulses == 5
    assert len(c.shots) == 2


def test_a_record_too_coarse_to_show_the_peak_is_refused(tmp_path):
    coarse = {"heat_flux": "80 kW/m^2", "width": "30 ms", "sample_interval": "5.7 ms"}
    (manual,) = plan_of(**ON_PLATE | coarse).steps
    with campaign(tmp_path, name="he2-plate") as c:
        c.control.fire(manual)
        c.run(plan_of(**ON_PLATE | {"width": "1 ms"}))
        assert c.served.pulses == 2
    assert "too coarse to show the peak" in c.told(events.StepSkipped)[0].reason


def test_a_sample_reports_its_peak_and_an_early_runaway_holds_back_a_longer_pulse(tmp_path):
    plan = plan_of(**ON_PLATE | {"heat_flux": "100 kW/m^2", "width": ["2 ms", "6.5 ms"]})
    with campaign(
        tmp_path, limit(35), truth={"section.wetted_area": 1.5e-4}, name="he2-plate"
    ) as c:
        for _sitting in range(2):  # a resumed run recalls it
            c.control = Control()
            with pytest.raises(InterlockError, match=r"Not fired.* 6.5 ms.*wall temperature would"):
                c.run(plan, resume=True)
        true = max(true_peaks(c.served))
    assert 20 < true < 35
    assert c.told(events.ShotStored)[-1].metrics.peak_temperature == pytest.approx(true, rel=0.05)


def test_a_wall_that_rests_warmer_than_the_helium_raises_the_prediction(tmp_path):
    predicted = heatpulse.dry_run(plan_of(), template()).shots[0].peak_temperature
    reads_warm = {"channels.T1.excitation": "9 uA"}  # by 0.55 K
    with campaign(tmp_path, limit(predicted + 0.3), truth=reads_warm) as c:
        with pytest.raises(InterlockError, match=r"Not fired.*wall temperature would be"):
            c.run()
        assert c.served.pulses == 0


def test_a_long_pulse_is_predicted_from_the_helium_that_it_has_warmed():
    rig, plan = template(), plan_of(power="2 W", width="0.9 s")
    outlet = float(temperature_at_enthalpy(6e5, helium(6e5, 4.2).enthalpy + 2 / 1e-3))
    at_outlet = wall_response(Tube.from_rig(rig), 6e5, outlet, 1e-3, [0, 0.9], 2.0).temperature[-1]
    assert outlet > 4.7
    assert at_outlet < heatpulse.dry_run(plan, rig).shots[0].peak_temperature < at_outlet + 0.2


def test_in_vacuum_the_heat_of_a_sensing_current_counts():
    plan = plan_of(**IN_VACUUM | {"bulk_temperature": "1.8 K", "energy": "0.75 mJ"})
    # The simulated plate rests at 13.8 K under its 3 mW, where the pulse alone would give 8.4 K.
    (problem,) = heatpulse.dry_run(plan, template("he2-plate").updated(limit(15))).problems
    assert "limits.wall_temperature" in problem


def test_a_wire_whose_channel_saturates_gives_itself_away_under_the_sensing_current():
    keys = {"environment": "bath", "bulk_temperature": 77.35, "heat_flux": 180e3, "width": 0.025}
    broken, ending = sensor_faults.trial_of(template("nitrogen-wire"), keys).run("wire", "clipped")
    assert broken == 1
    assert "wire clipped on the hot side" in ending


def test_a_thermometer_that_saturates_only_late_in_a_train_is_seen(tmp_path):
    plan = plan_of(**IN_VACUUM | {"energy": "5 mJ", "width": "5 ms"}, pulses=3, spacing="10 ms")
    with campaign(tmp_path, name="section-2") as c:
        (shot,) = c.run(plan)
        fail(c.served, "T1", "clipped", swing=0.8 * np.ptp(shot.trace("T1").values))
        c.folder, c.control = tmp_path / "saturated", Control()
        with pytest.warns(HeatpulseWarning, match="T1 levels off"):
            c.run(plan)
    assert [each.metrics.peak_bound is None for each in c.told(events.ShotStored)] == [True, False]


def test_in_a_flow_the_prediction_follows_a_heater_whose_resistance_rises():
    def peak(ohms_at_20_k, power=8.0):
        points = [{"T_K": 4.2, "R_ohm": 8.0}, {"T_K": 12.1, "R_ohm": 4 + ohms_at_20_k / 2}]
        curve = {"model": "table", "points": [*points, {"T_K": 20, "R_ohm": ohms_at_20_k}]}
        sample = {"kind": "sample", "source": "CH1", "calibration": curve}
        rig = template().updated({"channels.T1": sample})
        return heatpulse.dry_run(plan_of(power=power), rig).shots[0].peak_temperature

    rising = peak(24.0)
    power_at_peak = 8.0 * (1 + 2 * (rising - 4.2) / 15.8)
    assert peak(8.001, 0.97 * power_at_peak) < rising < peak(8.001, 1.1 * power_at_peak)
    assert power_at_peak > 9.5


def test_boiling_in_a_gap_earns_no_credit():
    keys = {**BATH, "bulk_temperature": "77.35 K", "power": "0.4 W", "width": "0.5 s"}
    open_pool, confined = (
        heatpulse.dry_run(plan_of(**keys), template("nitrogen-wire").updated(gap)).shots[0]
        for gap in ({}, {"section.gap": "0.2 mm"})
    )
    assert open_pool.peak_temperature < 120 < 500 < confined.peak_temperature


def test_a_sample_in_vacuum_is_given_time_to_cool(tmp_path):
    fired = []
    plan = plan_of(**IN_VACUUM | {"bulk_temperature": "20 K", "energy": "10 mJ"}, repeats=2)
    with campaign(tmp_path, name="he2-plate") as c:
        c.run(
            plan,
            on=lambda e: isinstance(e, events.Firing) and fired.append(c.served.cryostat.now()),
        )
    assert fired[2] - fired[1] >= 30


@pytest.mark.parametrize("gain", [200, -200])
def test_a_thermometer_whose_resistance_rises_is_judged_alike(tmp_path, gain):
    rising = {"model": "log-polynomial", "coefficients": [7.146, 0.5], "range": [3.5, 20]}
    changes, truth = {"channels.T1.calibration": rising}, {"channels.T1.gain": gain}
    with campaign(tmp_path, changes, truth=truth, name="section-2") as c:
        if gain < 0:
            with pytest.raises(InterlockError):
                c.run(plan_of(power="4 W"))
            assert c.shots == []
            return
        c.run(plan_of(power="4 W"))
        peak = c.told(events.ShotStored)[0].metrics.peak_temperature
        assert peak == pytest.approx(true_peaks(c.served)[-1], abs=0.1)


def test_a_slow_thermometer_clips_late_and_the_bound_allows_for_that(tmp_path):
    slow = {f"channels.{name}.response_time": "6 ms" for name in ("T1", "T2")}
    narrow = {f"channels.{name}.range": ["-2.3 V", "2.3 V"] for name in ("T1", "T2")}
    with campaign(tmp_path, FIXED | slow | narrow, truth=HALF_CAPACITY) as c:
        c.run(plan_of(**IN_VACUUM))
        true = true_peaks(c.served)[-1]
    assert c.told(events.ShotStored)[0].metrics.peak_bound >= true
