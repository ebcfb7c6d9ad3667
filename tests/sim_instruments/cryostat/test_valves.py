import math

import pytest

from cryophysics.fluids.helium import helium
from rundata.base.errors import InputError
from rundata.rig.section import Conditions
from sim_instruments.wiring import HeaterLoop
from tests.sim_instruments.bare_cryostat import cryostat

ON_CONTROLLER = {"gauges.inlet.instrument": "controller", "gauges.inlet.source": "B"}


def test_valves_take_a_while_and_then_arrive():
    rig = cryostat()
    due = rig.set_conditions(Conditions(pressure=10e5, bulk_temperature=5.0, mass_flow=3e-3))
    rig.sleep(due / 2)
    assert 0.65 < rig.reading("voltmeter", "101") < 0.95
    rig.sleep(due / 2)
    assert rig.reading("voltmeter", "101") == pytest.approx(1.0, rel=1e-3)
    germanium = math.exp(9.95 - 2.35 * math.log(5) + 0.16 * math.log(5) ** 2)
    assert rig.reading("voltmeter", "102") == pytest.approx(germanium * 1e-5, rel=1e-3)


def test_a_request_without_a_temperature_leaves_the_rest_alone():
    rig = cryostat(pressure=8e5, bulk_temperature=5.0, mass_flow=2e-3)
    rig.sleep(2 * rig.set_conditions(Conditions(mass_flow=0.0)))
    state = rig.state
    assert (state.pressure, state.bulk_temperature, state.mass_flow) == (8e5, 5.0, 0.0)


def test_what_cannot_be_simulated_is_refused_and_changes_nothing():
    rig = cryostat()
    with pytest.raises(InputError, match="lambda"):
        rig.set_conditions(Conditions(pressure=6e5, bulk_temperature=1.8, mass_flow=1e-3))
    rig.sleep(10)
    assert rig.state.bulk_temperature == 4.2


def test_orifices_give_bloems_drops_and_the_small_one_runs_off_its_scale():
    rig = cryostat(pressure=6e5, bulk_temperature=4.2, mass_flow=1e-3)
    assert rig.reading("voltmeter", "104") / 3.333e-3 == pytest.approx(34, rel=0.1)  # Table 5.2
    assert 2.0 < rig.reading("voltmeter", "103") < 3.0


def test_the_preheater_holds_its_setpoint_as_far_as_its_current_allows():
    rig = cryostat(ON_CONTROLLER)
    rig.set_conditions(
        Conditions(pressure=6e5, bulk_temperature=5.5, mass_flow=1e-3), preheater=True
    )
    cold = helium(6e5, 4.2).enthalpy

    def settled(loop):
        rig.regulate("controller", loop)
        rig.sleep(10)
        return rig.temperature("controller", "B")

    assert settled(HeaterLoop("B", 5.5, 1.2)) == pytest.approx(5.5, abs=2e-3)
    needed = 1e-3 * (helium(6e5, 5.5).enthalpy - cold)
    assert 25 * rig.heater_current("controller") ** 2 == pytest.approx(needed)
    limited = settled(HeaterLoop("B", 5.5, 0.2))
    assert 1e-3 * (helium(6e5, limited).enthalpy - cold) == pytest.approx(25 * 0.2**2, rel=0.01)
    assert settled(None) == pytest.approx(4.2, abs=2e-3)
    assert rig.heater_current("controller") == 0


def test_a_lake_shore_reads_ohms_and_has_no_temperature_at_an_empty_input():
    rig = cryostat(ON_CONTROLLER)
    assert rig.reading("controller", "B") == pytest.approx(1000, rel=0.01)
    assert math.isnan(rig.temperature("controller", "D"))


def test_a_rig_that_says_little_is_simulated_as_bloems():
    bare = {"section": {}, "heater": {}, "channels.T1.calibration": None}
    rig = cryostat(bare | {"gauges.pressure.sensitivity": None})
    assert rig.reading("voltmeter", "101") == pytest.approx(0.6, rel=1e-3)
