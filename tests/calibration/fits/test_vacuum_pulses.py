import dataclasses

import numpy as np
import pytest

from calibration.fits.contact_time import fit_contact_time
from calibration.fits.heat_capacity import fit_heat_capacity
from calibration.fits.response_time import fit_response_time
from rundata.base.errors import HeatpulseWarning, InputError
from tests.calibration.fits.vacuum_shots import sensor_shot, tube_shot
from tests.reduction.synthetic import make_shot

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")

TRUE_CAPACITY = np.array([3.344e-4, 4e-5])
STATED_LAGS = {"channels.T1.response_time": 4.2e-4, "heater.response_time": 2e-4}


@pytest.mark.parametrize(
    "set_up",
    [
        {},
        {"tau": 1.5e-4, "width": 3e-4, "dt": 2e-6},
        {"tau": 1.5e-3, "width": 1e-3, "dt": 2e-5, "leak": 100},
        {"bandwidth": 3e3},
        {"heater": 2e-4, "rig": {"heater.response_time": 2e-4}},
        {"drift": 3.0, "bend": 0.05},
        {"start": 3.25e-5, "width": 6.13e-4},
        {"spike": 0.02},
    ],
    ids=str,
)
def test_the_response_time_is_found_within_its_uncertainty(set_up):
    found = fit_response_time([sensor_shot(**set_up)])[0].response_time
    true = set_up.get("tau", 4.2e-4)
    assert abs(found - true) < 2.5 * found.u < 0.07 * true


def test_delay_and_ratio_agree_with_the_fit_despite_a_slow_amplifier():
    shots = [sensor_shot(width=w, bandwidth=8e3, seed=n) for n, w in enumerate((3e-4, 1.2e-3))]
    calibration, _ = fit_response_time(shots)
    assert calibration.from_delay == pytest.approx(4.2e-4, rel=0.04)
    assert 3.4e-4 < calibration.from_ratio[0] < 4.2e-4 < calibration.from_ratio[1] < 4.6e-4
    assert "from_delay_s" not in calibration.points[0]


def test_the_lag_of_the_sections_heater_is_not_taken_for_that_on_the_sensor():
    shot = sensor_shot(rig={"heater.response_time": 2e-4, "section.wetted_area": 3e-3})
    with pytest.warns(HeatpulseWarning, match="--heater-lag"):
        assert fit_response_time([shot])[0].response_time == pytest.approx(4.2e-4, rel=0.04)


def test_lags_that_leave_no_response_time_are_refused():
    with pytest.raises(InputError, match="no response time shows"):
        fit_response_time([sensor_shot()], heater_lag=1e-3)


def shots_at(temperatures=(4.2, 6, 9), **set_up):
    return [tube_shot(kelvin, seed=seed, **set_up) for seed, kelvin in enumerate(temperatures)]


@pytest.mark.parametrize(
    "set_up",
    [
        {},
        {"leak": 30},
        {"drift": -2.0},
        {"film": 1.5e-3, "heater": 6e-4},
        {"rise": 0.8},
        {"width": 1e-2, "dt": 5e-5, "leak": 15},
    ],
    ids=str,
)
def test_the_heat_capacity_is_found_within_its_uncertainty(set_up):
    calibration = fit_heat_capacity(shots_at(**set_up))[0]
    u = np.sqrt(np.diag(calibration.covariance))
    assert np.all(np.abs(calibration.parameters - TRUE_CAPACITY) < 2.5 * u)
    assert np.all(u < 0.015 * TRUE_CAPACITY)


def test_the_shunts_uncertainty_does_not_average_away():
    calibration = fit_heat_capacity(shots_at(rig={"channels.I.shunt": "0.5 ohm +- 5 %"}))[0]
    assert np.sqrt(np.diag(calibration.covariance)) == pytest.approx(0.05 * TRUE_CAPACITY, 0.03)


def test_shots_at_one_temperature_give_one_term_and_no_more():
    shots = shots_at((6, 6), c1=0)
    with pytest.raises(InputError, match="Too few temperatures"):
        fit_heat_capacity(shots)
    assert fit_heat_capacity(shots, powers=[3])[0].coefficients[3] == pytest.approx(4e-5, rel=0.01)


@pytest.mark.parametrize("kelvin", [4.2, 9])
def test_a_leak_too_fast_for_the_adiabatic_method_is_fitted_as_a_relaxation(kelvin):
    (point,) = fit_heat_capacity(shots_at((kelvin,), leak=400), powers=[3])[0].points
    true = TRUE_CAPACITY @ [point["T_K"], point["T_K"] ** 3]
    assert point["method"] == "relaxation"
    assert point["heat_leak_W_K"] == pytest.approx(400 * true, rel=0.03)
    assert abs(point["mcp_J_K"] - true) < 2.5 * point["u_mcp_J_K"] < 0.25 * true


def test_a_tube_full_of_helium_is_refused():
    with pytest.raises(InputError, match=r"evacuated|vacuum"):
        fit_heat_capacity([make_shot()[0]], powers=[3])


@pytest.mark.parametrize("set_up", [{}, {"rise": 0.8, "leak": 40}, {"contact": 1.5e-3}], ids=str)
def test_the_contact_time_is_what_the_reading_lags_beyond_the_stated_lags(set_up):
    set_up = {"contact": 3e-4, "rig": STATED_LAGS} | set_up
    calibration, _ = fit_contact_time(shots_at((4.2, 6), **set_up))
    found = calibration.contact_time
    assert found == pytest.approx(set_up["contact"], rel=0.05)
    assert abs(found - set_up["contact"]) < 2 * found.u < 0.2 * set_up["contact"]
    rig = tube_shot(4.2).rig.updated({"channels.T1.response_time": calibration})
    assert (rig.channels["T1"].lag, rig.channels["T1"].contact_time) == (4.2e-4, found)


def test_a_sensor_without_glue_has_no_contact_time():
    with pytest.raises(InputError, match="no contact time shows"):
        fit_contact_time([tube_shot(4.2, rig=STATED_LAGS)])


def test_unusable_shots_are_named_and_the_rest_are_fitted():
    good, other, third = shots_at()
    clipped = dataclasses.replace(
        good, rig=good.rig.updated({"channels.T1.range": (-0.3, 1)}), origin="clipped"
    )
    in_flow = dataclasses.replace(good, plan_step={"environment": "flow"}, origin="in flow")
    excluded = dataclasses.replace(third, excluded=True)
    with pytest.warns(HeatpulseWarning) as warned:
        calibration = fit_heat_capacity([good, other, clipped, in_flow, excluded])[0]
    assert [str(each.message)[:17] for each in warned] == ["left out: clipped", "left out: in flow"]
    assert len(calibration.points) == 2
