import math

import numpy as np
import pytest

from rundata.plan.shapes import SHAPES

HUMPS = ((0, 0), (0.2, 1), (0.4, 1), (0.4, 0), (0.7, 0), (0.7, 0.5), (1, 0.5))
# Each shape's keys, and by hand its energy as a share of a step's.
CASES = {
    "step": ({}, 1),
    "ramp": ({}, 1 / 3),
    "exponential": ({"period": 0.002}, (1 - math.exp(-5)) / 5),
    "table": ({"profile": HUMPS}, 0.1 + 0.2 + 0.15),
}


@pytest.fixture(params=SHAPES)
def name(request):
    return request.param


@pytest.mark.parametrize("pulses", [1, 3])
def test_energy_is_the_integral_of_power(name, pulses):
    keys, share = CASES[name]
    pulse = SHAPES[name](0.01, **keys, pulses=pulses, spacing=0.025)
    assert pulse.energy() == pytest.approx(pulses * share * 0.01)
    times = (np.arange(-1000, 80_000) + 0.5) * 1e-6
    summed = np.cumsum(pulse.power(times)) * 1e-6
    for index in range(0, len(times), 2700):
        assert pulse.energy(times[index]) == pytest.approx(summed[index], abs=2e-6)
    grid = pulse.times(50)
    assert (np.diff(grid) > 0).all()
    assert np.trapezoid(pulse.power(grid), grid) == pytest.approx(pulse.energy(), rel=3e-3)
    assert pulse.power(grid).max() == pytest.approx(1)


def test_the_generator_gets_the_root_of_the_power(name):
    pulse = SHAPES[name](0.01, **CASES[name][0])
    phases = (np.arange(5000) + 0.5) / 5000
    current = np.interp(phases, *np.transpose(pulse.drive(0.0)))
    assert current**2 == pytest.approx(pulse.power(0.01 * phases), abs=1e-3)


def test_the_trigger_comes_no_later_than_it_is_expected(name):
    pulse = SHAPES[name](0.01, **CASES[name][0])
    times = np.linspace(0, 0.01, 10_001)
    crossing = times[np.argmax(np.sqrt(pulse.power(times)) >= pulse.trigger_level)]
    assert crossing <= pulse.trigger_delay <= crossing + 1e-3


def test_a_sensing_current_hides_the_foot_and_leaves_the_rest_of_an_exponential():
    phases, heights = np.transpose(SHAPES["exponential"](0.01, period=0.001).drive(0.1))
    assert 0.1 + 0.9 * heights == pytest.approx(np.maximum(np.exp(5 * (phases - 1)), 0.1))
