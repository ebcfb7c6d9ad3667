import math
from importlib.resources import files

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cryophysics.superfluid import bath as he_ii
from cryophysics.superfluid.critical_flux import duct_critical_flux
from rundata.base.errors import InputError
from rundata.rig.rig import load_rig
from sim_instruments.cryostat.bath_duct import Duct, Table, conduct
from sim_instruments.cryostat.defaults import completed
from sim_instruments.cryostat.heater import EVEN_RISE, FLAT, Heater, HeaterPulse
from sim_instruments.cryostat.superfluid_bath import FILM_BOILING, SuperfluidBath

AREA = 3e-4


def respond(flux, width, *, ramp=False, fineness=1, **changes):
    template = load_rig(files("heatpulse") / "templates/he2-plate/rig.toml")
    rig = completed(template.updated({key.replace("__", "."): v for key, v in changes.items()}))
    heater = Heater(rig)
    bath = SuperfluidBath(rig, heater)
    profile = EVEN_RISE if ramp else FLAT
    pulse = HeaterPulse(0.0, math.sqrt(flux * AREA / 0.0129) / 10, width, width, profile)
    response = bath.respond(bath.state(rig.conditions), pulse, fineness=fineness)
    time = response.rise.time
    return response, heater.power(pulse.volts(time), 1.8 + response.rise.values) / AREA


def similarity_rise():
    """With ρc, f⁻¹ and the flux all 1, T = √t y(x/√t); y(0) is that for which y and q fade."""

    def slopes(eta, state):
        y, flux = state
        return -(flux**3), -(y + eta * flux**3) / 2

    def spent(_, state):
        return min(state)

    spent.terminal = True
    low, high = 0.5, 1.5
    for _ in range(16):
        guess = (low + high) / 2
        y, flux = solve_ivp(slopes, (0, 1e3), (guess, 1), events=spent, rtol=1e-7, atol=1e-10).y[
            :, -1
        ]
        low, high = (low, guess) if flux < y else (guess, high)
    return guess


def test_with_constant_properties_the_runaway_is_that_of_the_similarity_solution():
    capacity, conduction, margin, flux = 8e5, 1e13, 0.3, 1e5
    heat = np.array([0, capacity * margin])
    weightless_plate = Table(np.array([0, 1.0]), np.array([0, 1e8]))
    duct = Duct(
        10.0, Table(heat, conduction * heat / capacity), Table(heat, 0 * heat), weightless_plate
    )
    wetted = conduct(duct, lambda time, _: flux, np.array([0.0, 1.0]))
    expected = capacity * conduction * margin**2 / flux**4 / similarity_rise() ** 2
    assert wetted.runs_away
    assert wetted.time[-1] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("flux", "width", "ramp"), [(1e5, 0.02, False), (5e4, 10.0, True)])
def test_the_solution_has_converged(flux, width, ramp):
    coarse, fine = (respond(flux, width, ramp=ramp, fineness=n)[0] for n in (1, 3))
    assert coarse.runaway == pytest.approx(fine.runaway, rel=0.003)
    times = np.linspace(0.01, 0.9, 30) * fine.runaway
    assert coarse.rise.at(times) == pytest.approx(fine.rise.at(times), rel=0.003)


@pytest.mark.parametrize("conditions", [{}, {"pressure": None, "depth": 0.2}])
def test_a_duct_bears_its_steady_critical_flux_and_no_more(conditions):
    critical = duct_critical_flux(he_ii.Bath(1.8, **{"pressure": 101325} | conditions), 0.05)
    changes = {f"conditions__{key}": value for key, value in conditions.items()}
    assert respond(0.99 * critical, 20.0, **changes)[0].runaway is None
    assert respond(1.01 * critical, 20.0, **changes)[0].runaway is not None


def test_without_a_duct_the_plate_bears_what_an_open_one_does():
    assert respond(72e3, 5.0, section__duct_length=None)[0].runaway is None
    assert respond(75e3, 5.0, section__duct_length=None)[0].runaway is not None


@pytest.mark.parametrize("width", [2e-3, 0.03])
def test_all_the_heat_reaches_the_helium(width):
    response, released = respond(1e5, width)
    total = np.trapezoid(released, response.rise.time)
    assert response.heat_flux.integral()[-1] == pytest.approx(total, rel=0.003)
    assert response.rise.values[-1] == pytest.approx(0, abs=1e-3)


def test_the_plate_stands_at_the_kapitza_superheat_and_then_at_that_of_the_film():
    response, released = respond(6e4, 2.0)
    kapitza = (1.8**4 + 6e4 * 4 * 1.8**3 / 2500) ** 0.25 - 1.8
    assert response.rise.at(1e-3) == pytest.approx(kapitza, rel=0.005)
    flux = np.interp(1.9, response.rise.time, released)
    assert response.rise.at(1.9) == pytest.approx(flux / FILM_BOILING, rel=0.001)


def test_a_bath_that_is_not_he_ii_is_refused():
    with pytest.raises(InputError, match="simulated bath is He II"):
        respond(1e4, 0.01, conditions__bulk_temperature=4.2)
