import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heatpulse
from reduction.flags import Flag
from tests.reduction.synthetic import Recorder, Wall, crisis, cut, make_shot, with_rig, with_values


def usual():
    return make_shot()[0]


def idling(shot, volts=0.1):
    for name, amount in (("V", volts), ("I", volts / 0.8 * 0.595)):
        shot = with_values(shot, name, lambda v, t, add=amount: v + add * (t < 0))
    return shot


def earlier_blip(shot):
    for name in "VI":
        shot = with_values(shot, name, lambda v, t: v + 0.3 * ((t > -3e-3) & (t < -2.5e-3)))
    return shot


def hum(frequency, pretrigger, phase=0.0):
    shot, _ = make_shot(recorder=Recorder(pretrigger=pretrigger))
    return with_values(
        shot, "T1", lambda v, t: v + 0.03 * np.sin(2 * np.pi * frequency * t + phase)
    )


def disagreeing(factor):
    return with_values(make_shot(thermometers=2)[0], "T2", lambda volts, _: volts * factor)


PROVOKED = {
    "flat top": (Flag.CLIPPED, lambda: with_values(usual(), "T1", lambda v, _: v.clip(-3.5))),
    "over-range marks": (
        Flag.CLIPPED,
        lambda: with_values(usual(), "T1", lambda v, _: np.where(v < -3.5, -np.inf, v)),
    ),
    "a gap": (
        Flag.CLIPPED,
        lambda: with_values(usual(), "T1", lambda v, t: np.where(abs(t - 5e-3) < 2e-5, np.nan, v)),
    ),
    "range of the rig": (Flag.CLIPPED, lambda: with_rig(usual(), {"channels.T1.range": (-4, 4)})),
    "flat top without noise": (
        Flag.CLIPPED,
        lambda: with_values(
            make_shot(recorder=Recorder(bits=8, noise=0.1))[0], "T1", lambda v, _: v.clip(-3.5)
        ),
    ),
    "heater channel": (
        Flag.CLIPPED,
        lambda: with_values(usual(), "I", lambda v, _: v.clip(None, 0.7)),
    ),
    "drift": (Flag.DRIFTING_BASELINE, lambda: with_values(usual(), "T1", lambda v, t: v + 4 * t)),
    "too warm": (
        Flag.OUTSIDE_CALIBRATION,
        lambda: with_rig(usual(), {"channels.T1.calibration.range": (3.5, 7)}),
    ),
    "too cold": (
        Flag.OUTSIDE_CALIBRATION,
        lambda: with_rig(usual(), {"channels.T1.calibration.range": (4.5, 20)}),
    ),
    "4 % apart": (Flag.THERMOMETERS_DISAGREE, lambda: disagreeing(1.025)),
    "20 samples before": (Flag.SHORT_PRETRIGGER, lambda: cut(usual(), 576)),
    "5 bits": (Flag.LOW_RESOLUTION, lambda: make_shot(recorder=Recorder(bits=5, noise=0.4))[0]),
    "dead channel": (Flag.LOW_RESOLUTION, lambda: with_values(usual(), "T1", lambda v, _: 0 * v)),
    "record ends early": (Flag.PULSE_TRUNCATED, lambda: cut(usual(), 0, 2000)),
    "steady current": (Flag.HEATER_NOT_IDLE, lambda: idling(usual())),
    "much current, and none after": (
        Flag.HEATER_NOT_IDLE,
        lambda: idling(make_shot(recorder=Recorder(after=1.0))[0], volts=0.25),
    ),
    "on one channel, and none after": (
        Flag.HEATER_NOT_IDLE,
        lambda: with_values(usual(), "I", lambda v, t: v + 0.1 * (t < 0)),
    ),
    "earlier blip": (Flag.HEATER_NOT_IDLE, lambda: earlier_blip(usual())),
    "50 Hz": (Flag.MAINS_HUM, lambda: hum(50, 4000)),
    "60 Hz": (Flag.MAINS_HUM, lambda: hum(60, 2500)),
    "warmer helium": (
        Flag.BULK_DISAGREES,
        lambda: with_rig(usual(), {"conditions.bulk_temperature": 4.4}),
    ),
}


@pytest.mark.parametrize("method", ["refined", "classic"])
@pytest.mark.parametrize("case", PROVOKED)
def test_each_fault_raises_its_flag_and_no_other(case, method):
    flag, make = PROVOKED[case]
    removable = method == "refined" and case in ("50 Hz", "60 Hz")
    assert heatpulse.reduce(make(), method).flags == (() if removable else (flag,))


