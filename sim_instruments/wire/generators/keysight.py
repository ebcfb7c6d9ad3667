"""The Keysight 33522B and 33220A."""

from sim_instruments.wire.generators.arbitrary import DEFAULT, Table, parse_table
from sim_instruments.wire.generators.function_generator import SOURCE, FunctionGenerator
from sim_instruments.wire.settings import Choice, Load, Number, Switch, digits
from sim_instruments.wire.simulator import Rack, Refusal


class _Keysight(FunctionGenerator):
    number_format = "+.13E"
    on_command = "BUS"
    selector = "USER"  # the node under FUNCtion that picks a table by its name

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.load = self.setting("OUTPut#:LOAD", Load(50))
        self.trigger = self.setting("TRIGger#:SOURce", Choice("IMMediate", "EXTernal", "BUS"))
        self.sync = self.setting("OUTPut:SYNC", Switch(True))
        self.setting("OUTPut:TRIGger", Switch())
        self.setting("UNIT:ANGLe", Choice("DEGree", "RADian"))
        self._memory: dict[tuple[int, str], Table] = {}
        self._playing: dict[int, str] = {}
        self.command(f"{SOURCE}FUNCtion:{self.selector}", self._select)
        self.command(f"{SOURCE}FUNCtion:{self.selector}?", self._selected)
        self.command(f"{SOURCE}DATA:ATTRibute:POINts?", self._count)
        self.command(f"{SOURCE}DATA:ATTRibute:AVERage?", self._average)
        self.command(f"{SOURCE}APPLy:PULSe", self._apply)

    def default_gain(self) -> float:
        return 2.0

    def sync_lateness(self) -> float | None:
        return 0.0 if self.sync.value else None

    def _stored(self, n: int, name: str) -> Table:
        if not name:
            return self.table(n)
        if (n, name.upper()) not in self._memory:
            raise Refusal(785)
        return self._memory[n, name.upper()]

    def _select(self, n: int, name: str) -> None:
        self.tables[n], self._playing[n] = self._stored(n, name), name.upper()
        self.changed(self.shape, n)

    def _selected(self, n: int, _: str) -> str:
        return self._playing.get(n, "EXP_RISE")

    def _count(self, n: int, name: str) -> str:
        return f"{len(self._stored(n, name).shares):+d}"

    def _average(self, n: int, name: str) -> str:
        return self.number(2 * self._stored(n, name).shares.mean() - 1)

    def _apply(self, n: int, _: str) -> None:
        self.shape[n], self.burst[n], self.trigger[n], self.on[n] = "PULS", False, "IMM", True
        self.changed(self.shape, n)


class Keysight33500B(_Keysight):
    identity = "Agilent Technologies,33522B,MY57801384,4.00-1.19-2.00-58-00"
    suffixes = 2
    arbitrary, selector = "ARB", "ARBitrary"

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        pulse = f"{SOURCE}FUNCtion:PULSe"
        self.period = self.setting(f"{pulse}:PERiod", Number(1e-3, 33e-9, 1e6, digits(9)))
        self.delay = self.setting("TRIGger#:DELay", Number(0, 0, 1000))
        self.sync_source = self.setting("OUTPut:SYNC:SOURce", Choice("CH1", "CH2"))
        self.setting(f"{pulse}:TRANsition[:BOTH]", Number(1e-8, 8.4e-9, 1e-6))
        self.sync_polarity = self.setting("OUTPut#:SYNC:POLarity", Choice("NORMal", "INVerted"))
        self.sync_mode = self.setting("OUTPut#:SYNC:MODE", Choice("NORMal", "MARKer", "CARRier"))
        self.setting("OUTPut#:MODE", self.gating)
        self.setting(f"{SOURCE}SUM:STATe", self.summing)
        self.setting(f"{SOURCE}COMBine:FEED", self.combining)
        self.setting(f"{SOURCE}TRACk", self.tracking)
        self.setting(f"{SOURCE}VOLTage:COUPle[:STATe]", Switch())
        self.setting(f"{SOURCE}FREQuency:COUPle[:STATe]", Switch())
        self.initiated = self.setting("INITiate#:CONTinuous", Switch(True))
        table = f"{SOURCE}FUNCtion:ARBitrary"
        self.rate = self.setting(f"{table}:SRATe", Number(4e4, 1e-6, 6.25e7, digits(12)))
        self.setting(f"{table}:FILTer", Choice("STEP", "NORMal", "OFF"))
        self.setting(f"{table}:ADVance", Choice("SRATe", "TRIGger"))
        self.command(f"{SOURCE}DATA:ARBitrary:DAC", self._store)
        self.command(f"{SOURCE}DATA:VOLatile:CLEar", self._clear)

    def fire(self, n: int) -> None:
        if not self.initiated[n]:
            raise Refusal(-211)
        super().fire(n)

    def sync_lateness(self) -> float | None:
        n = self.wired
        if not self.sync.value or self.sync_source.value != f"CH{n}":
            return None
        return (
            1.0 if self.sync_polarity[n] == "INV" else 0.0 if self.sync_mode[n] == "NORM" else 0.5
        )

    def cycle_time(self) -> float:
        """A table is played point by point, whatever the frequency."""
        n = self.wired
        if self.shape[n] == self.arbitrary:
            return len(self.table(n).shares) / self.rate[n]
        return super().cycle_time()

    def _selected(self, n: int, _: str) -> str:
        return f'"{super()._selected(n, _)}"'

    def _store(self, n: int, argument: str) -> None:
        name, _, codes = argument.upper().partition(",")
        if (n, name) in self._memory:
            raise Refusal(786)
        self._memory[n, name] = parse_table(codes, -32767, 32767, 65536)

    def _clear(self, n: int, _: str) -> None:
        self._memory = {key: table for key, table in self._memory.items() if key[0] != n}
        self.tables[n] = DEFAULT
        self._playing.pop(n, None)
        self.changed(self.shape, n)


class Keysight33220A(_Keysight):
    identity = "Agilent Technologies,33220A,MY44000001,2.02-2.02-22-2"
    least_width = 20e-9
    least_amplitude = 0.02

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.period = self.setting(f"{SOURCE}PULSe:PERiod", Number(1e-3, 200e-9, 2000, digits(6)))
        self.delay = Number(0, 0, 0)
        self.setting(f"{SOURCE}FUNCtion:PULSe:TRANsition", Number(5e-9, 5e-9, 1e-7))
        self.command("DATA:DAC", self._store)

    def _store(self, n: int, argument: str) -> None:
        name, _, codes = argument.upper().partition(",")
        if name != "VOLATILE":
            raise Refusal(-224)
        self._memory[n, name] = parse_table(codes, -8191, 8191, 65536)
        if self._playing.get(n) == name:
            self._select(n, name)
