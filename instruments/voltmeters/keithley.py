"""Keithley 2700 and 2000 multimeters, with their scanner cards."""

import re
from typing import ClassVar, NamedTuple

from instruments.roles import VoltmeterSettings
from instruments.transport.dialect import Dialect, SerialLine
from instruments.transport.replies import NUMBER
from instruments.voltmeters.scpi import ScpiVoltmeter

_FRONT = "0"


class Reading(NamedTuple):
    value: float
    unit: str
    channel: int | None


def reading(reply: str) -> Reading:
    """One reading, with whichever other elements are switched on."""
    first, *others = (field.strip() for field in reply.split(","))
    match = re.fullmatch(rf"({NUMBER})([A-Z][A-Z4]*)?", first)
    if not match:
        raise ValueError("it is not a reading")
    channels = [found for field in others if (found := re.fullmatch(r"(\d+)(INTCHAN)?", field))]
    return Reading(float(match[1]), match[2] or "", int(channels[0][1]) if channels else None)


def closed_channel(reply: str) -> int:
    """Zero if all are open."""
    if not (match := re.fullmatch(r"\(@(\d*)\)", reply)):
        raise ValueError("it is not a list of at most one channel")
    return int(match[1] or 0)


class _Keithley(ScpiVoltmeter):
    # The 2000 and the 2750 leave the factory at 4800 baud.
    dialect = Dialect(longest_message=250, serial=SerialLine(other_baud_rate=4800))
    line_cycles = (0.1, 1.0, 2.0, 5.0, 10.0)
    card: ClassVar[tuple[str, str]]  # its channels: as a regular expression, and in words

    def input(self, source: str) -> str:
        name = source.strip().upper().removeprefix("CH")
        if name == "FRONT":
            return _FRONT
        if not re.fullmatch(self.card[0], name):
            raise self.refusal(f'it has no channel {source!r}. Use {self.card[1]}, or "front".')
        return name

    def configure(self, wanted: VoltmeterSettings) -> VoltmeterSettings:
        self.link.command(":INIT:CONT OFF", ":FORM:ELEM READ,UNIT,CHAN")
        return self._integrate(
            wanted,
            {
                ":INIT:CONT": False,
                ":TRIG:SOUR": "IMM",
                ":TRIG:COUN": 1,
                ":SAMP:COUN": 1,
                ":ROUT:SCAN:LSEL": "NONE",
                ":FUNC": "'VOLT:DC'",
                # Left on, these would shift and scale the readings, and mix the channels.
                **self.link.offered({":VOLT:REF:STAT": False, ":CALC:STAT": False}),
                **self.link.offered({":VOLT:AVER:STAT": False}),
            },
        )

    def read(self, source: str) -> float:
        channel = self.input(source)
        route = ":ROUT:OPEN:ALL" if channel == _FRONT else f":ROUT:CLOS (@{channel})"
        got = self._read_after(route)
        if got.channel != int(channel):
            raise self.failure(
                f"asked for channel {source}, it read channel {got.channel}. Check that the card "
                "has it, and that the rear inputs are selected."
            )
        volts = self._in_range(got.value, source)
        if got.unit != "VDC":
            raise self.failure(f"it reads {got.unit}, not volts. Was its function changed?")
        return volts

    def _read_after(self, route: str) -> Reading:
        return self.link.exchange([route], [":READ?"], reading)


class Keithley2700(_Keithley):
    identifies_as = r"MODEL 27(00|01|50)"
    card = (r"[1-5](0[1-9]|[1-3][0-9]|40)", "the slot and two digits, such as 101")


class Keithley2000(_Keithley):
    identifies_as = r"MODEL 2000"
    card = (r"[1-9]|10", "1 to 10")

    def _read_after(self, route: str) -> Reading:
        """Its readings say channel 0 unless it is scanning, so the card itself is asked."""
        return self.link.exchange(
            [route],
            [":ROUT:CLOS:STAT?", ":READ?"],
            lambda closed, got: reading(got)._replace(channel=closed_channel(closed)),
        )
