"""What the SCPI multimeters share. Only DC volts are wired."""

from typing import Any

from sim_instruments.wire.scpi import ScpiSimulator
from sim_instruments.wire.settings import Choice, Number, Setting, Switch, next_above
from sim_instruments.wire.simulator import Rack, Refusal
from sim_instruments.wire.voltmeters.converter import RANGES, convert

VOLTS = "[SENSe:]VOLTage[:DC]"


class Multimeter(ScpiSimulator):
    occasions = ScpiSimulator.occasions | {"reading"}

    def __init__(self, name: str, rack: Rack, cycles: Number) -> None:
        super().__init__(name, rack)
        self.cycles = self.setting(f"{VOLTS}:NPLCycles", cycles)
        self.range = self.setting(f"{VOLTS}:RANGe", Number(10, 0, 1010, next_above(RANGES)))
        self.auto_range = self.setting(f"{VOLTS}:RANGe:AUTO", Switch(True))
        self.trigger = self.setting("TRIGger:SOURce", Choice("IMMediate", "BUS", "EXTernal"))
        self.samples = self.setting("SAMPle:COUNt", Number(1, 1, 1000, round))
        self.setting("TRIGger:COUNt", Number(1, 1, 9999, round))
        self.action("ABORt", lambda: None)

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        if setting is self.range:
            self.auto_range[1] = False

    def measure(self, input: str) -> float | None:
        if self.trigger.value != "IMM":
            raise Refusal(-214)
        full_scale = None if self.auto_range.value else self.range.value
        return convert(self, input, full_scale, self.cycles.value)
