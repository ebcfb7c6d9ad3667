import csv
import dataclasses
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfcx

from cryophysics.fluids.helium import helium
from cryophysics.tube import SECTION_1, Tube, adiabatic_temperature
from cryophysics.wall_model import boundary_layer
from cryophysics.wall_model import response as wall
from cryophysics.wall_model.response import wall_response, wall_step_response
from rundata.base.errors import InputError, RangeWarning

AREA = SECTION_1.wetted_area
BULK = (6e5, 4.2)
FAINT = 1e-4  # W; properties stay those of the bulk


def table(published, name):
    with (published / name).open(encoding="utf-8") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def inertia():
    fluid = helium(*BULK)
    return math.sqrt(fluid.conductivity * fluid.density * fluid.specific_heat)


def test_a_wall_on_still_helium_follows_carslaw_and_jaeger():
    capacity, time = 4e-3, np.geomspace(1e-4, 1, 30)
    tube = dataclasses.replace(SECTION_1, heat_capacity={0: capacity})
    x = inertia() * np.sqrt(time) / (capacity / AREA)
    rise = FAINT * capacity / (AREA * inertia()) ** 2 * (2 * x / math.sqrt(math.pi) - 1 + erfcx(x))
    found = wall_response(tube, *BULK, 0, np.r_[0, time], FAINT)
    assert found.temperature[1:] - 4.2 == pytest.approx(rise, rel=2e-3)
    assert found.h[1:] == pytest.approx(FAINT / AREA * (1 - erfcx(x)) / rise, rel=2e-3)


def test_a_light_wall_under_a_ramp_follows_the_closed_form():
    tube, time = dataclasses.replace(SECTION_1, heat_capacity={0: 1e-8}), np.linspace(0, 0.1, 11)
    found = wall_response(tube, *BULK, 0, time, FAINT * time)
    rise = 4 / 3 * FAINT / AREA * time**1.5 / (math.sqrt(math.pi) * inertia())
    assert found.temperature - 4.2 == pytest.approx(rise, rel=2e-3)


def test_a_short_pulse_after_a_long_rest_is_not_missed():
    pulse, power = np.array([0, 0, 1e-4, 1e-4, 0.01]), [0, 20, 20, 0, 0]
    twice = wall_response(SECTION_1, *BULK, 1e-3, np.r_[pulse, pulse + 300], power * 2)
    first, second = (twice.temperature - 4.2).reshape(2, -1)
    assert first[2] > 0.2
    assert second == pytest.approx(first, rel=3e-3, abs=1e-4)


def test_no_pause_of_a_train_is_missed_after_steady_heating_at_its_mean_power():
    train = 2 + np.arange(5)[:, None] * 1e-3 + [0, 0, 9e-4, 9e-4]
    time, power = np.r_[0, 2, train.ravel()], [7.2, 7.2, *[0, 8, 8, 0] * 5]
    kelvin = wall_response(SECTION_1, *BULK, 1e-3, time, power).temperature[2:].reshape(5, 4)
    # In so short a pause the fluid goes on taking the mean power, out of the wall's own heat.
    capacity = 33.44e-5 * kelvin.mean() + 4e-5 * kelvin.mean() ** 3
    assert kelvin[:-1, 3] - kelvin[1:, 0] == pytest.approx([7.2e-4 / capacity] * 4, rel=0.1)


def test_steady_h_is_the_conductance_of_van_driests_layer():
    fluid, diameter = helium(*BULK), SECTION_1.diameter
    reynolds = 4e-3 / (math.pi * fluid.viscosity * diameter)
    axis = reynolds / 2 * math.sqrt(0.0791 / 2 * reynolds**-0.25)

    def resistivity(y):
        length = 0.41 * y * (1 - math.exp(-y / 26))
        return 1 / (1 + fluid.prandtl / 0.9 * (math.sqrt(0.25 + length**2) - 0.5))

    h = fluid.conductivity * axis / (diameter / 2) / quad(resistivity, 0, axis, points=[30])[0]
    assert wall_response(SECTION_1, *BULK, 1e-3, [0, 5], FAINT).h[-1] == pytest.approx(h, rel=2e-3)


def test_all_of_a_pulses_energy_reaches_the_helium_across_the_peak_in_specific_heat():
    time = np.r_[np.linspace(0, 0.02, 3000), 0.02 + np.geomspace(1e-9, 5, 3000)]
    found = wall_response(SECTION_1, 3e5, 4.2, 1e-3, time, np.where(time <= 0.02, 16, 0))
    assert np.trapezoid(found.heat_flux, time) * AREA == pytest.approx(0.32, rel=1e-3)
    assert found.temperature[-1] == pytest.approx(4.2, abs=1e-4)
    assert np.isnan(found.h[[0, -1]]).all()


