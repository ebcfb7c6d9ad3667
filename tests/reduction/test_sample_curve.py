import numpy as np
import pytest

import heatpulse
from tests.calibration.made_samples import AREA, BATH, CAPACITY, Made


@pytest.mark.parametrize("method", ["refined", "classic"])
def test_a_sample_reduces_to_its_own_temperature_flux_and_h(method):
    made = Made(noise=0.1)
    curve = heatpulse.reduce(made.shot(), method).curves["strip"]
    time = made.time[made.time > 0][: len(curve.time)]
    kelvin = made.temperature(time)
    warming = (made.temperature(time + 1e-8) - kelvin) / 1e-8
    stored = sum(c * kelvin**power for power, c in CAPACITY.items()) * warming
    h = (made.heat_flux(time) - stored / AREA) / (kelvin - BATH)

    assert np.nanmax(np.abs(curve.temperature - kelvin)) < 0.6  # no ringing at the runaway
    for part in ((time > 1e-3) & (time < 9e-3), (time > 0.011) & (time < 0.019)):
        errors = (curve.h - h)[part]
        assert np.median(np.abs(errors / h[part])) < 0.03
        assert 0.5 < np.sqrt(np.mean((errors / curve.u_h[part]) ** 2)) < 1.6


def test_a_clipped_sample_is_flagged_and_gives_no_number_there():
    made = Made()
    taps = made.volts()["taps"]
    result = heatpulse.reduce(made.shot(taps=np.minimum(taps, taps.max() / 2)))
    assert "clipped" in result.flags
    assert np.isnan(result.curves["strip"].h[-100:]).all()
