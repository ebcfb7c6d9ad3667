"""The Rigol DG1062Z."""

import math
import time

from sim_instruments.wire.generators.arbitrary import parse_table
from sim_instruments.wire.generators.function_generator import SOURCE, FunctionGenerator
from sim_instruments.wire.settings import Choice, Load, Number, Switch, digits
from sim_instruments.wire.simulator import Answer, Rack, Refusal, WireReply, whole

_PACE = 0.2  # [s] between commands, as Rigol's support advised
_TOP_CODE = 16383
_PLAYED_POINTS = 8192  # a longer table puts it into sample-rate mode


class RigolDG1000Z(FunctionGenerator):
    identity = "Rigol Technologies,DG1062Z,DG1ZA232603118,03.01.12  "
    suffixes = 2
    no_error = '0,"No error"'
    number_format = ".6E"
    switch_spellings = ("OFF", "ON")
    on_command = "MAN"

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        burst = f"{SOURCE}BURSt"
        self.load = self.setting("OUTPut#:IMPedance", Load(math.inf))
        self.period = self.setting(
            f"{SOURCE}FUNCtion:PULSe:PERiod", Number(1e-3, 40e-9, 1e6, digits(7))
        )
        self.delay = self.setting(f"{burst}:TDELay", Number(0, 0, 100))
        self.trigger = self.setting(
            f"{burst}:TRIGger:SOURce", Choice("INTernal", "EXTernal", "MANual")
        )
        self.trigger_out = self.setting(
            f"{burst}:TRIGger:TRIGOut", Choice("OFF", "POSitive", "NEGative")
        )
        self.idle = self.setting(f"{burst}:IDLE", Choice("FPT", "TOP", "CENTER", "BOTTOM"))
        self.setting("OUTPut#:SYNC", Switch(False, self.switch_spellings))
        self.command(f"{burst}:TRIGger[:IMMediate]", lambda n, _: self.fire(n))
        self.setting("OUTPut#:MODE", self.gating)
        self.setting(f"{SOURCE}SUM[:STATe]", self.summing)
        self.setting(f"{SOURCE}TRACK", self.tracking)
        self.clocking = self.setting(f"{SOURCE}FUNCtion:ARBitrary:MODE", Choice("FREQ", "SRATe"))
        self.command(f"{SOURCE}[TRACe:]DATA:DAC", self._store)
        self.command(f"{SOURCE}[TRACe:]DATA:POINts?", lambda n, _: str(len(self.table(n).shares)))
        self.command(f"{SOURCE}[TRACe:]DATA:VALue?", self._value)
        self._answered = (-math.inf, -math.inf)  # by the simulator's clock, and by the real one
        self._commands_since = 0

    def respond(self, message: str) -> WireReply:
        """Commands that come too fast are lost.

        Their pace is counted from the last reply, since this thread may get to a command late.
        """
        if "?" in message:
            response = super().respond(message)
            self._answered, self._commands_since = (self.wiring.now(), time.perf_counter()), 0
            return response
        self._commands_since += 1
        passed = max(self.wiring.now() - self._answered[0], time.perf_counter() - self._answered[1])
        in_time = passed >= self._commands_since * _PACE - 1e-6
        return super().respond(message) if in_time else WireReply()

    def default_gain(self) -> float:
        return 1.0

    def sync_lateness(self) -> float | None:
        return {"POS": 0.0, "NEG": 1.0}.get(self.trigger_out[self.wired])

    def cycle_time(self) -> float:
        n = self.wired
        if self.shape[n] == self.arbitrary and self.clocking[n] == "SRAT":
            return len(self.table(n).shares) / 2e7  # its default rate
        return super().cycle_time()

    def resting_fraction(self) -> float:
        return {"BOTTOM": 0.0, "CENTER": 0.5}.get(self.idle[self.wired], 1.0)

    def _store(self, n: int, argument: str) -> None:
        name, _, codes = argument.upper().partition(",")
        if name != "VOLATILE":
            raise Refusal(-224)
        self.tables[n] = parse_table(codes, 0, _TOP_CODE, 2 * _PLAYED_POINTS)
        self.shape[n] = self.arbitrary
        if len(self.tables[n].shares) > _PLAYED_POINTS:
            self.clocking[n] = "SRAT"
        self.changed(self.shape, n)

    def _value(self, n: int, argument: str) -> Answer:
        shares = self.table(n).shares
        return str(round(_TOP_CODE * shares[whole(argument.partition(",")[2], 1, len(shares)) - 1]))
