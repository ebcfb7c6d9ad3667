"""Walls of layers through the whole chain, in every environment."""

import numpy as np
import pytest

import heatpulse
from daq.events import ShotStored
from daq.safety.prediction import Predictor
from rundata.base.errors import InterlockError
from tests.daq.campaign import BATH, ELSEWHERE, campaign, plan_of, template

STEEL = {"thickness": 1e-4, "material": "steel-304"}
# The thermometer sees the cool side of a wall that is heated from behind.
BEHIND = {
    "section.layers": [STEEL | {"thickness": 3e-4}],
    "heater.depth": 3e-4,
    "channels.T1.depth": 0.0,
}
HE_II = {
    "section.layers": [STEEL | {"heated": True, "conductivity": 0.1, "specific_heat": {1: 0.46}}],
    "section.duct_length": 0.5,
    "channels.T1.calibration.range": (1.5, 60),
    "gauges": {},
    "limits": {"power": 200, "energy": 1, "wall_temperature": 60, "current": 90},
}
HE_I = BATH | {"bulk_temperature": "4.2 K"}
VACUUM = ELSEWHERE | {"environment": "vacuum", "power": "0.2 W"}


def predicted_peak(changes, plan):
    rig = template("steel-tube").updated(changes)
    return Predictor(rig).peak(plan.steps[0])


@pytest.mark.parametrize(
    ("changes", "point", "runs_away", "slack"),
    [
        (BEHIND, {"power": "6 W"}, False, 1.1),  # the prediction allows for the stream's warming
        ({}, VACUUM, False, 1.05),
        (HE_II, HE_I | {"power": "30 W"}, True, 3),
        (HE_II, BATH | {"power": "6 W"}, False, 3),
    ],
    ids=["flow", "vacuum", "film boiling", "He II"],
)
def test_the_peak_is_bounded_and_the_face_recovered(tmp_path, changes, point, runs_away, slack):
    plan = plan_of(**point)
    with campaign(tmp_path, changes, name="steel-tube") as c:
        (shot,) = c.run(plan)
        true = c.served.true_pulses[-1]
    bulk, hottest = true.rest.wall, true.response.hottest.values.max()
    assert 0.995 * hottest < predicted_peak(changes, plan) - bulk < slack * hottest
    assert (true.response.runaway is not None) == runs_away
    assert not c.told(ShotStored)[0].metrics.clipped
    curve = next(heatpulse.reduce_all(c.folder)).result.curves["T1"]
    error = (curve.temperature - true.temperature(curve.time))[curve.time > 1e-3]
    assert np.sqrt(np.mean(error**2)) < 0.02 * hottest
    trace = shot.trace("T1")  # is ranged for the sensor's own depth
    assert np.ptp(trace.codes) / np.ptp(trace.rails) > 0.45 / slack


def test_the_limit_applies_to_the_hottest_layer(tmp_path):
    """The wetted face and its thermometer would stay under 7 K."""
    changes = BEHIND | {"limits.wall_temperature": 7.5}
    with campaign(tmp_path, changes, name="steel-tube") as c:
        with pytest.raises(InterlockError, match="wall temperature would be"):
            c.run(plan_of(power="6 W"))
        assert c.served.pulses == 0


def test_a_run_stops_when_a_cool_sensor_implies_that_the_heater_passed_the_limit(tmp_path):
    plan = plan_of(power="6 W", repeats=2)
    changes = BEHIND | {"limits.wall_temperature": predicted_peak(BEHIND, plan) + 0.3}
    with campaign(tmp_path, changes, truth={"section.wetted_area": 12e-4}, name="steel-tube") as c:
        with pytest.raises(InterlockError, match="allowing for the lag and depth of T1"):
            c.run(plan)
        assert len(c.shots) == 1
