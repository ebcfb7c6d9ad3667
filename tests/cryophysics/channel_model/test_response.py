import dataclasses

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp

from cryophysics.channel_model.response import channel_response
from cryophysics.fluids.helium import helium, temperature_at_enthalpy
from cryophysics.tube import SECTION_1, SECTION_2
from cryophysics.wall_model.response import wall_response
from rundata.base.errors import InputError, RangeWarning
from tests.cryophysics.channel_model.bloem import rows, steady_error, transient_errors

pytestmark = pytest.mark.filterwarnings("ignore:.*natural convection")

COARSE = {"refinement": 0.4}
AREA, FLOW_AREA = SECTION_1.wetted_area, SECTION_1.flow_area
LIGHT = dataclasses.replace(SECTION_1, heat_capacity={0: 1e-7})  # all the power enters the fluid


def acoustic_step(state, power):
    return state.sound_speed * state.expansivity * power / (2 * FLOW_AREA * state.specific_heat)


@pytest.mark.parametrize(
    ("fluid", "pressure", "bulk", "flow"),
    [("helium", 6e5, 4.2, 1e-3), ("nitrogen", 5e5, 78, 0.02), ("water", 20e5, 293, 0.05)],
)
def test_a_small_pulse_sends_the_acoustic_step_at_the_speed_of_sound(fluid, pressure, bulk, flow):
    tube = dataclasses.replace(LIGHT, fluid=fluid)
    state = tube.state(pressure, bulk)
    time, step = np.linspace(0, 1.45 / state.sound_speed, 200), acoustic_step(state, 0.01)
    found = channel_response(
        tube, pressure, bulk, flow, time, 0.01, ends="open", tube_length=3, refinement=0.6
    )
    heard = {x: found.at(found.pressure_rise, x) / step for x in (-0.3, 0, 0.3, 1.2)}
    assert [heard[x][-1] for x in (-0.3, 0, 0.3)] == pytest.approx([1, 1, 1], rel=0.03)
    near, far = (np.interp(0.5, np.maximum.accumulate(heard[x]), time) for x in (0.3, 1.2))
    assert 0.9 / (far - near) == pytest.approx(state.sound_speed, rel=0.02)


@pytest.mark.parametrize(("ends", "steps"), [("open", -1), ("endless", 1), ("closed", 3)])
def test_the_echo_has_the_sign_of_its_end(ends, steps):
    state = helium(6e5, 4.2)
    time = [0, 1.5 * 1.392 / state.sound_speed]
    found = channel_response(LIGHT, 6e5, 4.2, 1e-3, time, 0.01, ends=ends, **COARSE)
    assert found.at(found.pressure_rise)[-1] == pytest.approx(steps * 1.2, rel=0.04)


def test_a_closed_tube_ends_at_the_pressure_of_its_energy():
    """Grüneisen's: Δp = (β c² / c_p) E / V, wherever in the tube the energy lies."""
    state, time = helium(6e5, 4.2), [0, 0.1, 0.1, 3]
    found = channel_response(LIGHT, 6e5, 4.2, 0, time, [0.01, 0.01, 0, 0], ends="closed", **COARSE)
    gruneisen = state.expansivity * state.sound_speed**2 / state.specific_heat
    assert found.pressure_rise[-1] == pytest.approx(gruneisen * 1e-3 / (1.392 * FLOW_AREA), 0.01)


def test_what_flows_out_is_what_went_in_across_the_peak_in_specific_heat():
    """Counted from the results alone, with the fluid's own tables, once the slug has left."""
    time = np.r_[0, 0.02, 0.02 + 0.5 * np.linspace(0, 1, 300) ** 2]
    power = np.where(np.arange(len(time)) < 2, 10, 0)
    found = channel_response(
        SECTION_2, 3e5, 4.2, 3e-3, time, power, ends=("closed", "open"), tube_length=0.4, **COARSE
    )
    rest, leaving = helium(3e5, 4.2), helium(3e5, found.bulk_temperature[:, -1])
    gained = np.trapezoid(3e-3 * (leaving.enthalpy - rest.enthalpy), time)
    assert gained == pytest.approx(0.2, rel=0.02)
    assert abs(found.mass_error) < 1e-3
    assert abs(found.energy_error) < 1e-3


@pytest.mark.parametrize("ends", ["open", "closed", "endless"])
def test_mass_and_energy_are_conserved_in_a_strong_pulse(ends):
    found = channel_response(SECTION_1, 2.6e5, 4.2, 1e-3, [0, 0.02], 40, ends=ends, **COARSE)
    assert found.wall_temperature.max() > 10
    assert abs(found.mass_error) < 1e-3
    assert abs(found.energy_error) < 1e-3


def test_a_long_pulse_gives_the_outlet_temperature_of_the_energy_balance():
    found = channel_response(SECTION_1, 3e5, 4.2, 1e-3, [0, 1.5], 1.58, **COARSE)
    expected = temperature_at_enthalpy(3e5, helium(3e5, 4.2).enthalpy + 1580)
    assert found.outlet_temperature[-1] == pytest.approx(expected, abs=0.02)
    h = [found.at(found.h, x)[-1] for x in (-0.08, 0, 0.08)]
    assert h[0] > 1.1 * h[1] > 1.2 * h[2]


