from typing import get_args

import numpy as np
import pytest

from cryophysics.correlations import steady, transient
from cryophysics.correlations.flow import reynolds_number
from cryophysics.fluids.catalogue import FLUIDS, fluid_named
from rundata.base.errors import InputError
from rundata.rig.section import FluidName

ATMOSPHERE = 101_325.0

# Normal boiling point [K], the liquid's density [kg/m³] and latent heat [kJ/kg], from handbooks.
BOILING = {
    "helium": (4.222, 125, 20.7),
    "nitrogen": (77.35, 807, 199),
    "hydrogen": (20.27, 70.8, 446),
    "argon": (87.30, 1395, 161),
    "oxygen": (90.19, 1141, 213),
    "methane": (111.67, 422.4, 511),
    "neon": (27.10, 1207, 85.8),
    "water": (373.12, 958.4, 2257),
}
MOLAR_MASS = dict(zip(BOILING, (4.003, 28.01, 2.016, 39.95, 32, 16.04, 20.18, 18.02), strict=True))


def test_every_fluid_that_a_rig_may_name_is_known():
    assert set(FLUIDS) == set(get_args(FluidName)) == set(BOILING)
    with pytest.raises(InputError, match='Did you mean "nitrogen"'):
        fluid_named("nitrogn")


@pytest.mark.parametrize("name", BOILING)
def test_each_fluid_boils_as_the_handbooks_say(name):
    fluid, (temperature, density, latent_heat) = fluid_named(name), BOILING[name]
    at = fluid.saturation(ATMOSPHERE)
    assert at.temperature == pytest.approx(temperature, rel=5e-4)
    assert (at.liquid.density, at.latent_heat / 1e3) == pytest.approx((density, latent_heat), 0.01)
    assert abs(at.liquid.enthalpy) < 1e-4 * at.latent_heat
    assert fluid.boiling_pressure(at.temperature) == pytest.approx(ATMOSPHERE, rel=1e-6)
    ideal = ATMOSPHERE * MOLAR_MASS[name] / (8314.46 * 500)
    assert fluid.state(ATMOSPHERE, 500).density == pytest.approx(ideal, rel=0.01)


@pytest.mark.parametrize("name", ["nitrogen", "hydrogen", "water"])
def test_the_tables_give_coolprop_between_their_points(name):
    from CoolProp.CoolProp import PropsSI

    fluid, random = fluid_named(name), np.random.default_rng(0)
    pressure = np.exp(random.uniform(*np.log(fluid.isobars.pressure_range), 60))
    temperature = fluid.temperature_range[0] * random.uniform(1.1, 3.5, 60)
    state = fluid.state(pressure, temperature)
    for key, values in zip("DCLV", list(vars(state).values())[2:], strict=False):
        expected = PropsSI(key, "P", pressure, "T", temperature, fluid.isobars.coolprop_name)
        assert values == pytest.approx(expected, rel=3e-3), key


def test_a_state_near_the_boiling_point_is_saturated_from_both_sides():
    phase = fluid_named("nitrogen").phase
    assert [phase(ATMOSPHERE, kelvin) for kelvin in (76.5, 77.3, 77.4, 78.2)] == [
        *("liquid", "saturated", "saturated", "vapour")
    ]
    assert phase(ATMOSPHERE, 78.2, u_temperature=0.5) == "saturated"
    assert phase(ATMOSPHERE, 76.5, u_pressure=8000) == "saturated"
    assert phase(40e5, 77) == "supercritical"


def test_helium_alone_turns_superfluid():
    helium = fluid_named("helium")
    assert helium.phase(ATMOSPHERE, 1.8) == helium.phase(1638, 1.8) == "superfluid"
    assert helium.phase(ATMOSPHERE, 2.172) == "liquid"
    assert helium.boiling_pressure([1.8, 4.222]) == pytest.approx([1638, ATMOSPHERE], rel=3e-3)
    assert np.isnan(fluid_named("nitrogen").transitions(ATMOSPHERE).lambda_point)


@pytest.mark.parametrize(
    "correlation",
    [
        steady.steady_h,
        lambda *case: steady.giarratano_h(*case, 90),
        lambda *case: steady.yaskin_h(*case, 90),
        lambda *case: steady.buoyancy_number(*case, 90),
        lambda *case: steady.brassington_cairns_h(*case, direction="up"),
        lambda *case: steady.deterioration_number(*case, 1e3, 0.1),
        lambda *case: transient.transient_h(*case, 0.01),
    ],
)
def test_correlations_made_for_helium_refuse_nitrogen(correlation):
    with pytest.raises(InputError, match="helium only, not for nitrogen"):
        correlation(fluid_named("nitrogen").state(5e5, 78), 5e-3, 0.02)


def test_neon_has_no_reynolds_number():
    with pytest.raises(InputError, match="viscosity and conductivity of neon"):
        reynolds_number(fluid_named("neon").state(2e5, 26), 5e-3, 0.02)


def test_an_annulus_has_the_reynolds_number_of_its_own_velocity():
    state, gap, area = fluid_named("nitrogen").state(5e5, 78), 1e-3, np.pi * (5e-3**2 - 4e-3**2)
    speed = 0.02 / (state.density * area)
    expected = state.density * speed * 2 * gap / state.viscosity
    assert reynolds_number(state, 2 * gap, 0.02, flow_area=area) == pytest.approx(expected)
