import numpy as np
import pytest

import heatpulse
from tests.reduction.cases import SHOTS, reference_shot
from tests.reduction.synthetic import (
    Recorder,
    Wall,
    crisis,
    make_shot,
    rms_error,
    with_rig,
    with_values,
)

TRACES = ["10bar-3gs-short", "3bar-1gs-pickup", "6bar-1gs", "boiling-crisis", "lagging-heater"]


def reduced(shot, **settings):
    result = heatpulse.reduce(shot, **settings)
    return result, result.curves["T1"]


def assert_accurate(result, curve, truth):
    assert rms_error(curve, truth.h_at, 0.2e-3, 0.5e-3) < 0.025
    assert rms_error(curve, truth.h_at, 0.5e-3, 2e-3) < 0.02
    assert rms_error(curve, truth.h_at, 2e-3, result.width - 0.3e-3) < 0.015
    assert result.flags == ()


@pytest.mark.parametrize("name", SHOTS)
def test_refined_follows_the_true_h_with_nothing_set(name):
    shot, truth = make_shot(*SHOTS[name])
    assert_accurate(*reduced(shot), truth)


@pytest.mark.parametrize("name", TRACES)
def test_refined_meets_the_reference_traces_and_its_band_holds_them(shared, name):
    shot, truth = reference_shot(shared / "traces" / name)
    result, curve = reduced(shot)
    assert_accurate(result, curve, truth)
    within = (curve.time >= 0.2e-3) & (curve.time <= result.width - 0.3e-3)
    h, u = curve.h[within], curve.u_h[within]
    assert np.mean(abs(h - truth.h_at(curve.time[within])) <= 2 * u + 0.003 * h) >= 0.85
    assert np.median(u / h) < 0.02


@pytest.mark.parametrize("name", TRACES)
def test_classic_meets_the_reference_traces_after_2_ms(shared, name):
    shot, truth = reference_shot(shared / "traces" / name)
    result, curve = reduced(shot, method="classic")
    allowed = 0.15 if name == "boiling-crisis" else 0.05
    assert rms_error(curve, truth.h_at, 2e-3, result.width - 1e-3) < allowed


def test_a_pulse_of_1_ms_is_followed():
    shot, truth = make_shot(Wall(width=1e-3, power=30), Recorder(dt=2e-6))
    assert rms_error(reduced(shot)[1], truth.h_at, 0.2e-3, 0.7e-3) < 0.015


@pytest.mark.parametrize("ramp", [1, 2], ids=["straight in power", "straight in current"])
def test_a_ramp_is_followed(ramp):
    shot, truth = make_shot(Wall(ramp=ramp))
    result, curve = reduced(shot)
    assert result.width == pytest.approx(19.4e-3, abs=2e-5)
    assert rms_error(curve, truth.h_at, 3e-3, 19.1e-3) < 0.015


def test_a_crisis_far_sharper_than_the_first_knots_is_followed():
    shot, truth = make_shot(Wall(h=crisis(9e-3, 0.2e-3), power=20, width=15e-3), Recorder())
    assert rms_error(reduced(shot)[1], truth.h_at, 2e-3, 14.7e-3) < 0.01


@pytest.mark.parametrize("samples", [1, 3])
def test_a_stray_spike_is_left_out(samples):
    shot, truth = make_shot()
    spiked = with_values(
        shot, "T1", lambda v, _: v + np.isin(range(len(v)), range(900, 900 + samples))
    )
    assert_accurate(*reduced(spiked), truth)


def test_a_million_samples_are_followed():
    shot, truth = make_shot(Wall(), Recorder(dt=2.5e-8, pretrigger=100_000, after=0.16, bits=8))
    assert shot.record.samples >= 1_000_000
    assert_accurate(*reduced(shot), truth)


def test_a_record_without_noise_is_followed():
    shot, truth = make_shot(Wall(), Recorder(bits=28, noise=0))
    assert_accurate(*reduced(shot), truth)


def test_classic_is_a_running_mean_and_a_central_difference():
    shot, _ = make_shot()
    channel = shot.rig.channels["T1"]
    ohms = (channel.bridge_offset + shot.trace("T1").values / channel.gain) / 1e-5
    a0, a1, a2 = channel.calibration.coefficients
    kelvin = np.exp((-a1 - np.sqrt(a1**2 - 4 * a2 * (a0 - np.log(ohms)))) / (2 * a2))
    smooth = np.convolve(kelvin, np.ones(41) / 41, "same")
    volts, amperes = shot.trace("V").values / 0.1, shot.trace("I").values / 0.595
    power = (volts - volts[:596].mean()) * (amperes - amperes[:596].mean())
    at = 596 + 700
    stored = (33.44e-5 * smooth[at] + 4e-5 * smooth[at] ** 3) * (smooth[at + 1] - smooth[at - 1])
    expected = (power[at] - stored / 2e-5) / (33.3e-4 * (smooth[at] - kelvin[:596].mean()))
    assert reduced(shot, method="classic", smoothing=41)[1].h[700] == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(("width", "samples"), [(19.4e-3, 97), (40e-3, 99), (2e-3, 9)])
def test_classic_smooths_over_at_most_100_samples_and_a_twentieth_of_the_pulse(width, samples):
    shot, _ = make_shot(Wall(width=width))
    assert reduced(shot, method="classic")[0].settings == {"smoothing": samples}


def test_without_a_response_time_no_lag_is_corrected_and_the_bias_is_told():
    shot, truth = make_shot()
    with pytest.warns(heatpulse.HeatpulseWarning, match="first millisecond is biased"):
        _, curve = reduced(with_rig(shot, {"channels.T1.response_time": None}))
    assert rms_error(curve, truth.h_at, 0.3e-3, 0.6e-3) > 0.1
    assert rms_error(curve, truth.h_at, 5e-3, 19e-3) < 0.02


def test_h_is_empty_where_the_thermometer_does_not_rise():
    noise = np.random.default_rng(1).normal
    shot = with_values(make_shot()[0], "T1", lambda volts, _: noise(0, 0.005, len(volts)))
    for method in ("refined", "classic"):
        result, curve = reduced(shot, method=method)
        assert np.isnan(curve.h).all()
        assert "low-resolution" in result.flags


def test_a_gain_of_the_wrong_sign_is_pointed_out():
    shot, _ = make_shot(Wall(power=1.0))
    flipped = with_rig(shot, {"channels.T1.gain": -shot.rig.channels["T1"].gain})
    with pytest.warns(heatpulse.HeatpulseWarning, match="sign of its gain"):
        assert np.isnan(reduced(flipped)[1].h).all()


@pytest.mark.parametrize(
    "settings", [{"method": "refind"}, {"smoothing": 9}, {"method": "classic", "smoothing": 0}]
)
def test_senseless_settings_are_refused(settings):
    with pytest.raises(heatpulse.InputError):
        heatpulse.reduce(make_shot()[0], **settings)
