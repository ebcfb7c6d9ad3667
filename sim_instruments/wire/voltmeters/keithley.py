"""The Keithley 2700 with two 7700 cards, and the 2000 with its scanner card, on serial ports."""

import re
from typing import ClassVar

from sim_instruments.wire.settings import Choice, Number, Switch
from sim_instruments.wire.simulator import Rack, Refusal
from sim_instruments.wire.voltmeters.scpi import VOLTS, Multimeter

_REFERENCE, _SCALE = 0.01, 2.0  # what the last user entered for REL and for mX+b


class _Keithley(Multimeter):
    serial = True
    no_error = '0,"No error"'
    channels: ClassVar[tuple[int, ...]]
    elements: ClassVar[tuple[str, ...]]
    default_elements: ClassVar[tuple[str, ...]]
    most_cycles: ClassVar[float]
    channel_format: ClassVar[str]
    overflow: ClassVar[str]
    names_closed_channel: ClassVar[bool] = True  # in a reading, even when it is not scanning

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack, Number(5, 0.01, self.most_cycles))
        self._closed = 0
        self._scan: list[int] = []
        self._shown = set(self.default_elements)
        self._count = 0
        self.continuous = self.setting("INITiate:CONTinuous", Switch(True))
        self.scanning = self.setting("ROUTe:SCAN:LSELect", Choice("NONE", "INTernal"))
        self.setting("ROUTe:SCAN:TSOurce", Choice("IMMediate"))
        self.relative = self.setting(f"{VOLTS}:REFerence:STATe", Switch())
        self.scaling = self.setting("CALCulate#:STATe", Switch())
        self.setting(f"{VOLTS}:AVERage:STATe", Switch(True))
        self.command("[SENSe:]FUNCtion", self._choose_function)
        self.action("[SENSe:]FUNCtion?", lambda: '"VOLT:DC"')
        self.command("FORMat:ELEMents", self._choose_elements)
        self.command("ROUTe:CLOSe", self._close)
        self.action("ROUTe:CLOSe:STATe?", lambda: f"(@{self._closed or ''})")
        self.command("ROUTe:SCAN", self._choose_scan)
        self.action("ROUTe:OPEN:ALL", self._open)
        self.action("TRACe:CLEar", lambda: None)
        self.action("READ?", self._read)

    def _choose_function(self, _: int, argument: str) -> None:
        if not re.fullmatch(r"""(['"])VOLT(AGE)?(:DC)?\1(, ?\(@.*\))?""", argument.upper()):
            raise Refusal(-224)

    def _choose_elements(self, _: int, argument: str) -> None:
        shown = {element.strip().upper() for element in argument.split(",")}
        if not shown <= set(self.elements):
            raise Refusal(-224)
        self._shown = shown

    def _close(self, _: int, argument: str) -> None:
        first, *others = self._list(argument)
        if others:
            raise Refusal(-224)
        self._closed = first

    def _open(self) -> None:
        self._closed = 0

    def _choose_scan(self, _: int, argument: str) -> None:
        if len(channels := self._list(argument)) < 2:
            raise Refusal(-221)
        self._scan = channels

    def _list(self, argument: str) -> list[int]:
        if not re.fullmatch(r"\(@\d{1,3}(:\d{1,3})?(, ?\d{1,3}(:\d{1,3})?)*\)", argument):
            raise Refusal(-104)
        spans = [[int(end) for end in span.split(":")] for span in argument[2:-1].split(",")]
        channels = [channel for span in spans for channel in range(span[0], span[-1] + 1)]
        if not channels or not set(channels) <= set(self.channels):
            raise Refusal(-222)
        return channels

    def _read(self) -> str:
        if self.continuous.value:
            raise Refusal(-213)
        route = self._scan if self.scanning.value == "INT" and self._scan else [self._closed]
        return ",".join(
            self._reading(route[i % len(route)]) for i in range(int(self.samples.value))
        )

    def _reading(self, channel: int) -> str:
        volts = self.measure(str(channel) if channel else "FRONT")
        if volts is not None:
            volts = (volts - _REFERENCE * self.relative.value) * (_SCALE if self.scaling[1] else 1)
        if not (self.names_closed_channel or self.scanning.value == "INT"):
            channel = 0
        self._count += 1
        unit = "VDC" if "UNIT" in self._shown else ""
        fields = {
            "READ": self.overflow.format(unit) if volts is None else self.number(volts) + unit,
            "TST": f"{self.wiring.now():+.3f}SECS",
            "RNUM": f"{self._count:+d}RDNG#",
            "CHAN": self.channel_format.format(channel),
            "LIM": "0000LIMITS",
        }
        return ",".join(text for element, text in fields.items() if element in self._shown)


class Keithley2700(_Keithley):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  "
    channels = (*range(101, 121), *range(201, 221))
    elements = ("READ", "UNIT", "TST", "RNUM", "CHAN", "LIM")
    default_elements = elements[:4]
    most_cycles = 50
    channel_format = "{:03d}"
    overflow = "+9.9E37{}"


class Keithley2000(_Keithley):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0800001,A19  /A02  "
    channels = tuple(range(1, 11))
    elements = ("READ", "CHAN", "UNIT")
    default_elements = elements[:1]
    most_cycles = 10
    channel_format = "{:02d}INTCHAN"
    overflow = "+9.9E37"
    names_closed_channel = False
