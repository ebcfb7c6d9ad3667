"""Rehearsing drivers of another package, which have no simulator."""

import pytest

import heatpulse
from heatpulse import drivers
from instruments import catalogue
from tests.daq.campaign import PREHEATER, plan_of, template

pytestmark = pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")


def untouchable(*_):
    raise AssertionError("the real instrument was reached")


def lettered(self, source):
    if not source.startswith("in-"):
        raise self.refusal(f"it has no input {source}.")
    return source


def foreign(role, **abilities):
    reaching = dict.fromkeys([*role.__abstractmethods__, "connect", "close"], untouchable)
    return type("Foreign", (role,), reaching | {"dialect": drivers.NO_TEXT} | abilities)


MODELS = {
    "recorder": foreign(drivers.Recorder, input=lettered),
    "pulser": foreign(drivers.Pulser, open_circuit_levels=(0.1, 3.0), longest_pulse=1.0),
    "amplifier_1": foreign(drivers.Amplifier, gains=(30.0, 300.0)),
    "voltmeter": foreign(drivers.Voltmeter, input=lettered),
    "controller": foreign(drivers.Controller, input=lettered),
    "current_source": foreign(drivers.CurrentSource),
}


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(
        "instruments.connections.driver_for",
        lambda model: MODELS.get(model) or catalogue.driver_for(model),
    )
    rig = template().updated(PREHEATER | {"block": None})
    changes = {f"instruments.{name}.model": name for name in MODELS}
    for table in ("channels", "gauges"):
        changes |= {f"{table}.{name}.source": f"in-{name}" for name in getattr(rig, table)}
    return rig.updated(changes)


def test_every_role_gets_a_stand_in_and_the_output_says_so(tmp_path, rig):
    with pytest.warns(heatpulse.HeatpulseWarning, match="pulser has no simulator"):
        (shot,) = heatpulse.run_plan(plan_of(), rig, tmp_path / "run", simulate=True, yes=True)
    assert all(f"a stand-in for {name}" in shot.identities[name] for name in MODELS)
    assert shot.rig.instruments["recorder"].model == "recorder"
    assert shot.trace("T1").name == "in-T1"
    assert shot.rig.channels["T1"].gain in (30, 300)
    assert heatpulse.reduce(shot).flags == ()


@pytest.mark.parametrize(
    ("keys", "reason"), [({"power": "30 W"}, "100 mV to 3 V"), ({"shape": "ramp"}, "cannot ramp")]
)
def test_a_rehearsal_keeps_to_the_driver_s_limits(tmp_path, rig, keys, reason):
    with pytest.raises(heatpulse.HeatpulseError, match=reason):
        heatpulse.run_plan(plan_of(**keys), rig, tmp_path / "run", simulate=True, yes=True)


def test_a_stand_in_operator_never_meets_a_driver_that_needs_no_address(rig):
    with (
        heatpulse.simulate(rig) as served,
        pytest.raises(heatpulse.InputError, match="no simulator"),
    ):
        heatpulse.check_rig(served.rig.updated({"instruments.pulser.address": None}))


def test_a_misspelt_model_gets_no_stand_in():
    wrong = template().updated({"instruments.pulser.model": "keysight-33500"})
    with pytest.raises(heatpulse.InputError, match="Did you mean"), heatpulse.simulate(wrong):
        pass
