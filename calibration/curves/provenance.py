"""Calibrations from the simulated rig, which say nothing of real sensors."""

from rundata.calibrations.models import Calibration
from rundata.rig.rig import Rig
from rundata.shot import Shot


def simulated_calibrations(rig: Rig) -> list[str]:
    """The rig's keys whose calibration is marked as simulated."""
    parts = {
        "section": rig.section,
        **{f"channels.{name}": channel for name, channel in rig.channels.items()},
        **{f"gauges.{name}": gauge for name, gauge in rig.gauges.items()},
    }
    return [
        f"{table}.{key}"
        for table, part in parts.items()
        for key, value in part
        if isinstance(value, Calibration) and value.simulated
    ]


def provenance_caveats(shot: Shot) -> list[str]:
    return [
        f"{key} was measured on the simulated rig, and this shot was not. Calibrate the real one."
        for key in ([] if shot.simulated else simulated_calibrations(shot.rig))
    ]
