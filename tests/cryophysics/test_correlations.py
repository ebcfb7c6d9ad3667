"""Expected values were worked out from the printed formulas, with CoolProp called directly."""

import csv

import numpy as np
import pytest

from cryophysics.correlations import boiling, steady, transient
from cryophysics.correlations.flow import nusselt_number, reynolds_number, turbulent_group
from cryophysics.fluids.helium import helium
from rundata.base.errors import InputError, RangeWarning

pytestmark = pytest.mark.filterwarnings("error")

D = 5e-3


def case(bar=6, kelvin=4.2, grams=1):
    return helium(np.multiply(bar, 1e5), kelvin), D, np.multiply(grams, 1e-3)


def test_the_worked_examples_hold_on_arrays():
    twice = case(bar=[6, 6])
    for found, expected in [
        (reynolds_number(*twice), 6.11e4),
        (transient.transient_h(*twice, 5e-3), 1583),
        (transient.penetration_h(twice[0], 1e-3), 2811.5),
        (transient.take_over_time(twice[0], D, 6.11e4, form="steady"), 0.02422),
        (steady.steady_h(*twice), 571),
        (steady.dittus_boelter_h(*twice), 556.7),
        (steady.giarratano_h(*twice, 6), 485.6),
        (steady.yaskin_h(*twice, 6), 528.8),
        (steady.brassington_cairns_h(*twice, direction="up"), 486.5),
        (steady.brassington_cairns_h(*twice, direction="down"), 527.7),
        (steady.deterioration_number(*twice, 1000, 0.174), 0.1519),
        (steady.buoyancy_number(*twice, 5), 1.2314e-5),
    ]:
        assert found == pytest.approx([expected] * 2, rel=1e-3)


def test_h_falls_as_the_fourth_root_of_time_at_three_grams():
    early, late = transient.transient_h(*case(grams=3), [2e-3, 32e-3])
    assert early / late == pytest.approx(2)


def test_at_the_second_take_over_time_penetration_meets_the_steady_h():
    fluid, *_ = here = case(grams=2)
    time = transient.take_over_time(fluid, D, reynolds_number(*here), form="steady")
    assert transient.penetration_h(fluid, time) == pytest.approx(steady.steady_h(*here))


def test_bloems_steady_rows_give_his_constant(published):
    with (published / "steady-h.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    bar, kelvin, grams, h = (
        np.array([float(row[key]) for row in rows])
        for key in ("pressure_bar", "bulk_K", "mass_flow_g_s", "h_W_m2K")
    )
    fluid, *_ = here = case(bar, kelvin, grams)
    constants = nusselt_number(fluid, D, h) / turbulent_group(fluid, reynolds_number(*here))
    assert constants.mean() == pytest.approx(0.0236, abs=0.0017)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: transient.transient_h(*case(), [1e-3, 5e-3]), "from 2 to 100 ms, not 1 ms"),
        (lambda: transient.transient_h(*case(grams=5), 5e-3), "mass flows"),
        (lambda: transient.transient_h(*case(3, 5.0), 5e-3), "warm inlet"),
        (lambda: transient.penetration_h(case()[0], 0.015, take_over=0.0195), "take-over"),
        (lambda: transient.take_over_time(case()[0], D, 2000), "Reynolds"),
        (lambda: steady.steady_h(*case(bar=15)), "pressures"),
        (lambda: steady.dittus_boelter_h(*case(grams=0.05)), "Reynolds"),
        (lambda: steady.giarratano_h(*case(bar=1.5), 4.3), "pressures"),
        (lambda: steady.yaskin_h(*case(bar=1.5), 4.3), "pressures"),
        (lambda: steady.brassington_cairns_h(*case(bar=1.5), direction="up"), "pressures"),
        (lambda: steady.deterioration_number(*case(), 4800, 0.174), "reaches 0.73"),
        (lambda: steady.buoyancy_number(*case(), 7), "hot spots"),
        (lambda: boiling.nucleate_boiling_flux(1.0), "9000"),
        (lambda: boiling.film_boiling_flux(0.5), "superheats"),
        (lambda: boiling.channel_peak_flux(1e-3, 1e-2), "L/D"),
    ],
)
def test_each_warns_outside_its_range(call, words):
    with pytest.warns(RangeWarning, match=words):
        call()


def test_a_measured_point_just_off_the_nominal_range_does_not_warn():
    assert transient.transient_h(*case(2.98, 4.19, 0.99), 5e-3) > 0


@pytest.mark.parametrize("inlet", [{"kelvin": 8}, {"bar": 1.5}])
def test_deterioration_is_undefined_without_a_peak_ahead(inlet):
    with pytest.warns(RangeWarning, match="supercritical inlet"):
        assert np.isnan(steady.deterioration_number(*case(**inlet), 1000, 0.1))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: transient.transient_h(*case(), 0), "time must be positive"),
        (lambda: steady.steady_h(*case(grams=-1)), "mass flow"),
        (lambda: steady.yaskin_h(*case(), 4.0), "colder"),
        (lambda: steady.brassington_cairns_h(*case(), direction="Up"), 'Did you mean "up"'),
        (lambda: transient.take_over_time(case()[0], D, 6e4, form="second"), "form"),
        (lambda: boiling.boiling_flux(-1), "superheat"),
    ],
)
def test_senseless_arguments_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
