import math

import numpy as np
import pytest

from cryophysics.correlations.two_phase import (
    quality_after,
    shah_h,
    stirred_bath_h,
    thermosiphon_h,
)
from cryophysics.fluids.catalogue import fluid_named
from rundata.base.errors import InputError, RangeWarning

D = 5e-3
HELIUM, NITROGEN = fluid_named("helium"), fluid_named("nitrogen")


@pytest.mark.parametrize(
    ("fluid", "pressure", "flow", "quality", "flux", "h"),
    [
        (HELIUM, 1.2e5, 2e-3, 0.05, 3e3, 11_180),
        (HELIUM, 1.2e5, 2e-3, 0.5, 1e3, 5181),
        (NITROGEN, 2e5, 5e-3, 0.7, 20e3, 9063),
    ],
)
def test_shahs_check_values(fluid, pressure, flow, quality, flux, h):
    assert shah_h(fluid.saturation(pressure), D, flow, quality, flux) == pytest.approx(h, rel=2e-3)


def test_without_vapour_or_flux_shah_gives_the_liquid_alone():
    at = NITROGEN.saturation(2e5)
    reynolds = 4 * 5e-3 / (math.pi * D * at.liquid.viscosity)
    alone = 0.023 * reynolds**0.8 * at.liquid.prandtl**0.4 * at.liquid.conductivity / D
    assert shah_h(at, D, 5e-3, 0, 0) == pytest.approx(alone)


def test_a_level_tube_differs_only_where_the_flow_is_slow_enough_to_stratify():
    at, diameter = NITROGEN.saturation(2e5), 0.02
    mass_flux = at.liquid.density * np.sqrt(np.array([0.02, 0.05]) * 9.80665 * diameter)
    case = at, diameter, mass_flux * math.pi * diameter**2 / 4, 0.6, 0
    expected = [(0.38 * 0.02**-0.3) ** -0.8, 1]
    assert shah_h(*case, horizontal=True) / shah_h(*case) == pytest.approx(expected)


def test_the_thermosiphons_entrance_ends_at_50_diameters():
    case = HELIUM.saturation(1e5), D, 1e-3, 0.1
    along = thermosiphon_h(*case, position=D * np.array([5, 50, 500])) / thermosiphon_h(*case)
    assert along == pytest.approx([10**0.8, 1, 1], rel=3e-3)


def test_what_they_cannot_say():
    at = NITROGEN.saturation(2e5)
    with pytest.warns(RangeWarning, match="qualities"):
        shah_h(at, D, 5e-3, 0.95, 1e3)
    for call, words in (
        (lambda: shah_h(at, D, 5e-3, 1, 1e3), "no liquid left"),
        (lambda: shah_h(at, D, 5e-3, 1.2, 1e3), "from 0 to 1"),
        (lambda: quality_after(at, 1e-3, 0.5, 200), "boils dry"),
        (lambda: stirred_bath_h(at, D, 5e-3), "helium only"),
        (lambda: thermosiphon_h(at, D, 5e-3, 0.1), "helium only"),
    ):
        with pytest.raises(InputError, match=words):
            call()
