"""Hum, drift, crosstalk, 1/f noise and a.c. coupling, on shots from an independent model."""

import dataclasses
import json

import numpy as np
import pytest

import heatpulse
from tests.calibration.made_samples import Made, kapitza
from tests.reduction.faults import Faults, errors_of_h, with_pretrigger
from tests.reduction.synthetic import Recorder, Wall, make_shot, with_rig, with_values
from tests.reduction.walls.layered_shots import Case, layered_shot

CYCLE = Recorder(pretrigger=2100)
GLUED = Wall(film_lag=0.1e-3, contact=0.3e-3)
ALL = Faults(hum=(0.02, 0.006), drift=0.02, crosstalk=-0.03, high_pass=2)
REMOVABLE = {
    "50 Hz": (Wall(), CYCLE, Faults(hum=(0.02, 0.006), mains=50.2), ["mains hum"]),
    "60 Hz": (Wall(), CYCLE, Faults(hum=(0.03, 0.01, 0.004), mains=59.8), ["mains hum"]),
    "drift": (Wall(), Recorder(pretrigger=1500), Faults(drift=-0.03), ["drift"]),
    "crosstalk": (Wall(), Recorder(), Faults(crosstalk=0.04), ["crosstalk"]),
    "crosstalk and pick-up": (Wall(), Recorder(pickup=0.3), Faults(crosstalk=0.03), ["crosstalk"]),
    "crosstalk of a growing power": (
        Wall(period=4e-3),
        Recorder(bits=12),
        Faults(crosstalk=0.03),
        ["crosstalk"],
    ),
    "crosstalk, sampled slowly and late": (
        Wall(),
        Recorder(dt=5e-5, pretrigger=120, phase=0.9, bits=12),
        Faults(crosstalk=0.02),
        ["crosstalk"],
    ),
    "high-pass": (Wall(), Recorder(), Faults(high_pass=10), []),
    "slow, inductive heater": (Wall(stage=6e-5), Recorder(inductance=2e-4), Faults(), []),
    "all at once": (GLUED, CYCLE, ALL, ["mains hum", "drift", "crosstalk"]),
}


def kinds(result):
    return [text.partition(" in ")[0] for text in result.removed]


@pytest.mark.parametrize("case", REMOVABLE)
def test_what_the_record_can_tell_from_heat_is_removed_named_and_counted(case):
    wall, recorder, faults, expected = REMOVABLE[case]
    shot, truth = make_shot(wall, recorder)
    result = heatpulse.reduce(faults.added_to(shot))
    start = 2.1e-3 if wall.period else 0.5e-3
    early, late, covered, _ = errors_of_h(result.curves["T1"], truth.h_at, wall.width, start)
    assert (kinds(result), result.flags, result.caveats) == (expected, (), ())
    assert max(early, late) < 0.012
    assert covered > 0.9


def test_the_size_of_what_was_removed_is_given():
    shot = Faults(hum=(0.02,), mains=60, drift=0.01).added_to(make_shot(recorder=CYCLE)[0])
    hum, drift = heatpulse.reduce(shot).removed
    assert "60 Hz" in hum
    assert "(1.4 % of the signal) rms" in hum
    assert float(drift.split("(")[1].split()[0]) == pytest.approx(0.97, abs=0.1)


def test_the_classic_method_removes_nothing_and_flags_it():
    result = heatpulse.reduce(ALL.added_to(make_shot(GLUED, CYCLE)[0]), "classic")
    assert (result.removed, set(result.flags)) == ((), {"mains-hum", "drifting-baseline"})


@pytest.mark.parametrize("seed", range(4))
def test_hum_on_a_short_pretrigger_stays_flagged_and_widens_the_band(seed):
    shot, truth = make_shot()
    result = heatpulse.reduce(Faults(hum=(0.01,), seed=seed).added_to(shot))
    assert result.removed == ()
    assert {"mains-hum", "drifting-baseline"} & set(result.flags)
    assert errors_of_h(result.curves["T1"], truth.h_at, 19.4e-3)[3] > 0.005  # else 0.0004


def test_a_wall_that_is_still_cooling_is_flagged_and_not_taken_for_drift():
    shot = make_shot(recorder=CYCLE)[0]
    result = heatpulse.reduce(with_values(shot, "T1", lambda v, t: v - 0.02 * np.exp(-t / 8e-3)))
    assert (result.removed, result.flags) == ((), ("drifting-baseline",))


@pytest.mark.parametrize(
    "spike",
    [
        lambda age: 0.1 * np.exp(-age / 80e-6),
        lambda age: 0.5 * np.exp(-age / 20e-6) * np.cos(1.3e5 * age),
        lambda age: 0.5 * np.exp(-age / 10e-6) + 0.15 * np.exp(-age / 50e-6),
    ],
)
@pytest.mark.parametrize("bits", [10, 14])
def test_a_spike_of_pick_up_is_no_crosstalk_whatever_its_shape(spike, bits):
    def spiked(volts, time):
        late = time - 19.4e-3
        return volts + (time > 0) * spike(abs(time)) - (late > 0) * spike(abs(late))

    shot = with_values(make_shot(recorder=Recorder(bits=bits, phase=0.5))[0], "T1", spiked)
    assert heatpulse.reduce(shot).removed == ()


def test_a_sensor_without_lag_cannot_tell_crosstalk_from_heat_and_says_so():
    shot, truth = make_shot(Wall(film_lag=1e-6))
    with pytest.warns(heatpulse.HeatpulseWarning, match="jumps with the heater's current"):
        result = heatpulse.reduce(Faults(crosstalk=0.04).added_to(shot))
    assert result.removed == ()
    assert errors_of_h(result.curves["T1"], truth.h_at, 19.4e-3)[2] > 0.9
    assert heatpulse.reduce(shot).caveats == ()


