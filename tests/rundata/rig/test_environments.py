import dataclasses
import typing

import pytest

from daq import environments
from reduction.analyses.sample_pulse import SamplePulse
from rundata.recalibrate import recalibrated
from rundata.rig.environments import ENVIRONMENTS
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions, Environment
from rundata.shot import Shot
from tests.daq.campaign import BATH, campaign, plan_of

NEWER = {"environment": "bath", "bulk_temperature": 1.8, "pressure": 101325, "magnetic_field": 2}


def test_every_environment_is_known_to_the_files_and_to_the_loop():
    assert set(typing.get_args(Environment)) == set(ENVIRONMENTS) == set(environments._ENVIRONMENTS)


@pytest.mark.parametrize(
    ("stated", "acquired", "filled"),
    [
        ({"environment": "bath", "bulk_temperature": 1.9, "depth": 0.3}, True, {}),
        ({"environment": "bath", "bulk_temperature": 1.9}, True, {}),
        ({"environment": "bath", "depth": 0.3}, False, {"bulk_temperature": 1.8}),
        ({"environment": "bath", "bulk_temperature": 1.9}, False, {"pressure": 101325}),
        ({"environment": "vacuum", "bulk_temperature": 4.2}, False, {}),
        ({}, False, NEWER),
    ],
)
def test_a_newer_rig_fills_in_only_what_an_imported_shot_does_not_know(stated, acquired, filled):
    step = {"environment": stated["environment"]} if acquired else {}
    shot = Shot(None, Rig(conditions=stated), plan_step=step)
    assert recalibrated(shot, Rig(conditions=NEWER)).conditions == Conditions(**stated, **filled)


def test_a_bath_without_pressure_or_depth_means_what_it_was_fired_as(tmp_path):
    ramp = {"shape": "ramp", "power": None, "heat_flux": "3 kW/m^2", "width": "1 s"}
    with campaign(tmp_path, {"section.duct_length": "1 m"}, name="he2-plate") as c:
        (fired,) = c.run(plan_of(**BATH | {"pressure": None}, **ramp))

    assert SamplePulse(fired).models.pressure is None
    foreign = SamplePulse(dataclasses.replace(fired, plan_step={}))
    assert foreign.models.pressure == 101325
    assert any("1 atm is taken" in caution for caution in foreign.cautions)
    assert not any("1 atm" in caution for caution in SamplePulse(fired).cautions)
