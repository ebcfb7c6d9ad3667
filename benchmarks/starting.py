"""Whole commands, beside the imports that any script would pay for."""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from benchmarks.reducing import shot_of
from benchmarks.timing import side_by_side
from tests.reduction.synthetic import write_csv, write_rig

HEATPULSE = Path(sysconfig.get_path("scripts"), "heatpulse")


def help_text() -> list[float]:
    return _against(["--help"], "import numpy", Path())


def reduce_csv() -> list[float]:
    shot = shot_of(4096)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_csv(folder / "shot.csv", shot)
        # In microamperes, as people write it, so that the unit library has to load.
        rig = write_rig(folder / "rig.toml", shot.rig)
        rig.write_text(rig.read_text().replace("1e-05 A", "10 uA"))
        arguments = ["reduce", "shot.csv", "--rig", "rig.toml", "--csv", "out.csv"]
        return _against(arguments, "import numpy, scipy.signal, pandas, h5py", folder)


def _against(arguments: list[str], imports: str, folder: Path) -> list[float]:
    def running(*command: str | Path):
        return lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)

    return side_by_side(
        running(HEATPULSE, *arguments), running(sys.executable, "-c", imports), repeats=9
    )
