"""The Keithley 6221."""

import math
from typing import Any

from sim_instruments.wire.scpi import ScpiSimulator
from sim_instruments.wire.settings import Choice, Number, Setting, Switch, digits, next_above
from sim_instruments.wire.simulator import Rack

_RANGES = (*(float(f"2e{power}") for power in range(-9, -1)), 0.1)


class Keithley6221(ScpiSimulator):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6221,4000001,D03  /700x"
    no_error = '0,"No error"'
    number_format = "+.6E"

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        current = "[SOURce:]CURRent"
        self.current = self.setting(current, Number(0, -0.105, 0.105, digits(5)))
        self.range = self.setting(f"{current}:RANGe", Number(0.1, 0, 0.105, next_above(_RANGES)))
        self.auto_range = self.setting(f"{current}:RANGe:AUTO", Switch())
        self.compliance = self.setting(f"{current}:COMPliance", Number(10, 0.1, 105))
        self.on = self.setting("OUTPut[:STATe]", Switch())
        self.setting("OUTPut:LTEarth", Switch())
        self.setting("OUTPut:ISHield", Choice("OLOW", "GUARd"))
        self.action("[SOURce:]CLEar", self._clear)
        self.action("STATus:MEASurement:CONDition?", lambda: "8" if self._limited else "0")
        self._limited = False
        self._flowing = 0.0

    @property
    def output_on(self) -> bool:
        return self.on.value

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        if setting is self.range:
            self.auto_range[1] = False
        if self.auto_range.value:
            self.range[1] = next_above(_RANGES)(abs(self.current.value) / 1.05)
        elif self.current.clamp(1, -1.05 * self.range.value, 1.05 * self.range.value):
            self.complain(-222)
        current = self.current.value if self.on.value else 0.0
        if current or self._flowing:
            load = self.wiring.excite(self.name, current)
            self._limited = abs(current) * load > self.compliance.value
            if self._limited:
                self.wiring.excite(self.name, math.copysign(self.compliance.value / load, current))
        self._flowing = current

    def _clear(self) -> None:
        self.current[1], self.on[1] = 0.0, False
        self.changed(None, 1)
