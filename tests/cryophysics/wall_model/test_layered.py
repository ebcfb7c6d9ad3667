import dataclasses

import numpy as np
import pytest

from cryophysics.power import PowerHistory
from cryophysics.solids.properties import PowerSeries
from cryophysics.solids.section import Layers, Slab
from cryophysics.tube import SECTION_1
from cryophysics.wall_model.layered import cooled
from cryophysics.wall_model.response import wall_response

D, RHO_C, K, FLUX = 2e-4, 1.6e4, 0.3, 3e3
SLAB = Slab(D, 1.0, PowerSeries({0: RHO_C}), PowerSeries({0: K}))
BULK = 6e5, 4.2, 1e-3


def pulse(width, end):
    return PowerHistory(np.array([0, width, width, end]), np.array([FLUX, FLUX, 0, 0]))


def test_a_slab_heated_from_behind_follows_carslaw_and_jaeger():
    found = cooled(Layers((SLAB,), 1.0, heater_depth=D), 4.2, pulse(2e-3, 5e-3), h=0.0)

    def stepped(time, x):
        fourier, n = K / RHO_C * np.maximum(time, 0)[:, None] / D**2, np.arange(1, 2000)
        modes = (-1.0) ** n / n**2 * np.exp(-fourier * (n * np.pi) ** 2) * np.cos(n * np.pi * x)
        return FLUX * D / K * (fourier[:, 0] + x**2 / 2 - 1 / 6 - 2 / np.pi**2 * modes.sum(axis=1))

    for x in (0, 0.37, 1):
        exact = stepped(found.time, x) - stepped(found.time - 2e-3, x)
        assert found.at(x * D) == pytest.approx(exact, abs=0.004 * exact.max())
    assert found.hottest.max() == pytest.approx(stepped(np.array([2e-3]), 1)[0], rel=1e-3)


@pytest.mark.parametrize(
    ("radius", "heater_depth", "drop"),
    [(-D, None, D / 2), (D, D, D * np.log(2)), (None, None, D / 2)],
    ids=["wire", "tube", "plate"],
)
def test_the_steady_drop_across_curved_layers(radius, heater_depth, drop):
    slab = dataclasses.replace(SLAB, heated=heater_depth is None)
    found = cooled(Layers((slab,), 1.0, radius, heater_depth), 4.2, pulse(1.0, 1.0), h=np.inf)
    assert found.hottest.max() == pytest.approx(FLUX * drop / K, rel=1e-3)


def test_a_layer_that_conducts_well_is_a_lumped_wall():
    heat = PowerSeries(SECTION_1.heat_capacity)
    slab = Slab(1e-3, 1e3 / SECTION_1.wetted_area, heat, PowerSeries({0: 1e5}), heated=True)
    tube = dataclasses.replace(SECTION_1, layers=Layers((slab,), SECTION_1.wetted_area))
    time, power = [0, 1e-4, 1e-3, 0.01, 0.01, 0.012, 0.05], [16, 16, 16, 16, 0, 0, 0]
    lumped, layered = (wall_response(each, *BULK, time, power) for each in (SECTION_1, tube))
    assert layered.temperature - 4.2 == pytest.approx(lumped.temperature - 4.2, rel=0.01)
    assert layered.h[1:4] == pytest.approx(lumped.h[1:4], rel=0.005)
    assert layered.hottest == pytest.approx(layered.temperature, abs=1e-3)


def test_a_leak_takes_its_share_of_a_steady_power():
    wall = wall_response(dataclasses.replace(SECTION_1, heat_leak=0.5), *BULK, [0, 5], 2.0)
    leaked = 0.5 * (wall.temperature[-1] - 4.2)
    assert wall.heat_flux[-1] * SECTION_1.wetted_area + leaked == pytest.approx(2.0, rel=1e-3)
    assert leaked > 0.2
