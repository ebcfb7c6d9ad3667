"""The Keysight 34401A, on its serial port, and the 34461A."""

from typing import ClassVar

from sim_instruments.wire.settings import Number, Switch, next_above
from sim_instruments.wire.simulator import Rack, Refusal
from sim_instruments.wire.voltmeters.scpi import VOLTS, Multimeter


class _Keysight(Multimeter):
    auto_zero: ClassVar[str]
    high_impedance: ClassVar[str]

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack, Number(10, 0.02, 100, next_above((0.02, 0.2, 1, 10, 100))))
        self._remote = not self.serial
        self.setting(self.auto_zero, Switch(True))
        self.setting(self.high_impedance, Switch())
        self.command("CONFigure:VOLTage[:DC]", self._configure)
        self.action("READ?", self._read)
        self.action("ROUTe:TERMinals?", lambda: "FRON")
        if self.serial:
            self.action("SYSTem:REMote", self._go_remote)

    def _go_remote(self) -> None:
        self._remote = True

    def _configure(self, _: int, full_scale: str) -> None:
        self.reset()
        if full_scale.upper() not in ("", "AUTO", "DEF"):
            self.range.take(1, full_scale)
            self.auto_range[1] = False

    def _read(self) -> str:
        if not self._remote:
            raise Refusal(550)
        readings = [self.measure("1") for _ in range(int(self.samples.value))]
        return ",".join(self.number(9.9e37 if volts is None else volts) for volts in readings)


class Keysight34401A(_Keysight):
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2"
    serial = True
    terminator = b"\r\n"
    auto_zero = "[SENSe:]ZERO:AUTO"
    high_impedance = "INPut:IMPedance:AUTO"


class Keysight34461A(_Keysight):
    identity = "Keysight Technologies,34461A,MY53212931,A.02.08-02.37-02.08-00.49-01-01"
    auto_zero = f"{VOLTS}:ZERO:AUTO"
    high_impedance = f"{VOLTS}:IMPedance:AUTO"
