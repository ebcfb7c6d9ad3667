import base64
import re

import pytest


def test_the_demo_shows_bloems_points_and_runs_again_without_touching_its_shots(tmp_path, cli):
    folder = tmp_path / "demo"
    assert cli("demo", folder).status == 0
    names = {"rig.toml", "plan.toml", "run", "report.html", "h.png"}
    assert {path.name for path in folder.iterdir()} == names
    page = (folder / "report.html").read_text(encoding="utf-8")
    first = base64.b64decode(re.search(r'base64,([^"]+)', page)[1]).decode()
    for label in ("1 g/s", "2 g/s", "3 g/s", "Measured by Bloem", "Wall model", "Simulated data"):
        assert f">{label}<" in first
    assert "No shot is flagged" in page

    stamps = {path: path.stat().st_mtime_ns for path in (folder / "run" / "shots").iterdir()}
    (folder / "h.png").unlink()
    assert cli("demo", folder, "--json").json["shots"] == len(stamps)
    assert (folder / "h.png").exists()
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


@pytest.mark.parametrize("name", ["rig.toml", "plan.toml", "report.html", "h.png", "run"])
def test_the_demo_overwrites_no_file_of_the_users(tmp_path, cli, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    refused = cli("demo", tmp_path)
    assert (refused.status, name in refused.err) == (2, True)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]
