"""Keysight (Agilent) 33500B and 33220A function generators.

APPLy is never sent: it ends burst mode and switches the output on.
"""

import re
from typing import ClassVar

from instruments.roles import Pulse, Pulser
from instruments.transport.replies import Value, switch

# A ramp crosses its mid-level at phase 0 and rests at its starting phase (33220A User's Guide,
# BURSt:PHASe). So it starts one degree after its drop: at the drop itself it might rest at the top.
_RAMP_START = -179
_RAMP_DEGREES = 180 - _RAMP_START


class _Keysight(Pulser):
    off_means = "the output relay is open, which also cuts a pulse short"
    longest_pulse = 400.0
    can_idle = True
    can_ramp = True
    period_header: ClassVar[str]

    def _set_up(self, pulse: Pulse) -> Pulse:
        source, output = self._source, self._output
        low = pulse.idle - (pulse.level - pulse.idle) / _RAMP_DEGREES * pulse.ramp
        phase: dict[str, Value] = {
            ":UNIT:ANGL": "DEG",
            f"{source}:BURS:PHAS": _RAMP_START if pulse.ramp else 0,
        }
        self.link.command(f"{source}:BURS:STAT OFF")  # ends what is left of a pulse that was cut
        took = self.link.set(
            {
                f"{output}:LOAD": "INF",  # before the levels, which it rescales
                **self.link.offered({f"{output}:POL": "NORM"}),  # inverted, it would idle high
                **(self._ramp(pulse.width) if pulse.ramp else self._step(pulse.width)),
                f"{source}:VOLT:HIGH": pulse.level,
                f"{source}:VOLT:LOW": low,
                f"{source}:BURS:MODE": "TRIG",
                f"{source}:BURS:NCYC": 1,
                **(phase if pulse.ramp else self.link.offered(phase)),
                **self._triggering(),
                f"{source}:BURS:STAT": True,
                ":OUTP:SYNC": True,
            }
        )
        high, low = took[f"{source}:VOLT:HIGH"], took[f"{source}:VOLT:LOW"]
        if pulse.ramp:
            width = _RAMP_DEGREES / 360 / took[f"{source}:FREQ"]
            return Pulse(high, width, high - (high - low) * _RAMP_DEGREES / 360, ramp=True)
        return Pulse(high, took[f"{source}:FUNC:PULS:WIDT"], low)

    def _step(self, width: float) -> dict[str, Value]:
        return {
            f"{self._source}:FUNC": "PULS",
            f"{self._source}:FUNC:PULS:HOLD": "WIDT",
            f"{self._source}{self.period_header}": 1.25 * width + 1e-6,  # first, to make room
            f"{self._source}:FUNC:PULS:WIDT": width,
        }

    def _ramp(self, width: float) -> dict[str, Value]:
        return {
            f"{self._source}:FUNC": "RAMP",
            f"{self._source}:FUNC:RAMP:SYMM": 100,
            f"{self._source}:FREQ": _RAMP_DEGREES / 360 / width,
        }

    def _triggering(self) -> dict[str, Value]:
        return {":TRIG:SOUR": "BUS"}

    def _switch_on(self) -> None:
        self.link.set({self._output: True})

    def _fire(self) -> None:
        self.link.command("*TRG")

    def _switch_off(self) -> bool:
        self.link.send(f"{self._output} OFF")
        return not self.link.ask(f"{self._output}?", switch)

    @property
    def _source(self) -> str:
        return ":SOUR2" if self.output == 2 else ""

    @property
    def _output(self) -> str:
        return ":OUTP2" if self.output == 2 else ":OUTP"


class Keysight33500B(_Keysight):
    identifies_as = r",33[56]\d\d[AB],"
    outputs = 2
    open_circuit_levels = (0.002, 10.0)
    period_header = ":FUNC:PULS:PER"

    def _triggering(self) -> dict[str, Value]:
        trigger = ":TRIG2" if self.output == 2 else ":TRIG"
        optional: dict[str, Value] = {f"{trigger}:DEL": 0}
        if re.search(r",33\d\d[02]", self.identity):  # it has two channels
            optional[":OUTP:SYNC:SOUR"] = f"CH{self.output}"
        return {f"{trigger}:SOUR": "BUS", **self.link.offered(optional)}


class Keysight33220A(_Keysight):
    identifies_as = r",332[12]0A,"
    open_circuit_levels = (0.02, 10.0)
    period_header = ":PULS:PER"
