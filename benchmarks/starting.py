"""Whole commands, beside the imports that any script would pay for."""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pandas as pd
import tomlkit

from benchmarks.reducing import shot_of
from benchmarks.timing import side_by_side

HEATPULSE = Path(sysconfig.get_path("scripts"), "heatpulse")


def help_text() -> list[float]:
    return _against(["--help"], "import numpy", Path())


def reduce_csv() -> list[float]:
    shot = shot_of(4096)
    with tempfile.TemporaryDirectory() as name:
        folder, record = Path(name), shot.record
        table = pd.DataFrame({"time": record.time} | {t.name: t.values for t in record.traces})
        table.to_csv(folder / "shot.csv", index=False, float_format="%.7g")
        # In microamperes, as people write it, so that the unit library has to load.
        rig = shot.rig.to_table()
        rig["channels"]["T1"]["excitation"] = "10 uA"
        (folder / "rig.toml").write_text(tomlkit.dumps(rig), encoding="utf-8")
        arguments = ["reduce", "shot.csv", "--rig", "rig.toml", "--csv", "out.csv"]
        return _against(arguments, "import numpy, scipy.signal, pandas, h5py", folder)


def _against(arguments: list[str], imports: str, folder: Path) -> list[float]:
    def running(*command: str | Path):
        return lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)

    return side_by_side(
        running(HEATPULSE, *arguments), running(sys.executable, "-c", imports), repeats=9
    )
