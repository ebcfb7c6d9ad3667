import numpy as np
import pytest

from calibration.curves.thermometers import thermometer_curve
from calibration.signals.clipping import clipped
from daq.control import StoppedError
from daq.events import ShotStored
from daq.operator import BalanceBridge, SetAmplifier
from rundata.base.errors import HeatpulseWarning
from tests.daq.campaign import Person, campaign, plan_of


@pytest.mark.parametrize("recorder", ["keysight-infiniivision", "tektronix-mso", "rigol-ds1000z"])
def test_shots_fill_the_range_and_do_not_clip(tmp_path, recorder):
    plan = plan_of(bulk_temperature=["4.2 K", "6 K"], power=["1.6 W", "16 W"])
    with campaign(tmp_path, {"instruments.recorder.model": recorder}) as c:
        shots = c.run(plan)
    assert len(shots) == 4
    for shot in shots:
        for name in shot.rig.channels:
            trace = shot.trace(name)
            assert np.ptp(trace.codes.astype(float)) > 0.3 * (trace.rails[1] - trace.rails[0])
            assert not clipped(shot, name).any()
        film = shot.rig.channels["T1"]
        resting = thermometer_curve(film.calibration).reading(shot.conditions.bulk_temperature)
        assert film.bridge_offset == pytest.approx(resting * 1e-5, rel=0.01)


def test_the_operator_is_not_asked_again_while_the_settings_suit(tmp_path):
    person = Person()
    with campaign(tmp_path) as c:
        c.run(plan_of(power=["16 W", "12 W"], mass_flow=["1 g/s", "1.5 g/s"]), operator=person)
    assert [type(each) for each in person.confirmed] == [BalanceBridge, BalanceBridge, SetAmplifier]
    assert [request.conditions.mass_flow for request in person.heard] == [1e-3, 1.5e-3]


def test_a_run_does_not_trust_the_bridges_that_an_earlier_run_has_moved(tmp_path):
    with campaign(tmp_path) as c:
        c.run(plan_of(bulk_temperature="6 K"))
        c.folder = tmp_path / "second"
        c.run(plan_of())
        true = float(c.served.true_pulses[-1].temperature(0.01))
    metrics = c.told(ShotStored)[-1].metrics
    assert metrics.peak_temperature == pytest.approx(true, abs=0.06)


def test_nothing_is_fired_unless_the_amplifier_is_confirmed_even_with_yes(tmp_path):
    with campaign(tmp_path) as c:
        with pytest.raises(StoppedError, match="amplifier_2"):
            c.run(operator=Person(refuses=SetAmplifier))
        assert c.served.pulses == 0


def test_a_clipped_shot_is_kept_and_taken_again_on_a_wider_range(tmp_path):
    less_cooled = {"section.wetted_area": "20 cm^2"}
    with campaign(tmp_path, truth=less_cooled) as c:
        kept, again, repeat = c.run(plan_of(power="4 W", repeats=2))
    assert clipped(kept, "T1").any()
    assert not clipped(again, "T1").any()
    assert not clipped(repeat, "T1").any()
    assert [
        tuple(shot.plan_step[key] for key in ("step", "attempt", "superseded"))
        for shot in (kept, again, repeat)
    ] == [(1, 1, True), (1, 2, False), (2, 1, False)]


def test_a_thermometer_far_from_its_calibration_is_found_and_warned_of(tmp_path):
    with (
        campaign(tmp_path, truth={"channels.T1.excitation": "12 uA"}) as c,
        pytest.warns(HeatpulseWarning, match="T1 reads over 0.15 K below"),
    ):
        shot = c.run(plan_of(power="2 W"))[-1]
    assert not clipped(shot, "T1").any()
    assert shot.rig.channels["T1"].bridge_offset == pytest.approx(1.2 * 0.026, rel=0.01)


def test_a_shot_that_no_wider_range_can_help_is_not_fired_again(tmp_path):
    fixed = {"channels.T1.amplifier": None, "channels.T1.range": ["-1 V", "1 V"]}
    with campaign(tmp_path, fixed) as c, pytest.warns(HeatpulseWarning, match="not taken again"):
        first, second = c.run(plan_of(repeats=2))
    assert clipped(first, "T1").any()
    assert not first.plan_step["superseded"]
    assert second.trace("T1").scale == first.trace("T1").scale  # no resolution given up in vain
