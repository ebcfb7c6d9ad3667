"""Keysight (Agilent) 33500B and 33220A function generators.

APPLy is never sent: it ends burst mode and switches the output on.
"""

import re

from instruments.pulsers.function_generator import FunctionGenerator
from instruments.pulsers.table import Table
from instruments.roles import Pulse
from instruments.transport.replies import Value, integer, number

# A ramp crosses its mid-level at phase 0 and rests at its starting phase (33220A User's Guide,
# BURSt:PHASe). So it starts one degree after its drop: at the drop itself it might rest at the top.
_RAMP_START = -179
_RAMP_DEGREES = 180 - _RAMP_START
_TABLE_NAME = "HEATPULSE"


class _Keysight(FunctionGenerator):
    table_points = 4096  # the 33220A repeats points to fill 16384, so this divides evenly

    def _needs_table(self, pulse: Pulse) -> bool:
        """A single ramp is built in, also on the models that have no arbitrary waveforms."""
        return bool(pulse.profile or (pulse.ramp and pulse.count > 1))

    def _set_up_step(self, pulse: Pulse) -> Pulse:
        if not pulse.ramp:
            return super()._set_up_step(pulse)
        shape: dict[str, Value] = {
            f"{self._source}:FUNC": "RAMP",
            f"{self._source}:FUNC:RAMP:SYMM": 100,
            f"{self._source}:FREQ": _RAMP_DEGREES / 360 / pulse.width,
            ":UNIT:ANGL": "DEG",
        }
        dip = (pulse.level - pulse.idle) / _RAMP_DEGREES
        took = self._set_burst(shape, pulse.level, pulse.idle - dip, 1, _RAMP_START)
        high, low = self._levels.values()
        width = _RAMP_DEGREES / 360 / took[f"{self._source}:FREQ"]
        return Pulse(high, width, high - (high - low) * _RAMP_DEGREES / 360, ramp=True)

    def _plain_output(self) -> dict[str, Value]:
        return {
            **self.link.offered({f"{self._output}:POL": "NORM"}),  # inverted, it would idle high
            **self.link.offered({f"{self._source}:VOLT:RANG:AUTO": True}),
            f"{self._output}:LOAD": "INF",
        }

    def _triggering(self) -> dict[str, Value]:
        return {":TRIG:SOUR": "BUS", ":OUTP:SYNC": True}

    def _store(self, table: Table, name: str, commands: list[str]) -> None:
        """It cannot send a table back, but tells its length and its mean, from -1 to 1."""
        points, mean = self.link.exchange(
            commands,
            [f"{self._source}:DATA:ATTR:{which}? {name}" for which in ("POIN", "AVER")],
            lambda points, mean: (integer(points), number(mean)),
        )
        if points != len(table.shares) or abs((mean + 1) / 2 - table.shares.mean()) > 2e-4:
            raise self.failure("it holds another waveform than it was sent. Nothing was fired.")

    def _fire(self) -> None:
        self.link.command("*TRG")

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

    @property
    def _has_two_channels(self) -> bool:
        return bool(re.search(r",33\d\d[02]", self.identity))

    def _plain_output(self) -> dict[str, Value]:
        source = self._source
        alone: dict[str, Value] = {f"{self._output}:MODE": "NORM", f"{source}:SUM:STAT": False}
        if self._has_two_channels:
            alone |= {
                ":SOUR1:TRAC": "OFF",
                ":SOUR2:TRAC": "OFF",
                f"{source}:COMB:FEED": "NONE",  # the other channel would reach the heater
                f"{source}:VOLT:COUP": False,
                f"{source}:FREQ:COUP": False,
            }
        return self.link.offered(alone) | super()._plain_output()

    def _triggering(self) -> dict[str, Value]:
        n = "2" if self.output == 2 else ""
        optional: dict[str, Value] = {
            f":TRIG{n}:DEL": 0,
            f":INIT{n}:CONT": True,
            f"{self._output}:SYNC:POL": "NORM",  # inverted, it would rise at the burst's end
            f"{self._output}:SYNC:MODE": "NORM",
        }
        if self._has_two_channels:
            optional[":OUTP:SYNC:SOUR"] = f"CH{self.output}"
        return {f":TRIG{n}:SOUR": "BUS", **self.link.offered(optional), ":OUTP:SYNC": True}

    def _send_table(self, table: Table) -> None:
        data, codes = f"{self._source}:DATA", ",".join(map(str, table.codes(-32767, 32767)))
        # A name cannot be used twice, so the memory is cleared first.
        self._store(
            table, _TABLE_NAME, [f"{data}:VOL:CLE", f"{data}:ARB:DAC {_TABLE_NAME},{codes}"]
        )

    def _playing(self, table: Table) -> dict[str, Value]:
        function = f"{self._source}:FUNC"
        return {
            f"{function}:ARB": _TABLE_NAME,
            function: "ARB",
            f"{function}:ARB:ADV": "SRAT",
            f"{function}:ARB:SRAT": self.table_points / table.period,
            f"{function}:ARB:FILT": "OFF",  # the others would ring or creep at the pulse's end
        }

    def _period(self, took: dict[str, float]) -> float:
        return self.table_points / took[f"{self._source}:FUNC:ARB:SRAT"]


class Keysight33220A(_Keysight):
    identifies_as = r",332[12]0A,"
    open_circuit_levels = (0.02, 10.0)
    period_header = ":PULS:PER"

    def _send_table(self, table: Table) -> None:
        codes = ",".join(map(str, table.codes(-8191, 8191)))
        self._store(table, "VOLATILE", [f":DATA:DAC VOLATILE,{codes}"])

    def _playing(self, table: Table) -> dict[str, Value]:
        return {":FUNC:USER": "VOLATILE", ":FUNC": "USER", ":FREQ": 1 / table.period}
