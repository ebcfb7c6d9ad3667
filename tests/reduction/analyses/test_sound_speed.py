import dataclasses

import numpy as np
import pytest

import heatpulse
from heatpulse import analyze
from tests.reduction.analyses.travelling import front_shot

pytestmark = pytest.mark.filterwarnings("ignore:.*far from the equation of state")


def test_the_reference_shot_is_met_within_two_percent(shared, cli):
    bench = shared / "bench" / "sound-speed"
    found = cli("analyze", "sound-speed", bench / "shot.csv", "--rig", bench / "rig.toml", "--json")
    assert found.json["sound_speed_m_s"] == pytest.approx(251.1, rel=0.02)


@pytest.mark.parametrize("speed", [170.0, 290.0])
@pytest.mark.parametrize(
    "hardship",
    [
        {"noise": 0.0},
        {"noise": 0.05},
        {"swing": 3.0},
        {"echo": 1.8},
        {"spike": 5.0},
        {"sign": -1},
        {"rise": (3e-4, 1e-3)},
        {"rise": (3e-3, 3e-3)},
        {"dt": 1e-4},
        {"dt": 1e-6, "samples": 40_000, "noise": 0.03},
    ],
    ids=str,
)
def test_onsets_give_the_speed_and_its_doubt(speed, hardship):
    found = analyze.sound_speed(front_shot(speed, **hardship)).sound_speed
    assert found == pytest.approx(speed, rel=0.015)
    assert abs(found - speed) < 4 * found.u < 0.06 * speed


def test_the_doubt_is_as_large_as_the_scatter():
    speeds = [
        analyze.sound_speed(front_shot(250, noise=0.03, seed=n)).sound_speed for n in range(16)
    ]
    assert 0.5 < np.sqrt(np.mean([((speed - 250) / speed.u) ** 2 for speed in speeds])) < 1.6


def test_repeats_do_not_average_down_the_spacing():
    shots = [front_shot(250, seed=seed, spacing="1.945 m +- 1 %") for seed in range(5)]
    assert analyze.sound_speed(shots).sound_speed.u == pytest.approx(2.5, rel=0.02)


@pytest.mark.parametrize("hardship", [{}, {"spike": 5.0}, {"swing": 2.0, "noise": 0.001}], ids=str)
def test_a_record_without_a_front_gives_no_speed(hardship):
    with pytest.raises(heatpulse.InputError, match="no pressure front"):
        analyze.sound_speed(front_shot(250, sign=0, **hardship))


def test_states_are_not_mixed_and_unusable_shots_are_counted():
    shot = front_shot(250)
    denser = dataclasses.replace(shot, rig=shot.rig.updated({"conditions.pressure": 1e6}))
    excluded = dataclasses.replace(front_shot(100), excluded=True)
    found = analyze.sound_speed([denser, shot, excluded, front_shot(250, sign=0)])
    assert found.sound_speed is None
    assert found.columns()["pressure_Pa"] == [6e5, 1e6]
    assert found.rows()[0]["equation_of_state_m_s"] == pytest.approx(251, abs=1)
    assert [each.reason[:11] for each in found.left_out] == ["excluded", "no pressure"]


def test_an_implausible_speed_is_doubted():
    with pytest.warns(heatpulse.HeatpulseWarning, match="far from the equation of state"):
        analyze.sound_speed(front_shot(250, spacing="1 m"))
