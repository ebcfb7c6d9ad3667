import dataclasses

import numpy as np
import pytest

import heatpulse
from tests.reduction.faults import errors_of_h
from tests.reduction.synthetic import (
    Recorder,
    Wall,
    cut,
    make_shot,
    with_rig,
    with_values,
    write_csv,
    write_rig,
)


def repeat(seed, wall=None, **recorder):
    shot = make_shot(wall, Recorder(seed=seed, **recorder))[0]
    return dataclasses.replace(shot, number=seed + 1)


def means(shots, **recipe):
    return [each.result for each in heatpulse.reduce_all(shots, average=True, **recipe)]


def test_64_coarse_shots_with_edges_anywhere_give_one_good_curve():
    random, shots = np.random.default_rng(0), []
    for seed in range(64):
        shot = cut(repeat(seed, fill=0.02, phase=random.random()), random.integers(100))
        record = dataclasses.replace(shot.record, t0=random.random())
        shots.append(dataclasses.replace(shot, record=record))
    assert heatpulse.reduce(shots[0]).flags == ("low-resolution",)
    (result,) = means(shots)
    early, late, covered, _ = errors_of_h(result.curves["T1"], make_shot()[1].h_at, 19.4e-3)
    assert (result.shot, result.flags) == ("mean of 64: 1 to 64", ())
    assert max(early, late) < 0.015
    assert covered > 0.9


def test_steps_that_no_noise_dithers_do_not_average_away():
    (result,) = means([repeat(seed, fill=0.02, noise=0.0) for seed in range(4)])
    assert "low-resolution" in result.flags


def test_repeats_may_have_been_ranged_differently():
    other = repeat(1, fill=0.3)
    channel = other.rig.channels["T1"]
    other = with_values(other, "T1", lambda volts, _: volts + 1e-3 * channel.gain)
    other = with_rig(other, {"channels.T1.bridge_offset": channel.bridge_offset - 1e-3})
    (result,) = means([repeat(0), other])
    assert errors_of_h(result.curves["T1"], make_shot()[1].h_at, 19.4e-3)[1] < 0.003


@pytest.mark.parametrize(
    "other",
    [
        lambda: repeat(2, Wall(power=14)),
        lambda: repeat(2, Wall(power=32, ramp=1)),
        lambda: repeat(2, Wall(bulk=4.6)),
        lambda: repeat(2, dt=2e-5),
        lambda: with_rig(repeat(2), {"conditions.mass_flow": 2e-3}),
        lambda: with_values(repeat(2), "T1", lambda volts, _: volts.clip(-3.5)),
    ],
    ids=["power", "shape", "bulk", "sampling", "flow", "clipped"],
)
def test_a_shot_that_is_no_sound_repeat_is_kept_apart(other):
    found = means([repeat(0), other(), repeat(1)], method="classic")
    assert [result.settings["averaged"] for result in found] == [[1, 2], [3]]
    assert found[0].flags == ()


def test_an_excluded_shot_is_left_out_and_named():
    shots = [repeat(0), dataclasses.replace(repeat(1), excluded=True, origin="shot 2")]
    with pytest.warns(heatpulse.HeatpulseWarning, match="shot 2: is excluded"):
        assert [result.shot for result in means(shots)] == [1]


def test_the_command_averages_files_and_names_one_that_it_cannot_use(cli, tmp_path):
    rig = write_rig(tmp_path / "rig.toml", repeat(0).rig)
    files = [write_csv(tmp_path / f"{seed}.csv", repeat(seed)) for seed in range(2)]
    (entry,) = cli("reduce", *files, "--rig", rig, "--average", "--whole", "--json").json["shots"]
    assert entry["averaged"] == ["0.csv", "1.csv"]
    empty = write_csv(tmp_path / "empty.csv", cut(repeat(2), 0, 500))
    outcome = cli("reduce", *files, empty, "--rig", rig, "--average", "--csv", tmp_path / "h.csv")
    assert outcome.status == 1
    assert "empty.csv" in outcome.err
    assert "mean of 2" in outcome.out
