"""The sensors that tell the wall's temperature, of whatever kind."""

from calibration.signals.film import thermometer_signal
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample import sample_signal
from calibration.signals.sensor import WallSignal
from rundata.rig.channels import Sample, TemperatureSensor
from rundata.rig.rig import Rig
from rundata.shot import Shot


def wall_sensors(rig: Rig) -> list[str]:
    """The names of the wall's thermometers, and then of a sample that is its own."""
    attached = rig.channels_of(TemperatureSensor)
    return [*(name for name in attached if attached[name].role == "wall"), *rig.channels_of(Sample)]


def wall_signal(shot: Shot, name: str, heater: HeaterSignals) -> WallSignal:
    if isinstance(shot.rig.channels[name], Sample):
        return sample_signal(shot, heater)
    return thermometer_signal(shot, name, heater)


def wall_signals(shot: Shot, heater: HeaterSignals) -> dict[str, WallSignal]:
    return {name: wall_signal(shot, name, heater) for name in wall_sensors(shot.rig)}
