import numpy as np
import pytest

from calibration.signals.lags import SensorLag
from calibration.signals.sample import sample_signal
from reduction.walls.lumped import surface_flux
from rundata.base.errors import InputError
from tests.calibration.made_samples import AREA, BATH, CAPACITY, Made, kapitza, ohms

TAPS = {"balance": 0.0, "gain": 1.0}
PLATEAU = slice(800, 1800)


def plateau(signal):
    return signal.temperature[PLATEAU].mean()


@pytest.mark.parametrize("wiring", [{}, TAPS, {"balance": 0.019, "gain": -20.0}, {"sensing": 0.0}])
def test_temperature_and_power_follow_the_sample_whatever_the_channels_zero(wiring):
    made = Made(zero=0.01, noise=0.01, **wiring)
    signal = sample_signal(made.shot())
    part = signal.readable
    time = made.time[part]
    assert signal.temperature[part] == pytest.approx(made.temperature(time), abs=0.06)
    assert signal.power[part] / AREA == pytest.approx(made.heat_flux(time), rel=2e-3)
    assert signal.heater.idle


def test_taps_may_be_wired_either_way_round():
    made = Made(**TAPS)
    signal = sample_signal(made.shot(taps=-made.volts()["taps"]))
    assert plateau(signal) == pytest.approx(kapitza(1e5), abs=0.02)


def test_the_stated_noise_is_the_scatter():
    signal = sample_signal(Made(noise=0.3).shot())
    assert signal.noise[PLATEAU].mean() == pytest.approx(signal.estimate[PLATEAU].std(), rel=0.15)


def test_with_a_known_zero_the_baseline_cancels_a_wrong_balance():
    made = Made(noise=0.002, zero=0.01, sensing=1.0)
    wrong = {"channels.strip.balance": made.balance + 4e-5}  # two kelvin's worth
    assert plateau(sample_signal(made.shot(wrong))) > kapitza(1e5) + 1.8
    signal = sample_signal(made.shot(wrong | {"channels.strip.zero": 0.01}))
    assert plateau(signal) == pytest.approx(kapitza(1e5), abs=0.02)


@pytest.mark.parametrize("wiring", [{}, TAPS])
@pytest.mark.parametrize("zero", [None, 0.0])
@pytest.mark.parametrize(
    ("source", "key", "unit"),
    [("shunt", "channels.I.shunt", "ohm"), ("sample gain", "channels.strip.gain", "")],
)
def test_a_stated_uncertainty_shifts_as_a_changed_value_does(wiring, zero, source, key, unit):
    made = Made(noise=0.0, **wiring)
    value = 2e-3 if source == "shunt" else made.gain
    stated, changed = (
        sample_signal(made.shot({key: text, "channels.strip.zero": zero}))
        for text in (f"{value} {unit} +- 0.1 %", value * 1.001)
    )
    shift = stated.shifts(np.array([plateau(stated)]))[source].item()
    assert abs(shift) == pytest.approx(abs(plateau(changed) - plateau(stated)), rel=0.05)
    power = abs(changed.power[1000] / stated.power[1000] - 1)
    # The sensing current, a hundredth of the whole, is stated and owes nothing to the shunt.
    assert stated.u_power[source] == pytest.approx(power, rel=0.02, abs=1e-5)


def test_a_slow_amplifier_on_the_taps_is_matched_on_the_current():
    made = Made(rise=4e-3, noise=0.0, **TAPS)
    slow = SensorLag(bandwidth=5e3).of_smooth(made.volts()["taps"], made.time[1] - made.time[0])
    signal = sample_signal(made.shot({"channels.strip.bandwidth": 5e3}, taps=slow))
    rising = (made.time > 2e-3) & (made.time < 4e-3)
    assert signal.temperature[rising] == pytest.approx(made.temperature(made.time[rising]), abs=0.1)


def test_clipped_and_uncalibrated_samples_give_no_temperature_but_still_bound_the_peak():
    made = Made()
    taps = made.volts()["taps"]
    signal = sample_signal(made.shot(taps=np.where(taps > taps.max() / 2, np.inf, taps)))
    assert signal.clipped[3000]
    assert np.isnan(signal.temperature[3000])
    assert 15 < signal.peak_temperature(signal.heater.pulse) < made.temperature(made.time).max()

    points = [{"T_K": kelvin, "R_ohm": ohms(kelvin)} for kelvin in (1.5, 10.0)]
    signal = sample_signal(made.shot({"channels.strip.calibration.points": points}))
    assert signal.outside[3000]
    assert np.isnan(signal.temperature[3000])
    assert signal.peak_temperature(signal.heater.pulse) == pytest.approx(
        made.temperature(made.time).max(), rel=0.01
    )


def test_noise_at_the_foot_of_a_ramp_is_not_its_peak():
    signal = sample_signal(Made(ramp=True, runaway=None, noise=0.5).shot())
    assert signal.peak_temperature(signal.heater.pulse) == pytest.approx(kapitza(1e5), abs=0.5)


def test_codes_that_no_noise_dithers_count_as_an_uncertainty():
    made = Made(noise=0.0, **TAPS)
    step = 4 * 2e-5 * made.current(made.time).max()  # four kelvin
    signal = sample_signal(made.shot(taps=np.round(made.volts()["taps"] / step) * step))
    assert signal.shifts(np.array([6.0]))["resolution"].item() == pytest.approx(4 / 12**0.5, 0.01)
    assert "too coarse" in next(signal.caveats())


def test_the_surface_flux_is_the_input_less_the_storage():
    stored = (CAPACITY[1] * 10 + CAPACITY[3] * 1000) * 4e4
    assert surface_flux(Made().shot().rig, 20, 10, 4e4) == pytest.approx((20 - stored) / AREA)


POINTS = [{"T_K": 1.5, "V_V": 1.6}, {"T_K": 80.0, "V_V": 1.0}]
DIODE = {"model": "table", "sensor_unit": "V", "points": POINTS}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channels.strip.calibration": None}, "calibration is missing"),
        ({"channels.strip.calibration": DIODE}, "must give a resistance"),
        ({"conditions.bulk_temperature": None}, "bulk_temperature is missing"),
        ({"conditions.bulk_temperature": BATH - 0.5}, "outside the calibration"),
        ({"channels": {}}, 'kind = "sample"'),
        ({"channels.strip.zero": 0.0, "heater.sensing_current": None}, "sensing_current"),
        ({"channels.strip.bandwidth": 20.0}, "before the sample can be read"),
    ],
)
def test_what_is_missing_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        sample_signal(Made().shot(changes))
