"""A recorded channel in the unit of what it measures."""

from calibration.signals.film import thermometer_signal
from calibration.signals.transducer import pressure_change
from rundata.base.arrays import Floats
from rundata.base.errors import InputError, suggest
from rundata.rig.channels import PressureTransducer, TemperatureSensor
from rundata.shot import Shot


def channel_values(shot: Shot, channel: str) -> Floats:
    """A thermometer's record in kelvin, or a transducer's in pascals above its resting pressure.

    No lag is corrected. A sample that is clipped, or beyond the calibration, is NaN.
    """
    if channel in (transducers := shot.rig.channels_of(PressureTransducer)):
        return pressure_change(shot, channel)
    if channel in (thermometers := shot.rig.channels_of(TemperatureSensor)):
        return thermometer_signal(shot, channel).temperature
    known = suggest(channel, [*thermometers, *transducers])
    raise InputError(f'{shot.origin}: has no thermometer or transducer "{channel}". {known}')
