"""Keysight (HP, Agilent) 34401A and 34461A multimeters."""

from typing import ClassVar

from instruments.roles import VoltmeterSettings
from instruments.transport.dialect import Dialect, SerialLine
from instruments.transport.replies import number
from instruments.voltmeters.scpi import ScpiVoltmeter


class _Keysight(ScpiVoltmeter):
    line_cycles = (0.02, 0.2, 1.0, 10.0)
    auto_zero: ClassVar[str]
    high_impedance: ClassVar[str]  # 10 Mohm would load a resistance thermometer

    def configure(self, wanted: VoltmeterSettings) -> VoltmeterSettings:
        self.link.command(":CONF:VOLT:DC")  # first, as it resets the rest
        return self._integrate(
            wanted,
            {":TRIG:SOUR": "IMM", ":SAMP:COUN": 1, self.auto_zero: True, self.high_impedance: True},
        )

    def read(self, source: str) -> float:
        self.input(source)
        return self._in_range(self.link.exchange((), [":READ?"], number), source)


class Keysight34401A(_Keysight):
    dialect = Dialect(longest_message=0, serial=SerialLine(9600, 7, "even", 2))
    identifies_as = ",34401A,"
    auto_zero = ":ZERO:AUTO"
    high_impedance = ":INP:IMP:AUTO"

    def prepare(self) -> None:
        if self.link.is_serial:
            self.link.send(":SYST:REM")
        super().prepare()


class Keysight34461A(_Keysight):
    identifies_as = r",344(6[015]|70)A,"
    auto_zero = ":VOLT:ZERO:AUTO"
    high_impedance = ":VOLT:IMP:AUTO"
