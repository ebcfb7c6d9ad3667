"""Long records are pooled. Here a few thousand samples count as long."""

import dataclasses

import numpy as np
import pytest

import heatpulse
from calibration.signals import pooling
from tests.reduction.synthetic import Recorder, Wall, make_shot, rms_error, with_values


@pytest.fixture(autouse=True)
def _short_records_are_long(monkeypatch):
    monkeypatch.setattr(pooling, "_ENOUGH", 4000)
    monkeypatch.setattr(pooling, "_FEWEST_IN_PULSE", 1000)


def long_shot(wall=None, **keys):
    return make_shot(wall, Recorder(**{"dt": 1e-6, "pretrigger": 6003, "phase": 0.4} | keys))


@pytest.mark.parametrize("shift", [0.0, 0.25])
@pytest.mark.parametrize("noise", [1.0, 0.05])
def test_a_pooled_record_keeps_its_edge_its_accuracy_and_its_band(noise, shift):
    shot, truth = long_shot(noise=noise, bits=8)
    record = dataclasses.replace(shot.record, t0=shot.record.t0 + shift)
    result = heatpulse.reduce(dataclasses.replace(shot, record=record))
    curve = result.curves["T1"]
    assert (result.settings, result.flags, result.removed) == ({"pooled": 9}, (), ())
    assert result.width == pytest.approx(19.4e-3, abs=1e-5)
    assert rms_error(curve, truth.h_at, 0.2e-3, 19e-3) < 0.003
    assert np.mean(abs(curve.h - truth.h_at(curve.time)) < 2 * curve.u_h) > 0.85


@pytest.mark.parametrize(
    "spoilt", [lambda v, _: v.clip(-3.5), lambda v, t: np.where(abs(t - 0.015) < 1e-6, np.inf, v)]
)
def test_a_block_with_a_clipped_sample_gives_no_number(spoilt):
    result = heatpulse.reduce(with_values(long_shot()[0], "T1", spoilt))
    assert result.flags == ("clipped",)
    assert np.isnan(result.curves["T1"].h_at(0.015)[0])


def test_a_short_pulse_in_a_long_record_keeps_its_samples():
    shot, truth = long_shot(Wall(width=1.5e-3), after=20.0, pretrigger=30_000)
    short, size = pooling.pooled(shot, whole=False)
    assert (size, short.record.samples) == (1, pytest.approx(9500, abs=30))
    assert rms_error(heatpulse.reduce(shot).curves["T1"], truth.h_at, 0.2e-3, 1.2e-3) < 0.005
