import dataclasses

import numpy as np
import pytest

from calibration.signals.lags import SensorLag
from calibration.signals.pulse import heater_signals
from rundata.base.errors import InputError
from tests.reduction.synthetic import (
    Recorder,
    Wall,
    cut,
    first_order,
    make_shot,
    with_rig,
    with_values,
)


def moved(shot, by):
    return dataclasses.replace(
        shot, record=dataclasses.replace(shot.record, t0=shot.record.t0 + by)
    )


def without(shot, channel):
    channels = {name: each for name, each in shot.rig.channels.items() if name != channel}
    return dataclasses.replace(shot, rig=shot.rig.replace(channels=channels))


def test_power_energy_and_resistance_are_free_of_zero_offsets():
    heater = heater_signals(make_shot()[0])
    assert heater.mean_power == pytest.approx(16, rel=1e-3)
    assert heater.peak_power == pytest.approx(16, rel=3e-3)
    assert heater.energy == pytest.approx(16 * 19.4e-3, rel=1e-3)
    assert heater.resistance == pytest.approx(8, rel=1e-3)


@pytest.mark.parametrize("phase", [0, 0.3, 0.999])
def test_a_trigger_in_the_interval_in_which_the_power_rises_is_the_edge(phase):
    pulse = heater_signals(make_shot(recorder=Recorder(phase=phase))[0]).pulse
    assert (pulse.start, pulse.u_start, pulse.first) == (0, 0, 596)
    assert pulse.width == pytest.approx(19.4e-3)


@pytest.mark.parametrize("shift", [5.96e-3, -1.0, 2e-5, 3600.0])
def test_elsewhere_the_edge_is_found_in_the_record_with_its_uncertainty(shift):
    pulse = heater_signals(moved(make_shot()[0], shift)).pulse
    assert pulse.start == pytest.approx(shift - 5e-6, abs=1e-7)
    assert pulse.u_start == pytest.approx(1e-5 / 12**0.5)


@pytest.mark.parametrize("ramp", [1, 2])
def test_the_foot_of_a_ramp_is_found_within_its_uncertainty(ramp):
    pulse = heater_signals(moved(make_shot(Wall(ramp=ramp))[0], 0.1)).pulse
    assert abs(pulse.start - 0.1) < 3 * pulse.u_start < 0.3e-3


def test_a_slow_power_stage_starts_at_the_trigger():
    shot, _ = make_shot(recorder=Recorder(dt=2e-6))
    for name in "VI":
        shot = with_values(shot, name, lambda v, _: v[0] + first_order(v - v[0], 30e-6, 2e-6))
    pulse = heater_signals(shot).pulse
    assert pulse.start == pytest.approx(0, abs=4e-6)
    assert pulse.width == pytest.approx(19.42e-3, abs=1e-5)


def test_a_probe_clipped_on_backwards_gives_the_same_power():
    shot = with_values(make_shot()[0], "I", lambda volts, _: -volts)
    assert heater_signals(shot).mean_power == pytest.approx(16, rel=1e-3)


def test_a_spike_is_not_the_pulse():
    shot = with_values(make_shot()[0], "I", lambda v, t: v + 5 * (abs(t + 3e-3) < 4e-6))
    assert heater_signals(shot).pulse.first == 596


@pytest.mark.parametrize("missing", ["V", "I"])
def test_one_heater_channel_will_do_with_the_heater_s_resistance(missing):
    shot = without(make_shot()[0], missing)
    with pytest.raises(InputError, match=r"heater\.resistance is missing"):
        heater_signals(shot)
    heater = heater_signals(with_rig(shot, {"heater.resistance": 8}))
    assert heater.mean_power == pytest.approx(16, rel=1e-3)


@pytest.mark.parametrize(
    ("start", "stop", "message"),
    [
        (596, None, "no pretrigger"),
        (900, None, "no pretrigger"),
        (900, 2000, "spans the pulse's start"),
        (0, 590, "no pulse"),
    ],
)
def test_a_record_without_pretrigger_or_pulse_says_which(start, stop, message):
    with pytest.raises(InputError, match=message):
        heater_signals(cut(make_shot()[0], start, stop))


def test_hum_alone_is_no_pulse():
    shot = make_shot()[0]
    for name in "VI":
        shot = with_values(shot, name, lambda _, t: 0.01 * np.sin(2 * np.pi * 50 * t + 1))
    with pytest.raises(InputError, match="no pulse"):
        heater_signals(shot)


def test_a_dead_voltage_channel_is_named():
    noise = np.random.default_rng(0).normal
    shot = with_values(make_shot()[0], "V", lambda v, _: noise(0, 1e-3, len(v)))
    with pytest.raises(InputError, match="channel V shows no pulse"):
        heater_signals(shot)


def test_the_slab_s_step_response_is_its_series():
    alpha = np.array([0.05, 0.2, 1.0, 3.0])
    odd = 2 * np.arange(50)[:, None] + 1
    series = 1 - 4 / np.pi * np.sum(
        (-1.0) ** (odd // 2) / odd * np.exp(-((odd * np.pi / 2) ** 2) * alpha), 0
    )
    assert SensorLag(0.42e-3).step(0.42e-3 * alpha) == pytest.approx(series, abs=2e-5)
    assert series[2] == pytest.approx(0.89, abs=0.005)


def test_a_ramp_comes_out_late_by_half_the_response_time_and_the_amplifier_s_pole():
    time = np.arange(1000) * 1e-5
    late = time - SensorLag(0.42e-3, 3e3).of_smooth(time, 1e-5)
    assert late[-1] == pytest.approx(0.21e-3 + 1 / (2 * np.pi * 3e3), rel=1e-4)


def test_a_falling_ramp_belongs_to_the_pulse_to_its_end():
    shot, _ = make_shot()
    for name in "VI":
        shot = with_values(shot, name, lambda v, t: v * (1 - 0.7 * t.clip(0) / 19.4e-3))
    assert heater_signals(shot).pulse.width == pytest.approx(19.4e-3)


def test_the_energy_in_an_inductance_between_the_taps_is_no_heat():
    wall = Wall(stage=60e-6)
    plain, inductive = (
        heater_signals(make_shot(wall, Recorder(inductance=henry, bits=12))[0])
        for henry in (0, 2e-4)
    )
    assert inductive.power == pytest.approx(plain.power, abs=0.15)  # 1.6 W too much if left in


def test_a_trigger_that_is_put_midway_between_two_samples_leaves_time_zero_uncertain():
    pulse = heater_signals(make_shot(recorder=Recorder(phase=0.5))[0]).pulse
    assert (pulse.start, pulse.u_start) == (0, pytest.approx(1e-5 / 12**0.5))


@pytest.mark.parametrize("left", [0.4, 0.2, 0.07])
def test_a_current_that_sinks_just_before_it_is_cut_off_keeps_its_width(left):
    def sinking(volts, time):
        return volts * np.interp(time, [18e-3, 18.2e-3, 18.9e-3, 19.4e-3], [1, 0.45, left, left])

    pulse = heater_signals(with_values(make_shot()[0], "I", sinking)).pulse
    assert pulse.width == pytest.approx(19.4e-3)
