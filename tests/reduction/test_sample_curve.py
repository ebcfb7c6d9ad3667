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


def test_noise_leaves_no_spikes_in_a_steady_flux():
    curve = heatpulse.reduce(Made(noise=0.1, runaway=None).shot()).curves["strip"]
    steady = (curve.time > 2e-3) & (curve.time < 0.9 * curve.time[-1])
    stored = (curve.released_flux - curve.heat_flux)[steady]
    assert np.abs(stored).max() < 30 * np.median(np.abs(stored))


def test_a_clipped_sample_is_flagged_and_gives_no_number_there():
    made = Made()
    taps = made.volts()["taps"]
    result = heatpulse.reduce(made.shot(taps=np.minimum(taps, taps.max() / 2)))
    assert "clipped" in result.flags
    assert np.isnan(result.curves["strip"].h[-100:]).all()


def test_a_sample_that_leaves_the_heat_capacity_s_range_gets_a_caveat():
    capacity = {"coefficients": CAPACITY, "range": (1.5, 20)}
    with pytest.warns(heatpulse.HeatpulseWarning, match="strip leaves the range of"):
        heatpulse.reduce(Made().shot({"section.heat_capacity": capacity}))


@pytest.mark.parametrize(
    ("flag", "fault"),
    [("drifting-baseline", lambda t: 0.2 * t), ("mains-hum", lambda t: 0.02 * np.sin(314 * t))],
)
def test_a_sample_is_flagged_for_drift_and_hum_as_a_film_is(flag, fault):
    made = Made(width=0.2, runaway=None)
    shot = made.shot(taps=made.volts()["taps"] + fault(made.time))
    assert heatpulse.reduce(shot, "classic").flags == (flag,)
    assert heatpulse.reduce(made.shot(), "classic").flags == ()


def test_after_the_pulse_a_sample_is_read_by_its_sensing_current():
    class Cooling(Made):
        def temperature(self, time):
            tail = BATH + 20 * np.exp(-np.abs(time - self.width) / 2e-3)
            return np.where(time < self.width, super().temperature(time), tail)

    made = Cooling(sensing=3.0, runaway=None)
    curve = heatpulse.reduce(made.shot(), whole=True).curves["strip"]
    after = (curve.time > made.width + 1e-4) & (curve.time < curve.time[-2])
    errors = (curve.temperature - made.temperature(curve.time))[after]
    assert np.sqrt(np.mean(errors**2)) < 0.2
    assert 0.5 < np.sqrt(np.mean((errors / curve.u_temperature[after]) ** 2)) < 1.6
    unread = heatpulse.reduce(Cooling(sensing=0.0, runaway=None).shot(), whole=True)
    assert np.isnan(unread.curves["strip"].temperature[-200:]).all()
