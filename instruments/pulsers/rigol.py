"""Rigol DG1000Z function generators."""

from instruments.pulsers.function_generator import FunctionGenerator
from instruments.pulsers.table import Table
from instruments.transport.dialect import Dialect
from instruments.transport.replies import Value, integer


class RigolDG1000Z(FunctionGenerator):
    dialect = Dialect(longest_message=0, silence=0.2)  # the pace that Rigol's support advised
    identifies_as = r"RIGOL.*,DG1\d{3}Z"
    outputs = 2
    open_circuit_levels = (0.002, 10.0)
    table_points = 8192  # it stretches a shorter table, and ignores the frequency for a longer one

    def prepare(self) -> None:
        """Each message takes 0.2 s, so the rarer settings are not sent again for every pulse."""
        super().prepare()
        undone: dict[str, Value] = {
            ":SOUR1:TRACK": "OFF",
            ":SOUR2:TRACK": "OFF",
            f"{self._output}:MODE": "NORM",
            f"{self._source}:SUM": False,
            f"{self._source}:VOLT:RANG:AUTO": True,
        }
        self.link.set(self.link.offered(undone))

    def _plain_output(self) -> dict[str, Value]:
        return {**self.link.offered({f"{self._output}:POL": "NORM"}), f"{self._output}:IMP": "INF"}

    def _triggering(self) -> dict[str, Value]:
        burst = f"{self._source}:BURS"
        return {
            f"{burst}:TDEL": 0,
            f"{burst}:TRIG:SOUR": "MAN",
            f"{burst}:TRIG:TRIGO": "POS",
            f"{burst}:IDLE": "BOTTOM",  # any other can leave the heater powered
        }

    def _send_table(self, table: Table) -> None:
        """Its length is read back, with its first point and its highest."""
        data, codes = f"{self._source}:DATA", table.codes(0, 16383)
        tried = (0, codes.index(max(codes)))
        held = self.link.exchange(
            [f"{data}:DAC VOLATILE,{','.join(map(str, codes))}"],
            [f"{data}:POIN? VOLATILE", *(f"{data}:VAL? VOLATILE,{i + 1}" for i in tried)],
            lambda *answers: [integer(answer) for answer in answers],
        )
        if held != [len(codes), *(codes[i] for i in tried)]:
            raise self.failure("it holds another waveform than it was sent. Nothing was fired.")

    def _playing(self, table: Table) -> dict[str, Value]:
        """Sending a table also selects it, which is only confirmed here."""
        function = f"{self._source}:FUNC"
        self.link.require(function, "USER", self.link.ask(f"{function}?", str))
        return {f"{function}:ARB:MODE": "FREQ", f"{self._source}:FREQ": 1 / table.period}

    def _fire(self) -> None:
        self.link.command(f"{self._source}:BURS:TRIG")