@pytest.mark.parametrize(("bar", "power", "width"), [(3, 16, 0.02), (6, 1.6, 1.0)])
def test_a_finer_grid_and_shorter_steps_change_h_little(monkeypatch, bar, power, width):
    time = np.r_[0, np.geomspace(1e-4, width, 40), width, 2 * width]
    case = (SECTION_1, bar * 1e5, 4.2, 1e-3, time, np.r_[np.full(41, power), 0, 0])
    usual = wall_response(*case).h[1:41]
    monkeypatch.setattr(wall, "_TOLERANCE", wall._TOLERANCE / 20)
    monkeypatch.setattr(boundary_layer, "_CELLS", boundary_layer._CELLS * 3)
    assert usual == pytest.approx(wall_response(*case).h[1:41], rel=3e-3)


def test_any_state_and_history_stays_between_the_bulk_and_the_adiabatic_bound():
    random = np.random.default_rng(2)
    for _ in range(20):
        pressure, bulk, width, peak = np.exp(
            random.uniform(np.log([1e5, 2.5, 1e-4, 1e-4]), np.log([20e5, 80, 5, 100]))
        )
        time = width * np.sort(random.uniform(0, 1, 8))
        power = peak * random.uniform(-0.5, 1, 8).clip(0)
        found = wall_response(SECTION_1, pressure, bulk, random.choice([0, 3e-3]), time, power)
        bound = adiabatic_temperature(SECTION_1.heat_capacity, bulk, np.trapezoid(power, time))
        rise = (found.temperature - bulk) / (bound - bulk)
        assert ((rise > -1e-3) & (rise < 1.001)).all()


def test_without_power_the_wall_rests():
    assert wall_response(SECTION_1, *BULK, 1e-3, [-1, 0, 1], 0).temperature.tolist() == [4.2] * 3


def test_bloems_transient_h_is_met(published):
    errors = []
    rows = table(published, "transient-h.csv")
    for bar in (3, 6, 10):
        time, h = np.array(
            [(r["time_ms"], r["h_W_m2K"]) for r in rows if r["pressure_bar"] == bar]
        ).T
        errors += [*wall_step_response(SECTION_1, bar * 1e5, 4.2, 1e-3, 4800, time / 1e3).h / h - 1]
    assert len(errors) == len(rows)
    assert np.abs(errors).max() < 0.12
    assert np.abs(errors).mean() < 0.05


def test_bloems_steady_h_is_met(published):
    for row in table(published, "steady-h.csv"):
        flux = row["h_W_m2K"] * (row["T_wall_K"] - row["bulk_K"])
        case = (row["pressure_bar"] * 1e5, row["bulk_K"], row["mass_flow_g_s"] / 1e3, flux)
        assert wall_step_response(SECTION_1, *case, 0.9).h == pytest.approx(row["h_W_m2K"], rel=0.1)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ((SECTION_1, 1.2e5, 4.2, 1e-3, 4800, 0.01), "boiling"),
        ((SECTION_1, *BULK, 1e-3, 1e6, 0.01), "heat capacity"),
        ((SECTION_1, *BULK, 1e-4, 4800, 0.01), "Reynolds"),
        ((SECTION_1, *BULK, 0, 4800, 0.01), "natural convection"),
        ((dataclasses.replace(SECTION_1, wetted_area=0.1), *BULK, 1e-3, 500, 3), "stream"),
    ],
)
def test_a_step_outside_the_models_range_warns(case, words):
    with pytest.warns(RangeWarning, match=words):
        wall_step_response(*case)


@pytest.mark.parametrize(
    ("time", "power", "words"),
    [
        ([0, 2, 1], 1, "rising order"),
        ([0, 1], [1, 1, 1], "one per time"),
        ([0, 1], [1, np.nan], "finite power"),
        ([0, 1], -3, "sign"),
        ([0, 9], 1e9, "Lower the power"),
        ([0, 9], 1e300, "Lower the power"),
    ],
)
def test_senseless_histories_are_refused(time, power, words):
    with pytest.raises(InputError, match=words):
        wall_response(SECTION_1, *BULK, 1e-3, time, power)


def test_a_heat_capacity_that_is_not_positive_is_refused():
    with pytest.raises(InputError, match="not positive"):
        wall_response(
            Tube(diameter=5e-3, wetted_area=AREA, heat_capacity={1: -1}), *BULK, 0, [0, 1], 1
        )


def test_the_adiabatic_bound_inverts_the_integral_of_the_heat_capacity():
    end = np.array([4.2, 4.21, 9.0, 120.0])
    energy = 1e-5 * (end**4 - 4.2**4) + 16.72e-5 * (end**2 - 4.2**2)
    assert adiabatic_temperature(SECTION_1.heat_capacity, 4.2, energy) == pytest.approx(
        end, rel=1e-5
    )
    assert adiabatic_temperature({-1: 2.0}, 4.0, 2.0) == pytest.approx(4 * math.e, rel=1e-5)


def test_the_adiabatic_bound_is_infinite_where_a_fitted_heat_capacity_turns_negative():
    assert adiabatic_temperature({1: 1e-3, 3: -1e-5}, 4.2, 1.0) == math.inf
