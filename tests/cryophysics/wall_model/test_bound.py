import dataclasses
import math

import pytest

from cryophysics.channel_model.response import channel_response
from cryophysics.tube import SECTION_1, SECTION_2
from cryophysics.wall_model.bound import peak_bound
from cryophysics.wall_model.response import wall_response


@pytest.mark.filterwarnings("ignore::rundata.base.errors.RangeWarning")
@pytest.mark.parametrize(
    ("tube", "state", "width", "power"),
    [
        pytest.param(SECTION_2, (2.85e5, 5.1, 0.13e-3), 0.027, 1.9, id="the layer swells"),
        pytest.param(SECTION_1, (3.3e5, 5.1, 0.29e-3), 0.8, 7.7, id="the flow is held back"),
        pytest.param(SECTION_1, (6e5, 4.2, 1e-3), 0.9, 5, id="the stream warms"),
    ],
)
def test_it_covers_the_channel_model_where_the_wall_model_does_not(tube, state, width, power):
    case, bulk = (tube, *state, [0, width], power), state[1]
    true = channel_response(*case, ends="endless", refinement=0.35).wall_temperature.max() - bulk
    assert wall_response(*case).temperature.max() - bulk < true / 1.1
    assert true < peak_bound(*case) - bulk < 1.5 * true


def test_a_faint_short_pulse_gets_next_to_no_allowance():
    case = SECTION_1, 6e5, 4.2, 1e-3, [0, 1e-3], 0.1
    rise = wall_response(*case).temperature[-1] - 4.2
    assert peak_bound(*case) - 4.2 == pytest.approx(rise, rel=0.02)


def test_a_liquid_earns_credit_only_while_it_cannot_boil():
    tube = dataclasses.replace(SECTION_1, fluid="nitrogen", heat_capacity={0: 0.002})
    assert 80 < peak_bound(tube, 5e5, 78, 0.02, [0, 0.2], 30) < 83
    assert peak_bound(tube, 5e5, 78, 0.02, [0, 0.2], 300) == math.inf
    assert peak_bound(tube, 101_325, 77.4, 0.02, [0, 0.2], 1e-3) == math.inf
