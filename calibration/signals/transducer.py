"""The record of a pressure transducer, as pressure."""

import numpy as np

from calibration.curves.pressure import pressure_line
from calibration.signals.clipping import clipped
from calibration.signals.columns import sensor_volts, undo_high_pass
from calibration.signals.pulse import heater_signals
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.rig.channels import PressureTransducer
from rundata.shot import Shot


def pressure_change(shot: Shot, name: str) -> Floats:
    """From the mean before the pulse [Pa]. Clipped samples are NaN."""
    channel = shot.rig.channels_of(PressureTransducer)[name]
    line, quiet = pressure_line(channel, f"channels.{name}"), heater_signals(shot).pulse.first - 1
    volts = sensor_volts(shot, name)
    volts[clipped(shot, name)] = np.nan
    if not np.isfinite(volts[: max(quiet, 0)]).any():
        raise InputError(f"{shot.origin}: {name} has no sample before the pulse to give its zero.")
    change = undo_high_pass(volts, float(channel.high_pass or 0.0), shot.record.dt, quiet)
    return change / float(line.sensitivity)
