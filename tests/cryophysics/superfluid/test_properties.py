import numpy as np
import pytest
from scipy.integrate import quad

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.conduction import conductivity_function, conductivity_integral
from cryophysics.superfluid.phases import (
    lambda_temperature,
    saturation_pressure,
    saturation_temperature,
)
from cryophysics.superfluid.properties import helium_ii
from rundata.base.errors import InputError, RangeWarning


def test_the_published_table_is_met(published):
    table = np.loadtxt(published / "helium-ii-svp.csv", delimiter=",", skiprows=1).T
    liquid = helium_ii(table[0])
    assert saturation_pressure(table[0]) == pytest.approx(table[1], abs=0.1)
    found = [liquid.density, liquid.superfluid_density, liquid.entropy, liquid.specific_heat]
    assert np.array(found) == pytest.approx(table[2:])


def test_between_the_rows_specific_heat_is_the_slope_of_entropy():
    temperature = np.linspace(1.43, 2.13, 37)
    slope = (helium_ii(temperature + 1e-3).entropy - helium_ii(temperature - 1e-3).entropy) / 2e-3
    assert temperature * slope == pytest.approx(helium_ii(temperature).specific_heat, rel=0.01)


def test_its90_goes_both_ways_through_the_lambda_point():
    temperature = np.linspace(1.25, 5, 200)
    assert saturation_temperature(saturation_pressure(temperature)) == pytest.approx(temperature)
    assert saturation_pressure(2.1768) == pytest.approx(5041.8, abs=0.1)


def test_the_lambda_line_runs_from_the_vapour_to_the_solid():
    found = lambda_temperature([1000, 5041.8, 101325, 30.1e5])
    assert found == pytest.approx([2.1768, 2.1768, 2.168, 1.7685], abs=5e-4)


@pytest.mark.parametrize(("exponent", "friction", "peak"), [(6.8, 1150, 1.96), (5.7, 1450, 1.923)])
def test_each_form_of_the_conductivity_function_and_its_integral(exponent, friction, peak):
    def printed(temperature):
        power = (temperature / 2.168) ** exponent
        return 146.1**2 * 1559**4 * 2.168**3 / friction * (power * (1 - power)) ** 3

    form = {"lambda_temperature": 2.168, "exponent": exponent}
    temperature = np.linspace(1.4, 2.168, 2000)
    found = conductivity_function(temperature, **form)
    assert found == pytest.approx(printed(temperature))
    assert temperature[found.argmax()] == pytest.approx(peak, abs=4e-3)
    for low, high in [(1.4, 2.168), (1.8, 1.81), (2.1679, 2.168)]:
        assert conductivity_integral(low, high, **form) == pytest.approx(
            quad(printed, low, high)[0]
        )


def test_a_bath_inverts_its_integral():
    bath, temperature = Bath(1.8, pressure=101325), [1.8, 1.95, 2.16]
    assert bath.temperature_at(bath.integral_to(temperature)) == pytest.approx(temperature)


def test_a_deep_enough_saturated_bath_reaches_the_lambda_point():
    assert Bath(2.15, depth=0.5).max_temperature == pytest.approx(2.1768, abs=1e-4)


def test_a_gauge_that_reads_a_little_low_still_means_a_saturated_bath():
    measured = Bath(1.8, pressure=1630, depth=0.1)
    assert measured.saturated
    assert measured.max_temperature == Bath(1.8, depth=0.1).max_temperature


def test_far_above_one_atmosphere_the_saturation_values_are_doubted():
    with pytest.warns(RangeWarning, match="saturated liquid"):
        Bath(1.8, pressure=5e5)


@pytest.mark.parametrize(
    ("temperature", "more", "words"),
    [
        (1.2, {}, "from 1.4"),
        (4.2, {}, "to 2.1768"),
        (2.17, {"pressure": 101325}, "not He II"),
        (1.8, {"pressure": 1000}, "boils below 1638 Pa"),
        (1.8, {"depth": -0.1}, "depth"),
        (1.8, {"exponent": 6}, "6.8 or 5.7"),
    ],
)
def test_impossible_baths_are_refused(temperature, more, words):
    with pytest.raises(InputError, match=words):
        Bath(temperature, **more).integral_to(1.9)
