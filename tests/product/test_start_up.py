import subprocess
import sys

from tests.reduction.synthetic import make_shot, write_csv, write_rig

SLOW = {"CoolProp", "matplotlib", "pyvisa", "PySide6", "distributed", "scipy.signal"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "heatpulse", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_loads_no_numerical_library():
    assert imported_by("--help") & (SLOW | {"numpy", "pydantic", "rich", "typer"}) == {"typer"}


def test_reduce_loads_only_what_it_uses(tmp_path):
    shot, _ = make_shot()
    source, rig = write_csv(tmp_path / "s.csv", shot), write_rig(tmp_path / "r.toml", shot.rig)
    loaded = imported_by("reduce", source, "--rig", rig, "--csv", tmp_path / "h.csv")
    assert loaded & (SLOW | {"numpy"}) == {"numpy"}
