"""The Keysight 33522B and 33220A."""

from sim_instruments.wire.generators.function_generator import SOURCE, FunctionGenerator
from sim_instruments.wire.settings import Choice, Load, Number, Switch, digits
from sim_instruments.wire.simulator import Rack


class _Keysight(FunctionGenerator):
    number_format = "+.13E"
    on_command = "BUS"

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.load = self.setting("OUTPut#:LOAD", Load(50))
        self.trigger = self.setting("TRIGger#:SOURce", Choice("IMMediate", "EXTernal", "BUS"))
        self.sync = self.setting("OUTPut:SYNC", Switch(True))
        self.setting("OUTPut:TRIGger", Switch())
        self.setting(f"{SOURCE}FUNCtion:PULSe:HOLD", Choice("WIDTh"))
        self.setting("UNIT:ANGLe", Choice("DEGree"))
        self.command(f"{SOURCE}APPLy:PULSe", self._apply)

    def default_gain(self) -> float:
        return 2.0

    def syncs(self) -> bool:
        return self.sync.value

    def _apply(self, n: int, _: str) -> None:
        self.shape[n], self.burst[n], self.trigger[n], self.on[n] = "PULS", False, "IMM", True
        self.changed(self.shape, n)


class Keysight33500B(_Keysight):
    identity = "Agilent Technologies,33522B,MY57801384,4.00-1.19-2.00-58-00"
    suffixes = 2

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        pulse = f"{SOURCE}FUNCtion:PULSe"
        self.period = self.setting(f"{pulse}:PERiod", Number(1e-3, 33e-9, 1e6, digits(9)))
        self.delay = self.setting("TRIGger#:DELay", Number(0, 0, 1000))
        self.sync_source = self.setting("OUTPut:SYNC:SOURce", Choice("CH1", "CH2"))
        self.setting(f"{pulse}:TRANsition[:BOTH]", Number(1e-8, 8.4e-9, 1e-6))

    def syncs(self) -> bool:
        return super().syncs() and self.sync_source.value == f"CH{self.wired}"


class Keysight33220A(_Keysight):
    identity = "Agilent Technologies,33220A,MY44000001,2.02-2.02-22-2"
    least_width = 20e-9
    least_amplitude = 0.02

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.period = self.setting(f"{SOURCE}PULSe:PERiod", Number(1e-3, 200e-9, 2000, digits(6)))
        self.delay = Number(0, 0, 0)
        self.setting(f"{SOURCE}FUNCtion:PULSe:TRANsition", Number(5e-9, 5e-9, 1e-7))
