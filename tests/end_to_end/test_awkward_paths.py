"""Every command works wherever the user keeps the files."""

import os
import shutil
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = """
[[points]]
pressure = "6 bar"
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
power = "16 W"
width = "5 ms"
"""


def latin_1(folder):
    if sys.platform != "linux":
        pytest.skip("only Linux allows a name that is not Unicode")
    return folder / os.fsdecode(b"caf\xe9")


def long_and_foreign(folder):
    """Beyond the 260 characters of old Windows, in letters that its code pages lack."""
    return folder.joinpath(*["液体 ヘリウム [4,2 K] & 100%" * 2] * 6)


@pytest.mark.parametrize("place", [latin_1, long_and_foreign])
def test_the_commands_work_in_this_folder(place, tmp_path, cli):
    lab = place(tmp_path)

    def run(*arguments):
        outcome = cli(*arguments)
        assert outcome.status == 0, outcome.err

    lab.parent.mkdir(parents=True, exist_ok=True)
    run("init", lab)
    shutil.copytree(EXAMPLES / "reprocess", lab / "old")
    (lab / "plan.toml").write_text(PLAN)
    shots, table = lab / "run", lab / f"{lab.name}.csv"
    run("run", lab / "plan.toml", "--rig", lab / "rig.toml", "--out", shots, "--simulate", "--yes")
    run("report", shots)

    foreign = shutil.copy(lab / "old/scope/shot-1.csv", lab / f"{lab.name}-1.csv")
    run("import", foreign, "--rig", lab / "old/rig.toml", "--out", lab / "imported")
    run("verify", lab / "imported")
    run("inspect", lab / "imported")
    run("report", lab / "imported")
    run("reduce", foreign, "--rig", lab / "old/rig.toml", "--csv", table, "--plot", lab / "h.svg")
    run("analyze", "table", shots, lab / "imported", "--csv", lab / "table.xlsx")
    run("analyze", "table", shots, lab / "imported", "--csv", lab / "table.csv")
    run("init", lab / "drafted", "--from", foreign)

    points = shutil.copy(EXAMPLES / "calibration/carbon.csv", lab / f"{lab.name}-points.csv")
    run("calibrate", "thermometer", points, "--out", lab / f"{lab.name}.toml", "--json")
    run("calibrate", "export", lab / f"{lab.name}.toml", "--out", lab / "curve.340")
