import dataclasses
import math

import numpy as np
import pytest

from cryophysics.stability import Conductor, recovery_current, stekly_parameter
from rundata.base.errors import InputError, RangeWarning

WIRE = Conductor(
    area=1e-6,
    fraction=0.25,
    perimeter=2e-3,
    resistivity=3e-10,
    critical_current_density=1e9,
    critical_temperature=7.2,
)


@pytest.mark.parametrize("h", [300, 1000, 4000])
def test_equal_areas_under_a_straight_cooling_curve_give_maddocks_current(h):
    alpha = 25 / (h * 2e-3 * 3)
    expected = 250 * (math.sqrt(1 + 8 * alpha) - 1) / (2 * alpha)
    assert recovery_current(WIRE, 4.2, lambda rise: h * rise) == pytest.approx(expected, rel=1e-4)
    assert recovery_current(WIRE, 4.2, h) == pytest.approx(expected)


def test_a_cryostable_conductor_recovers_at_its_critical_current():
    assert stekly_parameter(WIRE, 4.2, 5000) < 1
    assert recovery_current(WIRE, 4.2, 5000) == pytest.approx(250)
    assert recovery_current(WIRE, 4.2, lambda rise: 5000 * rise) == pytest.approx(250)


def test_a_conductor_may_hold_arrays():
    wires = dataclasses.replace(WIRE, perimeter=[2e-3, 4e-3])
    assert stekly_parameter(wires, 4.2, 1000) == pytest.approx([25 / 6, 25 / 12])
    assert recovery_current(wires, 4.2, lambda rise: 1000 * rise) == pytest.approx(
        recovery_current(wires, 4.2, 1000), rel=1e-4
    )


def test_cooling_that_never_catches_up_warns():
    with pytest.warns(RangeWarning, match="stops warming"):
        recovery_current(WIRE, 4.2, lambda rise: np.minimum(1000 * rise, 2000))


def test_impossible_conductors_are_refused():
    with pytest.raises(InputError, match="fraction"):
        dataclasses.replace(WIRE, fraction=1)
    with pytest.raises(InputError, match="critical temperature"):
        stekly_parameter(WIRE, 8, 1000)
