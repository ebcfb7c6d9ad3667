"""Which driver a rig's `model` names."""

from importlib.metadata import entry_points

from instruments.amplifiers import SR560, ManualAmplifier
from instruments.by_hand.pulser import ManualPulser
from instruments.by_hand.recorder import ManualRecorder
from instruments.current_sources import Keithley6221
from instruments.lakeshore import LakeShore218, LakeShore335, LakeShore336
from instruments.pulsers.keysight import Keysight33220A, Keysight33500B
from instruments.pulsers.rigol import RigolDG1000Z
from instruments.pulsers.srs import DG645
from instruments.recorders.keysight import InfiniiVision
from instruments.recorders.ni import NiDaqmx
from instruments.recorders.rigol import RigolDS1000Z
from instruments.recorders.tektronix import TektronixMSO
from instruments.roles import Driver
from instruments.voltmeters.hp import HP3455A
from instruments.voltmeters.keithley import Keithley2000, Keithley2700
from instruments.voltmeters.keysight import Keysight34401A, Keysight34461A
from rundata.base.errors import InputError, suggest

_ENTRY_POINT_GROUP = "heatpulse.drivers"

BUILT_IN: dict[str, type[Driver]] = {
    "keysight-infiniivision": InfiniiVision,
    "tektronix-mso": TektronixMSO,
    "rigol-ds1000z": RigolDS1000Z,
    "ni-daqmx": NiDaqmx,
    "keysight-33500b": Keysight33500B,
    "keysight-33220a": Keysight33220A,
    "rigol-dg1000z": RigolDG1000Z,
    "srs-dg645": DG645,
    "manual-recorder": ManualRecorder,
    "manual-pulser": ManualPulser,
    "srs-sr560": SR560,
    "manual-amplifier": ManualAmplifier,
    "keithley-2700": Keithley2700,
    "keithley-2000": Keithley2000,
    "keysight-34401a": Keysight34401A,
    "keysight-34461a": Keysight34461A,
    "hp-3455a": HP3455A,
    "lakeshore-218": LakeShore218,
    "lakeshore-335": LakeShore335,
    "lakeshore-336": LakeShore336,
    "keithley-6221": Keithley6221,
}


def models() -> list[str]:
    """Every `model` that a rig can name, with those that other packages add."""
    return [*BUILT_IN, *sorted(entry_points(group=_ENTRY_POINT_GROUP).names - BUILT_IN.keys())]


def driver_for(model: str) -> type[Driver]:
    """Only the package that offers this very model is imported."""
    if model in BUILT_IN:
        return BUILT_IN[model]
    entry = next(iter(entry_points(group=_ENTRY_POINT_GROUP, name=model)), None)
    if entry is None:
        raise InputError(f'unknown model "{model}". {suggest(model, models())}')
    try:
        driver = entry.load()
    except Exception as error:  # another package's import can fail in any way
        raise InputError(f"the driver {entry.value} cannot be loaded: {error}") from error
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise InputError(f"{entry.value} is no driver. Derive it from a role in heatpulse.drivers.")
    if missing := ", ".join(sorted(driver.__abstractmethods__)):
        raise InputError(f"the driver {entry.value} is not complete. Give it {missing}.")
    return driver
