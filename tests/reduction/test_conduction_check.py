"""The caveat for an early h that conduction cannot explain."""

import pytest

import heatpulse
from reduction.recipe import Recipe
from reduction.reduce import reduce_shot
from tests.reduction.synthetic import Recorder, Wall, make_shot, nucleate, with_rig
from tests.reduction.walls.layered_shots import Case, as_lumped, layered_shot

LAG = "channels.T1.response_time"


def caveats(shot, changes=None, **recipe):
    found = reduce_shot(with_rig(shot, changes or {}), Recipe(**recipe)).caveats
    return [text for text in found if "0.2 to 0.5 ms" in text]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({LAG: 0.25e-3}, "too high"),
        ({"channels.T1.gain": 250}, "too low"),
        ({"section.heat_capacity": {1: 1.6e-4, 3: 2e-5}}, "too high"),
        ({"section.wetted_area": 60e-4}, "too low"),
    ],
)
def test_a_wrong_rig_gets_a_caveat_that_says_which_way(changes, words):
    (text,) = caveats(make_shot()[0], changes)
    assert words in text
    assert "likely causes" in text


def test_a_steel_wall_that_is_called_lumped_gets_one_and_its_layers_do_not():
    shot = layered_shot(Case())[0]
    assert "section.layers" in caveats(shot, as_lumped(Case()))[0]
    assert caveats(shot) == []


@pytest.mark.parametrize(
    ("wall", "recorder", "changes"),
    [
        (Wall(), Recorder(), {}),
        (Wall(h=nucleate), Recorder(), {LAG: 0.25e-3, "conditions.pressure": 1.1e5}),
        (Wall(), Recorder(dt=2e-4), {LAG: 0.25e-3}),
        (Wall(), Recorder(), {LAG: "0.25 ms +- 0.15 ms"}),
        (Wall(), Recorder(), {LAG: 0.25e-3, "conditions.pressure": None}),
        (Wall(), Recorder(), {LAG: 0.25e-3, "conditions.quality": 0.2}),
    ],
    ids=["right", "boils", "slowly sampled", "within its band", "no pressure", "two phases"],
)
def test_there_is_none_where_the_rig_is_right_or_the_record_cannot_tell(wall, recorder, changes):
    assert caveats(make_shot(wall, recorder)[0], changes) == []


def test_the_reference_shots_with_a_wrong_rig_get_it_and_the_clean_ones_nothing(shared):
    def reduced(folder):
        return reduce_shot(
            heatpulse.read_shot(folder / "shot.csv", rig=folder / "rig.toml"), Recipe()
        )

    for name in ("lag-misstated", "steel-called-lumped"):
        assert "0.2 to 0.5 ms" in reduced(shared / "rough" / name).caveats[0]
    for result in map(reduced, (shared / "traces").iterdir()):
        assert (result.caveats, result.removed) == ((), ())