def test_halving_every_cell_moves_h_by_under_one_per_cent():
    case = SECTION_1, 6e5, 4.2, 1e-3, [0, 1e-4, 1e-3, 5e-3, 0.02], 16
    coarse, fine = (channel_response(*case, refinement=each) for each in (0.5, 1))
    assert coarse.at(coarse.h)[1:] == pytest.approx(fine.at(fine.h)[1:], rel=0.01)


def test_a_faint_early_pulse_agrees_with_the_wall_model_also_in_an_annulus():
    annulus = dataclasses.replace(SECTION_1, diameter=2e-3, flow_area=9.57e-6, reynolds="flow-area")
    for tube in (SECTION_1, annulus):
        case = tube, 6e5, 4.2, 1e-3, [0, 1e-3, 5e-3], 0.01
        found = channel_response(*case, **COARSE)
        assert found.at(found.h)[1:] == pytest.approx(wall_response(*case).h[1:], rel=0.025)


def test_the_heated_layer_swells_as_conduction_by_mass_says():
    """In a coordinate m of mass per area, ∂H/∂t = ∂(ρλ ∂T/∂m)/∂m holds whatever the density does.

    The wall model leaves that swelling out, and at 3 bar finds the wall a tenth less warm.
    """
    kelvin = np.geomspace(4.2, 12, 3000)
    fluid = helium(3e5, kelvin)
    potential = cumulative_trapezoid(fluid.density * fluid.conductivity, kelvin, initial=0)
    stored = (33.44e-5 * kelvin**2 / 2 + 1e-5 * kelvin**4) / AREA
    faces = 1e-4 * np.expm1(np.linspace(0, 5, 41))
    nodes = np.r_[0, (faces[1:] + faces[:-1]) / 2]

    def rate(_, state):
        wall = np.interp(state[0], stored, potential)
        flux = -np.diff(np.r_[wall, np.interp(state[1:], fluid.enthalpy, potential)]) / np.diff(
            nodes
        )
        return -np.diff(np.r_[4800, flux, 0]) / np.r_[1, np.diff(faces)]

    start = np.r_[stored[0], np.full(40, fluid.enthalpy[0])]
    end = solve_ivp(rate, (0, 4e-3), start, "BDF", rtol=1e-4).y[0, -1]
    case = SECTION_1, 3e5, 4.2, 0, [0, 4e-3], 4800 * AREA
    found = channel_response(*case, ends="open", tube_length=0.2, refinement=0.6)
    rise = found.at(found.wall_temperature)[-1] - 4.2
    assert rise == pytest.approx(np.interp(end, stored, kelvin) - 4.2, rel=0.01)
    assert wall_response(*case).temperature[-1] - 4.2 < 0.92 * rise


def test_the_flow_that_heating_induces_cools_still_helium():
    found = channel_response(SECTION_1, 6e5, 4.2, 0, [0, 0.1], 16, ends="open", **COARSE)
    assert found.at(found.velocity, -0.3)[-1] < -0.05 < 0.05 < found.at(found.velocity, 0.3)[-1]
    assert found.at(found.h, 0.08)[-1] > 1.2 * found.at(found.h)[-1]


def test_a_short_pulse_after_a_long_rest_is_not_missed():
    pulse, power = np.array([0, 0, 1e-3, 1e-3]), [0, 10, 10, 0]
    found = channel_response(
        SECTION_1, 6e5, 4.2, 3e-3, np.r_[pulse, pulse + 1], power * 2, **COARSE
    )
    first, second = found.at(found.wall_temperature)[[2, 6]] - 4.2
    assert first > 0.5
    assert second == pytest.approx(first, rel=0.01)


def test_without_power_nothing_moves():
    found = channel_response(SECTION_1, 6e5, 4.2, 1e-3, [0, 1], 0, **COARSE)
    assert (found.wall_temperature == 4.2).all()
    assert found.velocity == pytest.approx(1e-3 / (helium(6e5, 4.2).density * FLOW_AREA))


@pytest.mark.parametrize("bar", [6, 10])
def test_bloems_transient_h_is_met_at_6_and_10_bar(bar):
    assert np.abs(transient_errors(bar, **COARSE)).max() < 0.12


def test_at_3_bar_it_falls_short_of_bloems_transient_h_as_the_manual_says():
    assert transient_errors(3, **COARSE).min() == pytest.approx(-0.16, abs=0.015)


def test_bloems_steady_h_is_met_on_section_1():
    for row in rows("steady-h.csv")[::4]:
        assert abs(steady_error(row, SECTION_1, **COARSE)) < 0.1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pressure": 1.1e5}, r"one phase only.* ms into the pulse"),
        ({"ends": "shut"}, 'no kind of end "shut"'),
        ({"tube_length": 0.1}, "beyond the heated length"),
        ({"time": [0, 1e5]}, "earlier times"),
        ({"mass_flow": 1.0}, "slower than sound"),
        ({"mass_flow": -1e-3}, "mass flow"),
        ({"tube": dataclasses.replace(SECTION_1, length=None)}, "section.length"),
        ({"tube": dataclasses.replace(SECTION_1, fluid="neon")}, "CoolProp has none"),
    ],
)
def test_what_it_cannot_do_is_refused(changes, words):
    case = {"tube": SECTION_1, "pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 1e-3}
    with pytest.raises(InputError, match=words):
        channel_response(**case | {"time": [0, 0.01], "power": 16} | COARSE | changes)


def test_it_warns_of_a_slow_flow():
    with pytest.warns(RangeWarning, match="Reynolds"):
        channel_response(SECTION_1, 6e5, 4.2, 2e-5, [0, 1e-4], 1, **COARSE)
