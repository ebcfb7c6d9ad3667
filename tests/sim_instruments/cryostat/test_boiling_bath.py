import math

import numpy as np
import pytest

from cryophysics.correlations.pool_boiling import Pool
from rundata.base.errors import InputError
from rundata.rig.section import Conditions
from sim_instruments.cryostat.bath import Bath
from sim_instruments.cryostat.boiling_bath import BoilingBath
from sim_instruments.cryostat.defaults import completed
from sim_instruments.cryostat.heater import FLAT, Heater, HeaterPulse
from sim_instruments.cryostat.vacuum import Vacuum
from tests.sim_instruments.bare_cryostat import template

AREA = 1e-4
PLATE = {
    "section": {"wetted_area": AREA, "heat_capacity": {0: 50 * AREA}},
    "heater": {"resistance": 1.0, "drive": "1 A/V"},
    "channels": {},
}


def respond(fluid, flux, width, *, profile=FLAT, fineness=1, **changes):
    """Of a heater that holds its resistance, in a bath that boils at 1 atm."""
    rig = completed(template("nitrogen-wire").updated({**PLATE, "fluid": fluid, **changes}))
    bath = BoilingBath(rig, Heater(rig))
    state = bath.state(Conditions(environment="bath"))
    pulse = HeaterPulse(0.0, math.sqrt(flux * AREA), width, width, profile)
    return bath.respond(state, pulse, fineness=fineness)


def exponential(periods):
    phases = np.linspace(0, 1, 100)
    return tuple(zip(phases, np.exp(periods * (phases - 1) / 2), strict=True))


@pytest.mark.parametrize("fluid", ["helium", "hydrogen", "neon", "water"])
def test_a_bath_bears_less_than_zubers_flux_and_gives_way_above_it(fluid):
    peak = Pool(fluid, 101325).peak_flux
    assert respond(fluid, 0.9 * peak, 5.0).runaway is None
    assert respond(fluid, 1.2 * peak, 5.0).runaway < 5.0


def test_all_the_heat_reaches_the_liquid_and_the_solution_has_converged():
    coarse, fine = (respond("nitrogen", 3e5, 0.03, fineness=each) for each in (1, 4))
    assert coarse.heat_flux.integral()[-1] == pytest.approx(3e5 * 0.03, rel=3e-3)
    assert coarse.rise.values.max() == pytest.approx(fine.rise.values.max(), rel=3e-3)
    assert coarse.runaway == pytest.approx(fine.runaway, rel=0.02)


def test_the_way_down_differs_from_the_way_up():
    response, pool = respond("nitrogen", 3e5, 0.03), Pool("nitrogen", 101325)
    rise, flux = response.rise.values, response.heat_flux.values
    top = int(rise.argmax())
    up, down = (rise[:top], flux[:top]), (rise[:top:-1], flux[:top:-1])
    assert up[1].max() > 1.3 * pool.peak_flux
    assert down[1].max() == pytest.approx(pool.peak_flux, rel=0.03)
    assert down[1][down[0] > 20].min() == pytest.approx(pool.minimum_flux, rel=0.03)
    assert np.interp(4.0, *up) == pytest.approx(pool.convection_flux(4.0), rel=0.01)
    assert np.interp(4.0, *down) == pytest.approx(pool.nucleate_flux(4.0), rel=0.01)


def test_the_peak_flux_rises_as_the_period_shortens():
    def peak(period):
        response = respond("nitrogen", 8e5, 6 * period, profile=exponential(6))
        return float(response.heat_flux.at(response.runaway))

    assert 162e3 < peak(0.1) < 0.9 * peak(0.01) < 0.81 * peak(0.003)


@pytest.mark.parametrize("flux", [1e4, 3e4])
def test_he_i_takes_off_as_schmidt_found(flux):
    light = {"section": {"wetted_area": AREA, "heat_capacity": {0: 0.02 * AREA}}}
    expected = 4.7e-3 * (1e4 / flux) ** 2
    response = respond("helium", flux, 0.01, **light)
    assert response.runaway == pytest.approx(expected, rel=0.04)
    assert response.rise.at(1.1 * expected) > 3 * response.rise.at(0.9 * expected)


def test_a_bath_above_its_boiling_point_is_refused():
    rig = completed(template("nitrogen-wire"))
    with pytest.raises(InputError, match=r"boils at 77\.3"):
        Bath(rig, Heater(rig)).state(rig.conditions.replace(bulk_temperature=90))


def test_in_vacuum_a_wire_at_constant_current_heats_exponentially():
    linear = {"model": "table", "points": [{"T_K": t, "R_ohm": t / 100} for t in (50, 100, 900)]}
    changes = {"section": PLATE["section"], "channels.wire.calibration": linear}
    rig = completed(template("nitrogen-wire").updated(changes))
    vacuum = Vacuum(rig, Heater(rig))
    state = vacuum.state(Conditions(environment="vacuum", bulk_temperature=100))
    response = vacuum.respond(state, HeaterPulse(0.0, 10.0, 1e-3, 1e-3))  # 20 A
    expected = 100 * math.expm1(400 * 0.01 * 1e-3 / (50 * AREA))
    assert response.rise.at(1e-3) == pytest.approx(expected, rel=5e-3)
