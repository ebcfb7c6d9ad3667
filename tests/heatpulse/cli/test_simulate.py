import pytest

import heatpulse


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [("no-replay", 'Did you mean "no-reply"?'), ("no-reply:recoder", 'Did you mean "recorder"?')],
)
def test_a_mistyped_fault_is_refused_before_anything_is_written(cli, tmp_path, fault, remedy):
    rig, _ = heatpulse.init_project(tmp_path)
    served = tmp_path / "served.toml"
    outcome = cli("simulate", "--rig", rig, "--write-rig", served, "--fault", fault)
    assert (outcome.status, remedy in outcome.err) == (2, True)
    assert not served.exists()


def test_a_rig_without_instruments_is_refused(cli, tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text('name = "offline"', encoding="utf-8")
    outcome = cli("simulate", "--rig", rig, "--write-rig", tmp_path / "served.toml")
    assert (outcome.status, "[instruments.recorder]" in outcome.err) == (2, True)
