"""Saving a calibration beside a rig, and naming it there."""

import itertools
import os
from pathlib import Path

from heatpulse.api.connecting import is_simulated
from heatpulse.calibrate.fit import Fit
from heatpulse.calibrate.from_rig import file_stem
from rundata.base.errors import InputError
from rundata.calibrations.models import Calibration
from rundata.rig.naming import calibration_key, name_file
from rundata.rig.rig import load_rig

FOLDER = "calibrations"


def use(fit: Fit[Calibration], rig: str | os.PathLike[str], *, sensor: str | None = None) -> Path:
    """Save a fit in calibrations/ beside the rig file, name it there, and return its path.

    `sensor` is the rig's channel or gauge, if the fit has another name. The rig keeps its comments,
    and a copy of it as it was lies beside the new file. No calibration file is overwritten.
    """
    path, calibration = Path(rig), fit.calibration
    described = load_rig(path)
    if path.is_symlink():
        raise InputError(f"{path}: is a link. Name the rig file itself.")
    is_wired = any(each.address for each in described.instruments.values())
    if calibration.simulated and is_wired and not is_simulated(described, False):
        raise InputError(
            f"{path}: has the addresses of real instruments, and this calibration is simulated. "
            "Rehearse on a copy of the rig without them."
        )
    key = calibration_key(described, calibration.kind, sensor or calibration.sensor)
    parts = file_stem(key[-2]), calibration.kind, calibration.date
    stem = "-".join(str(part) for part in parts if part)
    stems = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    folder = path.parent / FOLDER
    saved = next(file for each in stems if not (file := folder / f"{each}.toml").exists())
    copy = saved.with_suffix(".rig-before.txt")
    folder.mkdir(exist_ok=True)
    fit.save(saved)
    copy.write_bytes(path.read_bytes())
    try:
        name_file(path, key, f"{FOLDER}/{saved.name}")
    except InputError as error:
        copy.unlink()
        raise InputError(f"{error} The calibration is saved as {saved}.") from None
    return saved
