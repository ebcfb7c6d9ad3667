"""Expected values are the papers', or were worked out from their formulas by another program."""

import numpy as np
import pytest

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.critical_flux import (
    channel_critical_flux,
    duct_critical_flux,
    plate_critical_flux,
    wire_critical_flux,
)
from cryophysics.superfluid.lifetime import lifetime
from cryophysics.superfluid.phases import saturation_pressure
from cryophysics.superfluid.properties import helium_ii
from cryophysics.superfluid.radial import (
    inui_critical_flux,
    two_fluid_critical_flux,
    two_fluid_profile,
)
from rundata.base.errors import InputError, RangeWarning

pytestmark = pytest.mark.filterwarnings("error")


def subcooled(temperature=1.8):
    return Bath(temperature, pressure=101325)


def near(expected):
    return pytest.approx(expected, rel=3e-3)


def test_wires():
    found = wire_critical_flux(subcooled([1.8, 1.9, 2.0, 2.1]), 0.08e-3)
    assert found == near([343e3, 304e3, 226e3, 95.5e3])
    assert wire_critical_flux(Bath(1.9, depth=0.1), 0.2e-3) == near(105.5e3)


def test_plates():
    assert plate_critical_flux(subcooled([1.8, 2.0]), 0.04, 0.01) == near([73.9e3, 48.7e3])


def test_channels_and_their_mouths():
    limit = channel_critical_flux(subcooled(), 8e-3, 8e-3, [0.5e-3, 2e-3])
    assert limit.heat_flux == near([17.1e3, 55.3e3])
    assert limit.mouth_temperature == pytest.approx([1.918, 1.990], abs=1e-3)


def test_kobayashis_channel_is_two_ducts_heated_along_their_length():
    limit = channel_critical_flux(subcooled(), 0.04, 0.01, 1e-3, model="kobayashi")
    through_each_mouth = 4 ** (1 / 3) * duct_critical_flux(subcooled(), 0.02)
    assert limit.heat_flux == pytest.approx(through_each_mouth * 1e-3 / 0.02)
    assert limit.mouth_temperature == pytest.approx(1.8)


def test_a_duct_has_the_integral_that_the_wire_implies():
    assert duct_critical_flux(subcooled(), 0.02e-3) == near(343e3 / 0.58)


def test_lifetimes_in_both_regimes_and_for_many_baths():
    assert lifetime(subcooled(), [100e3, 300e3]) == near([6.66e-3, 0.303e-3])
    table = lifetime(subcooled([[1.8], [2.0]]), [100e3, 300e3])
    assert table[0] == near([6.66e-3, 0.303e-3])
    assert table[1] == pytest.approx(lifetime(subcooled(2.0), [100e3, 300e3]))


def test_a_narrow_gap_acts_as_a_higher_flux_and_a_wide_one_not_at_all():
    assert lifetime(subcooled(), 50e3, gap=[2.5e-3, 0.02]) == near([6.66e-3, 16 * 6.66e-3])
    assert lifetime(subcooled(), 50e3, gap=5e-3, open_gap=0.01) == near(6.66e-3)


def test_the_two_fluid_solution():
    deep = Bath(1.78, depth=0.5)
    cylinder = two_fluid_critical_flux(deep, "cylinder", 4e-3).heat_flux
    assert cylinder == pytest.approx(93.9e3, rel=0.03)
    assert cylinder == near(94.5e3)
    assert two_fluid_critical_flux(deep, "sphere", 4e-3).heat_flux == near(126.8e3)
    assert two_fluid_critical_flux(Bath(1.9, depth=0.2), "cylinder", 0.01).heat_flux == near(54.7e3)


@pytest.mark.parametrize("shape", ["cylinder", "sphere"])
def test_the_two_fluid_solution_implies_the_correlations_constant(shape):
    temperature, depth, radius = np.meshgrid(
        [1.7, 1.8, 1.9, 2.0], [0.02, 0.05, 0.1, 0.2, 0.4], [3.7e-3, 6e-3, 8.2e-3]
    )
    case = Bath(temperature, depth=depth), shape, 2 * radius
    solved = two_fluid_critical_flux(*case)
    with pytest.warns(RangeWarning):  # its table ends at 20 cm
        correlated = inui_critical_flux(*case)
    implied = 0.024 * solved.temperature_rise / correlated.temperature_rise
    assert implied == pytest.approx(0.024, abs=0.004)
    assert correlated.heat_flux == pytest.approx(solved.heat_flux, rel=0.06)


@pytest.mark.parametrize(("shape", "spreading"), [("cylinder", 1), ("sphere", 2)])
def test_profiles_obey_the_two_fluid_equations(shape, spreading):
    bath = Bath(1.78, depth=0.5)
    found = two_fluid_profile(bath, shape, 4e-3)
    liquid = helium_ii(found.temperature)
    flux = liquid.density * liquid.entropy * found.temperature * found.normal_velocity
    assert flux == pytest.approx(found.heat_flux * (2e-3 / found.radius) ** spreading)
    assert liquid.superfluid_density * found.superfluid_velocity == pytest.approx(
        -liquid.normal_density * found.normal_velocity
    )
    friction = -(1.2**2) * flux**3 / bath.conductivity_function(found.temperature)
    gradient = np.gradient(found.temperature, found.radius)
    assert gradient[1:30] == pytest.approx(friction[1:30], rel=0.03)
    assert found.pressure[0] == pytest.approx(saturation_pressure(found.temperature[0]))
    assert found.pressure[-1] == pytest.approx(1524.8 + 145.335 * 9.807 * 0.5, abs=0.2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wire_critical_flux(subcooled(), 5e-3), "0.08 to 1.2 mm, not 5 mm"),
        (lambda: plate_critical_flux(subcooled(1.6), 0.04, 0.01), "1.8 to 2.15 K"),
        (lambda: channel_critical_flux(subcooled(), 8e-3, 8e-3, 0.02), "narrow gaps"),
        (lambda: lifetime(subcooled(1.6), 1e5), "bath temperatures"),
        (lambda: lifetime(subcooled(), 1e5, gap=1e-3), "asymptote"),
        (lambda: lifetime(Bath(1.8, depth=0.1), 1e5), "subcooled"),
        (lambda: inui_critical_flux(Bath(1.8, depth=0.1), "sphere", 0.01), "illegible"),
        (lambda: inui_critical_flux(Bath(1.8, depth=0.4), "sphere", 0.01), "depths"),
        (lambda: two_fluid_critical_flux(Bath(2.1, depth=0.1), "sphere", 0.01), "1.7 to 2 K"),
        (lambda: two_fluid_critical_flux(Bath(1.8, depth=0.1), "sphere", 1e-4), "radii"),
        (lambda: two_fluid_critical_flux(subcooled(), "sphere", 0.01), "saturated"),
    ],
)
def test_each_warns_outside_its_range(call, words):
    with pytest.warns(RangeWarning, match=words):
        call()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: inui_critical_flux(subcooled(), "sphere", 0.01), "saturated bath"),
        (lambda: two_fluid_critical_flux(subcooled(), "cube", 0.01), "shape"),
        (lambda: two_fluid_profile(Bath([1.8, 1.9], depth=0.1), "sphere", 0.01), "one heater"),
        (lambda: channel_critical_flux(subcooled(), 1, 1, 1, model="Kobayashi"), "Did you mean"),
        (lambda: lifetime(subcooled(), 0), "heat flux"),
    ],
)
def test_senseless_arguments_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
