import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatpulse import InputError
from rundata.importers.timebase import even_time_base
from tests.rundata.importers import forms


def time_base(times, style):
    stamps = np.array([float(f"{time:{style}}") for time in times])
    return even_time_base(stamps, None, lambda sample, problem: InputError(f"sample {sample}:"))


@pytest.mark.parametrize(
    ("dt", "style"),
    [
        (1e-5, ".2e"),
        (1e-5, ".1e"),
        (1e-5, ".4f"),
        (2.5e-5, ".5f"),
        (1.024e-5, ".5f"),
        (1.024e-5, ".3e"),
        (1 / 51200, ".6f"),
        (1 / 30000, ".6f"),
        (3.2e-6, ".2e"),
    ],
)
def test_rounded_stamps_give_the_exact_interval_and_start(dt, style):
    assert time_base(dt * np.arange(-596, 3500), style) == pytest.approx((dt, -596 * dt), rel=1e-12)


def test_single_precision_does_not_look_like_gaps_in_a_long_record():
    stamps = (2e-6 * np.arange(6_000_000, 6_100_000)).astype(np.float32).astype(float)
    assert even_time_base(stamps, None, InputError)[0] == pytest.approx(2e-6, rel=1e-12)


def test_seconds_since_1970_are_times_too():
    assert time_base(1.7e9 + 1e-4 * np.arange(2000), ".6f")[0] == 1e-4


def test_a_start_between_samples_is_kept():
    assert time_base(-1.2345e-4 + 1e-5 * np.arange(100), ".9g") == (1e-5, -1.2345e-4)


@given(
    at=st.integers(1, 998),
    lost=st.sampled_from([1, 2, 50]),
    dt=st.sampled_from([1e-5, 2e-5, 1 / 51200]),
    style=st.sampled_from([".9g", ".6f", ".4e"]),
)
def test_a_gap_is_an_error_at_its_place(at, lost, dt, style):
    times = dt * np.delete(np.arange(-200, 800 + lost), slice(at, at + lost))
    with pytest.raises(InputError, match=f"sample {at}:"):
        time_base(times, style)


@given(at=st.integers(30, 3900))
def test_one_lost_row_shows_though_stamps_are_coarser_than_the_interval(at):
    with pytest.raises(InputError):
        time_base(1e-5 * np.delete(np.arange(-596, 3500), at), ".2e")


@pytest.mark.parametrize("order", [[0, 1, 2, 2, 3, 4], [0, 1, 3, 2, 4, 5], [5, 4, 3, 2, 1, 0]])
def test_repeated_and_swapped_rows_are_errors(order):
    with pytest.raises(InputError):
        time_base(1e-3 * np.array(order), "g")


@pytest.mark.parametrize("form", [forms.plain, forms.keysight, forms.rigol, forms.lvm])
def test_the_error_names_the_row_as_an_editor_counts(form, capture, read):
    rows = next(iter(form(capture).values())).splitlines()
    rows[69:70] = ["", ""]
    with pytest.raises(InputError, match=r"row 72: .* lost"):
        read("\r\n".join(rows) + "\r\n")
