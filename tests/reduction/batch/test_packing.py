import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heatpulse
from reduction.batch.packing import packed, unpacked
from reduction.result import SERIES
from tests.reduction.synthetic import make_shot


@pytest.mark.parametrize("width", [4, 8])
@given(data=st.data())
def test_any_numbers_come_back_as_they_were(width, data):
    values = np.array(data.draw(st.lists(st.floats(width=8 * width), min_size=1)))
    np.testing.assert_array_equal(unpacked(packed(values, width), width), values)


def test_a_reused_result_is_the_fresh_one_and_is_small(tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(make_shot()[0])
    (fresh,), (reused,) = (list(heatpulse.reduce_all(run)) for _ in range(2))
    assert (fresh.reused, reused.reused) == (False, True)
    exact, one, other = (
        each.curves["T1"] for each in (heatpulse.reduce(run.shot(1)), fresh.result, reused.result)
    )
    for name in SERIES:
        np.testing.assert_equal(getattr(one, name), getattr(other, name))
    np.testing.assert_equal(vars(one.budget), vars(other.budget))
    np.testing.assert_allclose(one.h, exact.h, rtol=1e-7)
    (stored,) = (run.path / "results").iterdir()
    assert stored.stat().st_size < 2 * run.shot_path(1).stat().st_size