def test_crosstalk_that_shows_too_faintly_to_be_removed_is_in_the_band():
    shot, truth = make_shot(recorder=Recorder(noise=3))
    result = heatpulse.reduce(Faults(crosstalk=0.007).added_to(shot))
    assert result.removed == ()
    assert errors_of_h(result.curves["T1"], truth.h_at, 19.4e-3)[2] > 0.9


@pytest.mark.parametrize(
    "added", [lambda t: 0.01 * np.sin(314 * t), lambda t: 0.015 * ((t < -1e-6) | (t > 19.395e-3))]
)
def test_hum_or_a_small_standing_current_in_the_heaters_channels_is_in_the_band(added):
    shot, truth = make_shot(recorder=CYCLE)
    for name in "VI":
        shot = with_values(shot, name, lambda v, t: v + np.ptp(v) * added(t))
    _, late, covered, _ = errors_of_h(heatpulse.reduce(shot).curves["T1"], truth.h_at, 19.4e-3)
    assert late > 0.01
    assert covered > 0.9


def test_a_drift_that_harms_only_the_cooling_is_flagged_when_that_is_reduced():
    recorder = Recorder(pretrigger=400, after=12, bits=14)
    shot = Faults(drift=0.005).added_to(make_shot(Wall(width=4e-3), recorder)[0])
    assert heatpulse.reduce(shot).flags == ()
    assert heatpulse.reduce(shot, whole=True).flags == ("drifting-baseline",)


def test_the_band_covers_flicker_noise_without_drowning_the_curve():
    rows = []
    for seed in range(8):
        shot, truth = make_shot(recorder=Recorder(seed=seed))
        result = heatpulse.reduce(Faults(flicker=0.005, seed=seed).added_to(shot))
        assert result.removed == ()
        rows.append(errors_of_h(result.curves["T1"], truth.h_at, 19.4e-3))
    _, late, covered, u = np.mean(rows, axis=0)
    assert covered > 0.85
    assert u < 2 * late


def test_an_uncertain_high_pass_is_in_the_budget():
    shot = Faults(high_pass=5).added_to(make_shot()[0])
    stated, other = (
        heatpulse.reduce(with_rig(shot, {"channels.T1.high_pass": corner})).curves["T1"]
        for corner in ("5 Hz +- 2 %", "5.1 Hz")
    )
    shift = abs(other.h_at(0.015)[0] / stated.h_at(0.015)[0] - 1)
    assert stated.budget.at(0.015).h["high-pass"] == pytest.approx(shift, rel=0.1)


@pytest.mark.parametrize("whole", [False, True])
def test_a_layered_wall_is_freed_of_a_mixture_too(whole):
    shot, truth = layered_shot(Case())
    shot = ALL.added_to(with_pretrigger(shot, 2100, np.random.default_rng(0)))
    result = heatpulse.reduce(shot, whole=whole)
    early, late, covered, _ = errors_of_h(result.curves["T1"], truth.h_at, 19.4e-3)
    assert kinds(result) == ["mains hum", "drift", "crosstalk"]
    assert max(early, late) < 0.02
    assert covered > 0.8


def test_a_sample_is_freed_of_hum_and_drift():
    made = Made(width=0.2, runaway=None)
    taps = made.volts()["taps"] + 0.02 * np.sin(314 * made.time) + 0.3 * made.time
    result = heatpulse.reduce(made.shot(taps=taps))
    curve = result.curves["strip"]
    assert (kinds(result), result.flags) == (["mains hum", "drift"], ())
    assert np.nanmax(abs(curve.temperature - kapitza(1e5))[50:-50]) < 0.25  # 1.5 K if left in


def test_a_coarse_ammeter_without_noise_is_in_the_band():
    shot, truth = make_shot(Wall(ramp=1))
    shot = with_values(shot, "I", lambda volts, _: np.round(volts / 0.06 + 0.3) * 0.06)
    curve = heatpulse.reduce(shot).curves["T1"]
    assert errors_of_h(curve, truth.h_at, 19.4e-3, 2.1e-3)[2] > 0.9


@pytest.mark.parametrize("period", [8e-3, 4e-3, 2e-3])
@pytest.mark.parametrize("trigger", [0.0, 0.1])
def test_time_zero_is_where_a_growing_power_is_switched_on(period, trigger):
    shot = make_shot(Wall(period=period), Recorder(bits=12))[0]
    record = dataclasses.replace(shot.record, t0=shot.record.t0 + trigger)
    result = heatpulse.reduce(dataclasses.replace(shot, record=record), "classic")
    assert result.width == pytest.approx(19.4e-3, abs=2e-5)


@pytest.mark.parametrize(
    "name",
    ["ac-coupled", "crosstalk", "drift", "exponential", "glued", "hum", "inductive", "wander"],
)
def test_the_rough_reference_shots(shared, name):
    folder = shared / "rough" / name
    time, *_, h = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, unpack=True)
    width = json.loads((folder / "about.json").read_text())["pulse_ends_s"]
    result = heatpulse.reduce(heatpulse.read_shot(folder / "shot.csv", rig=folder / "rig.toml"))
    start = 2.1e-3 if name == "exponential" else 0.5e-3
    errors = errors_of_h(result.curves["T1"], lambda t: np.interp(t, time, h), width, start)
    assert np.less(errors, (0.025, 0.02, 1.01, 0.05)).all()
    assert errors[2] > 0.8
    assert result.flags == ()
