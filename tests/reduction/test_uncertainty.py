import dataclasses

import numpy as np
import pytest

import heatpulse
from rundata.base.units import Measured
from tests.reduction.cases import (
    COVARIANCE,
    UNCERTAIN_KEYS,
    WALL,
    coverage,
    drawn,
    drawn_shots,
    value_at,
)
from tests.reduction.synthetic import Recorder, Wall, conduction, make_shot, with_rig


@pytest.mark.parametrize(
    ("shots", "uncertain_rig"), [(50, False), (120, True)], ids=["noise alone", "rig drawn"]
)
def test_the_truth_lies_within_2u_for_90_to_99_per_cent_of_samples(shots, uncertain_rig):
    for share in coverage(drawn_shots(shots, uncertain_rig=uncertain_rig)):
        assert 0.90 <= share <= 0.99


def test_the_classic_band_covers_its_own_bias():
    assert min(coverage(drawn_shots(20, uncertain_rig=False), "classic")) >= 0.90


@pytest.mark.parametrize("source", UNCERTAIN_KEYS)
def test_each_source_of_the_budget_is_what_a_one_sigma_change_does_to_h(source):
    shot, _ = make_shot(WALL, Recorder(bits=16))
    key, share = UNCERTAIN_KEYS[source]
    value = value_at(shot.rig, key)
    stated = heatpulse.reduce(with_rig(shot, {key: Measured(value, share * value)})).curves["T1"]
    moved = heatpulse.reduce(with_rig(shot, {key: value * (1 + share)})).curves["T1"]
    times = [0.3e-3, 1e-3, 10e-3]
    change = abs(moved.h_at(times)[0] / stated.h_at(times)[0] - 1)
    assert stated.budget.at(times).h[source] == pytest.approx(change, rel=0.15, abs=3e-4)


def test_the_correlation_of_fitted_coefficients_is_kept():
    shot, _ = make_shot()

    def spread(covariance):
        rig = with_rig(shot, {"channels.T1.calibration.covariance": covariance.tolist()})
        budget = heatpulse.reduce(rig).curves["T1"].budget.at(5e-3)
        return budget.temperature["thermometer calibration"][0]

    # At 6.3 K, ln R is known to about a third of a point's scatter, and d ln R / d ln T is -0.79.
    assert spread(COVARIANCE) == pytest.approx(6.3 * 0.002 * 0.42 / 0.79, rel=0.2)
    assert spread(np.diag(np.diag(COVARIANCE))) > 20 * spread(COVARIANCE)


def test_the_sources_add_up_to_the_total():
    shot, _ = next(drawn_shots(1, uncertain_rig=True))
    curve = heatpulse.reduce(shot).curves["T1"]
    h, u_h = curve.h_at(2e-3)
    assert np.linalg.norm(list(curve.budget.at(2e-3).h.values())) == pytest.approx(u_h / h, 0.01)


def test_ripple_too_fine_to_follow_widens_the_band():
    def rippled(t, rise):
        return np.hypot(110 / np.sqrt(t + 1e-7), 700) * (1 + 0.04 * np.sin(50 * np.log(t + 1e-4)))

    assert (
        coverage([make_shot(Wall(h=rippled), Recorder(seed=seed)) for seed in range(5)])[0] > 0.85
    )


def test_after_a_sharp_turn_the_band_allows_for_ripple_that_noise_hides():
    def restless(t, rise):
        turn = 1 + 0.15 * np.exp(-(((t - 2e-3) / 3e-4) ** 2))
        ripple = 1 + 0.012 * np.sin(50 * np.log(t + 1e-4)) * (t > 2e-3)
        return conduction(t, rise) * turn * ripple

    assert coverage([make_shot(Wall(h=restless), Recorder(bits=9))])[0] > 0.9


def test_inputs_without_an_uncertainty_are_listed_and_those_with_one_are_not():
    shot = make_shot(WALL)[0]
    bare = heatpulse.reduce(shot)
    assert {"section.heat_capacity", "channels.T1.calibration", "channels.I.shunt"} < {
        *bare.unstated
    }
    assert {"channels.T1.response_time", "heater.response_time"} < {*bare.unstated}
    assert bare.caveats == ()
    assert heatpulse.reduce(drawn(shot, np.random.default_rng(0))).unstated == ()


def test_an_edge_that_lies_anywhere_between_two_samples_enters_the_budget():
    shot, truth = make_shot(Wall(), Recorder(bits=16, phase=0.5, dt=4e-5, pretrigger=150))
    untriggered = dataclasses.replace(shot, record=dataclasses.replace(shot.record, t0=0.0))
    times, u = np.array([0.5e-3, 1e-3, 3e-3]), 4e-5 / np.sqrt(12)
    budget = heatpulse.reduce(untriggered).curves["T1"].budget.at(times)
    warming = truth.temperature_at(times + u / 2) - truth.temperature_at(times - u / 2)
    falling = np.log(truth.h_at(times - u / 2) / truth.h_at(times + u / 2))
    assert budget.temperature["time zero"] == pytest.approx(warming, rel=0.05)
    assert budget.h["time zero"] == pytest.approx(falling, rel=0.05)


def test_a_slow_amplifier_on_a_bent_curve_does_not_bias_the_temperature():
    # The amplifier averages resistance. Taken to average temperature, it costs 5 and 1.7 mK here.
    shot, truth = make_shot(Wall(power=30, width=5e-3), Recorder(bits=16, bandwidth=1e3))
    curve, times = heatpulse.reduce(shot).curves["T1"], np.array([1e-3, 2e-3])
    errors = np.interp(times, curve.time, curve.temperature) - truth.temperature_at(times)
    assert (np.abs(errors) < [2.5e-3, 0.8e-3]).all()
