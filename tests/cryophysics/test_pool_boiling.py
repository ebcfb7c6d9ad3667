import numpy as np
import pytest

from cryophysics.correlations.boiling import film_boiling_flux, nucleate_boiling_flux
from cryophysics.correlations.pool_boiling import Pool
from rundata.base.errors import InputError, RangeWarning

ATMOSPHERE = 101_325.0


@pytest.mark.parametrize(
    ("fluid", "peak"), [("helium", 6.12e3), ("hydrogen", 72.4e3), ("nitrogen", 162e3)]
)
def test_the_peak_is_zubers(fluid, peak):
    assert Pool(fluid, ATMOSPHERE).peak_flux == pytest.approx(peak, rel=4e-3)


def test_water_boils_as_in_the_textbooks():
    """Incropera and DeWitt: 836 kW/m² at 18 K on polished copper, and a minimum of 18.9 kW/m²."""
    pool = Pool("water", ATMOSPHERE)
    assert pool.nucleate_flux(18) == pytest.approx(836e3, rel=0.04)
    assert pool.minimum_flux == pytest.approx(18.9e3, rel=0.02)


def test_helium_is_near_the_measured_curves():
    pool = Pool("helium", 1e5)
    assert pool.nucleate_flux(0.758) == pytest.approx(nucleate_boiling_flux(0.758), rel=0.05)
    assert pool.film_flux(10) == pytest.approx(film_boiling_flux(10), rel=0.3)


@pytest.mark.parametrize("fluid", ["helium", "nitrogen", "hydrogen", "water"])
@pytest.mark.parametrize("diameter", [None, 5e-5, 1e-2])
def test_the_curve_joins_up_at_its_peak_and_its_minimum(fluid, diameter):
    pool = Pool(fluid, ATMOSPHERE, diameter=diameter)
    for corner in (pool.peak_superheat, pool.minimum_superheat):
        before, after = pool.flux(corner * np.array([1 - 1e-7, 1 + 1e-7]))
        assert after == pytest.approx(before, rel=0.01)
    assert pool.flux(0) == 0


def test_the_take_off_time_falls_as_the_flux_squared_and_is_heliums_alone():
    pool = Pool("helium", ATMOSPHERE)
    assert pool.take_off_time([1e4, 1e5]) == pytest.approx([4.7e-3, 4.7e-5], rel=0.01)
    with pytest.warns(RangeWarning, match="no take-off"):
        pool.take_off_time(3e3)
    with pytest.raises(InputError, match="helium only"):
        Pool("nitrogen", ATMOSPHERE).take_off_time(1e6)


def test_neon_has_a_peak_but_no_curve():
    pool = Pool("neon", ATMOSPHERE)
    assert 90e3 < pool.peak_flux < 120e3
    with pytest.raises(InputError, match="CoolProp has none"):
        pool.flux(1.0)


def test_nothing_boils_above_the_critical_pressure():
    with pytest.raises(InputError, match="does not boil"):
        Pool("helium", 6e5)