def test_every_flag_is_provoked_and_explained():
    assert {flag for flag, _ in PROVOKED.values()} == set(Flag) - {Flag.NO_PRETRIGGER}
    assert all(flag.meaning.endswith(".") for flag in Flag)


@pytest.mark.parametrize("phase", [0, 1, 2, 2.5])
def test_hum_on_a_short_pretrigger_is_flagged_at_least_as_drift(phase):
    assert {Flag.MAINS_HUM, Flag.DRIFTING_BASELINE} & {*heatpulse.reduce(hum(50, 596, phase)).flags}


@pytest.mark.parametrize("channel", ["T1", "I"])
def test_empty_cells_at_the_ends_of_a_record_are_no_fault(channel):
    blank = with_values(usual(), channel, lambda v, _: np.r_[[np.nan] * 3, v[3:-2], [np.nan] * 2])
    result, whole = heatpulse.reduce(blank), heatpulse.reduce(cut(usual(), 3))
    assert result.flags == ()
    assert result.curves["T1"].h[20:] == pytest.approx(whole.curves["T1"].h[20:], rel=1e-4)


def test_a_gain_so_wrong_that_h_is_negative_is_pointed_out():
    shot, _ = make_shot(Wall(power=10.0, width=5e-3))
    wrong = with_rig(shot, {"channels.T1.gain": shot.rig.channels["T1"].gain / 2})
    with pytest.warns(heatpulse.HeatpulseWarning, match="stores more heat than the heater gives"):
        heatpulse.reduce(wrong)


def test_a_simulated_calibration_is_pointed_out_on_real_shots_only():
    shot = with_rig(usual(), {"channels.T1.calibration.simulated": True})
    with pytest.warns(heatpulse.HeatpulseWarning, match="T1.calibration was measured on the sim"):
        heatpulse.reduce(shot)
    assert heatpulse.reduce(dataclasses.replace(shot, simulated=True)).caveats == ()


def test_thermometers_within_3_per_cent_agree():
    assert heatpulse.reduce(disagreeing(1.01)).flags == ()


@pytest.mark.parametrize("noise", [0, 0.1, 0.3, 0.6, 1, 3])
@pytest.mark.parametrize("bits", [8, 12])
def test_a_square_pulse_and_a_steady_plateau_are_not_clipped(bits, noise):
    plateau = Wall(h=crisis(1.0, 1e-3))
    for seed in range(6):
        shot, _ = make_shot(
            plateau, Recorder(bits=bits, noise=noise, seed=seed, fill=0.7 + seed / 47)
        )
        assert heatpulse.reduce(shot, "classic").flags == ()


@pytest.mark.parametrize("method", ["refined", "classic"])
@pytest.mark.parametrize("case", ["flat top", "over-range marks", "too warm"])
def test_spoilt_samples_give_no_number_and_the_others_the_right_one(case, method):
    curve = heatpulse.reduce(PROVOKED[case][1](), method).curves["T1"]
    whole = heatpulse.reduce(usual(), method).curves["T1"]
    late, early = curve.time > 12e-3, (curve.time > 1e-3) & (curve.time < 4e-3)
    for values in (curve.temperature, curve.h, curve.u_h, curve.heat_flux):
        assert np.isnan(values[late]).all()
    assert curve.h[early] == pytest.approx(whole.h[early], rel=0.005)


def test_a_clipped_heater_channel_leaves_the_temperature_but_no_h():
    curve = heatpulse.reduce(PROVOKED["heater channel"][1]()).curves["T1"]
    assert np.isnan(curve.h).all()
    assert np.isfinite(curve.temperature).all()


@pytest.mark.filterwarnings("ignore::heatpulse.HeatpulseWarning", "error::RuntimeWarning")
@given(
    start=st.integers(0, 620),
    length=st.integers(1, 2600),
    every=st.sampled_from([1, 1, 7, 60, 200]),
    floor=st.sampled_from([-9, -4.05, -2, -0.1, 0, 1]),
    method=st.sampled_from(["refined", "classic"]),
)
def test_any_scrap_of_a_record_gives_a_result_or_a_clear_error(start, length, every, floor, method):
    shot = cut(with_values(usual(), "T1", lambda v, _: v.clip(floor)), start, 597 + length)
    traces = tuple(dataclasses.replace(t, codes=t.codes[::every]) for t in shot.record.traces)
    record = dataclasses.replace(shot.record, traces=traces, dt=every * 1e-5)
    try:
        result = heatpulse.reduce(dataclasses.replace(shot, record=record), method)
    except heatpulse.InputError as error:
        message = str(error)
    else:
        curve = result.curves["T1"]
        assert np.array_equal(np.isnan(curve.h), np.isnan(curve.u_h))
        return
    assert "no pulse" in message or "no pretrigger" in message
