"""The Rigol DG1062Z."""

import math

from sim_instruments.wire.generators.function_generator import SOURCE, FunctionGenerator
from sim_instruments.wire.settings import Choice, Load, Number, Switch, digits
from sim_instruments.wire.simulator import Rack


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

    def default_gain(self) -> float:
        return 1.0

    def syncs(self) -> bool:
        return self.trigger_out[self.wired] == "POS"

    def resting_fraction(self) -> float:
        return {"BOTTOM": 0.0, "CENTER": 0.5}.get(self.idle[self.wired], 1.0)
