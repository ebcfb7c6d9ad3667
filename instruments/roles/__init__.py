"""One small interface for each role. `instruments.connections` opens a rig's instrument as one."""

from instruments.roles.amplifier import Amplifier, AmplifierSettings
from instruments.roles.driver import Driver, Output
from instruments.roles.meters import Meter, Monitor, Voltmeter, VoltmeterSettings
from instruments.roles.pulser import Pulse, Pulser
from instruments.roles.recorder import Recorder, RecorderSettings, Trigger
from instruments.roles.supplies import Controller, CurrentSource, Regulation

__all__ = [
    "Amplifier",
    "AmplifierSettings",
    "Controller",
    "CurrentSource",
    "Driver",
    "Meter",
    "Monitor",
    "Output",
    "Pulse",
    "Pulser",
    "Recorder",
    "RecorderSettings",
    "Regulation",
    "Trigger",
    "Voltmeter",
    "VoltmeterSettings",
]
