import pytest

import heatpulse


@pytest.mark.parametrize(
    "template", ["section-1", "section-2", "steel-tube", "he2-plate", "nitrogen-wire"]
)
def test_a_template_has_limits_and_a_safe_plan_but_no_address(cli, tmp_path, template):
    folder = tmp_path / "new" / "project"
    rig, plan = cli("init", folder, "--template", template, "--json").json["files"]
    described = heatpulse.load_rig(rig)
    assert not any(each.address for each in described.instruments.values())
    assert all([described.limits.power, described.limits.energy, described.limits.wall_temperature])
    assert cli("run", plan, "--rig", rig, "--out", folder / "run", "--dry-run").status == 0
    assert cli("check", "--rig", rig, "--simulate").status == 0


def test_the_command_that_it_suggests_runs(cli, tmp_path):
    suggestion = cli("init", tmp_path).out.splitlines()[-1].split()
    assert suggestion[:2] == ["heatpulse", "run"]
    assert cli(*suggestion[1:], "--json").json["shots"] == 4


@pytest.mark.parametrize("name", ["rig.toml", "plan.toml"])
def test_nothing_is_written_where_either_file_exists(cli, tmp_path, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    outcome = cli("init", tmp_path)
    assert (outcome.status, name in outcome.err) == (2, True)
    assert [(each.name, each.read_text("utf-8")) for each in tmp_path.iterdir()] == [(name, "mine")]


def test_mistakes_get_one_message_and_leave_no_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    new = tmp_path / "new"
    for arguments, remedy in [
        ((new, "--template", "section2"), 'Did you mean "section-2"?'),
        ((new, "--template", "../cli"), "no template"),
        ((new, "--template", "section-1", "--from", "scope.csv"), "not both"),
        ((new, "--from", tmp_path / "absent.csv"), "absent.csv"),
        ((tmp_path / "file",), "another folder"),
    ]:
        outcome = cli("init", *arguments)
        assert (outcome.status, remedy in outcome.err) == (2, True), outcome.err
    assert not new.exists()


def test_a_rig_is_drafted_from_a_recorded_file(cli, tmp_path):
    rows = [f"{i * 1e-5:.5f},{-0.01 * max(i, 0)},{int(0 <= i < 50)}" for i in range(-50, 150)]
    (tmp_path / "scope.csv").write_text("\n".join(["time,film,shunt", *rows]), encoding="utf-8")
    assert cli("init", tmp_path / "old", "--from", tmp_path / "scope.csv").status == 0
    (draft,) = (tmp_path / "old").iterdir()
    assert draft.name == "rig.toml"
    assert all(f'"{name}"' in draft.read_text(encoding="utf-8") for name in ("film", "shunt"))
