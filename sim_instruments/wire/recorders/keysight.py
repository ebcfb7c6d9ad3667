"""The Keysight DSO-X 2024A."""

import math
from typing import Any

import numpy as np

from sim_instruments.wire.recorders.oscilloscope import Acquisition, Edge, Input, Oscilloscope
from sim_instruments.wire.scpi import block
from sim_instruments.wire.settings import Choice, Number, Setting, Switch, decades, digits
from sim_instruments.wire.simulator import Rack

_CHANNELS = [f"CHANnel{n}" for n in range(1, 5)]
_MEMORY = 1_000_000
_RATES = [rate for rate in decades(1, 1.25, 2, 2.5, 5) if rate <= 2e9]
_MEASUREMENT_RECORD = 62_500
_CODED_DIVISIONS = 10.3  # the codes reach beyond the screen's 8


class InfiniiVision(Oscilloscope):
    identity = "AGILENT TECHNOLOGIES,DSO-X 2024A,MY58104761,02.43.2018020635"
    suffixes = 4

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._arm_event = self._trigger_event = self._announced = False
        self.shown = self.setting("CHANnel#:DISPlay", Switch())
        self.probe = self.setting("CHANnel#:PROBe", Number(10, 0.001, 10_000))
        self.scale = self.setting("CHANnel#:SCALe", Number(5, 1e-6, 5e4, digits(3)))
        self.offset = self.setting("CHANnel#:OFFSet", Number(0, -5e5, 5e5, digits(6)))
        self.coupling = self.setting("CHANnel#:COUPling", Choice("DC", "AC"))
        self.inverted = self.setting("CHANnel#:INVert", Switch())
        self.impedance = self.setting("CHANnel#:IMPedance", Choice("ONEMeg", "FIFTy"))
        self.external_probe = self.setting("EXTernal:PROBe", Number(1, 0.1, 1000))
        self.setting("ACQuire:MODE", Choice("RTIMe", "SEGMented"))
        self.setting("TRIGger[:EDGE]:COUPling", Choice("DC", "AC", "LFReject"))
        self.setting("TRIGger[:EDGE]:REJect", Choice("OFF", "LFReject", "HFReject"))
        self.setting("CHANnel#:BWLimit", Switch())
        self.setting("TIMebase:MODE", Choice("MAIN"))
        self.screen = self.setting("TIMebase:RANGe", Number(1e-3, 2e-8, 500, digits(3)))
        self.scale_time = self.setting("TIMebase:SCALe", Number(1e-4, 2e-9, 50, digits(3)))
        self.reference = self.setting("TIMebase:REFerence", Choice("CENTer", "LEFT", "RIGHt"))
        self.position = self.setting("TIMebase:POSition", Number(0, -500, 500, digits(7)))
        self.kind = self.setting("ACQuire:TYPE", Choice("NORMal", "HRESolution"))
        self.setting("TRIGger:MODE", Choice("EDGE"))
        self.sweep = self.setting("TRIGger:SWEep", Choice("AUTO", "NORMal"))
        self.source = self.setting("TRIGger[:EDGE]:SOURce", Choice(*_CHANNELS, "EXTernal"))
        self.slope = self.setting("TRIGger[:EDGE]:SLOPe", Choice("POSitive", "NEGative"))
        self.level = self.setting("TRIGger[:EDGE]:LEVel", Number(0, -100, 100, digits(4)))
        self.wave = self.setting("WAVeform:SOURce", Choice(*_CHANNELS))
        self.format = self.setting("WAVeform:FORMat", Choice("BYTE", "WORD"))
        self.unsigned = self.setting("WAVeform:UNSigned", Switch(True))
        self.order = self.setting("WAVeform:BYTeorder", Choice("MSBFirst", "LSBFirst"))
        self.mode = self.setting("WAVeform:POINts:MODE", Choice("NORMal", "MAXimum", "RAW"))
        self.points = self.setting("WAVeform:POINts", Number(1000, 100, 8_000_000, round))
        self.action("ACQuire:SRATe?", lambda: self.number(self._rate()))
        self.action("RUN", self.run)
        self.action("STOP", self.stop)
        self.action("SINGle", self.single)
        self.action("TRIGger:FORCe", self.force)
        self.action("AER?", self._read_arm_event)
        self.action("TER?", self._read_trigger_event)
        self.action("OPERegister:CONDition?", lambda: f"{8 * self.running + 32 * self.waiting:+d}")
        self.action("WAVeform:PREamble?", self._preamble)
        self.action("WAVeform:DATA?", self._data)

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        n, probe = suffix, self.probe[suffix]
        if setting is self.scale_time:
            self.screen[1] = 10 * self.scale_time.value
        self.scale_time[1] = self.screen.value / 10
        limited = self.scale.clamp(n, 1e-3 * probe, 5 * probe)
        reach = probe * (2 if self.scale[n] <= 0.2 * probe else 50)
        if self.offset.clamp(n, -reach, reach) or limited:
            self.complain(-222)

    def settings_now(self) -> Acquisition:
        screen, rate, source = self.screen.value, self._rate(), self.source.value
        before = {"LEFT": 0.1, "CENT": 0.5, "RIGH": 0.9}[self.reference.value]
        channel = None if source == "EXT" else int(source[-1])
        level = self.level.value / (self.probe[channel] if channel else self.external_probe.value)
        return Acquisition(
            start=self.position.value - before * screen,
            interval=1 / rate,
            points=round(screen * rate),
            vertical={
                n: (self.scale[n] / self.probe[n], self.offset[n] / self.probe[n])
                for n in range(1, 5)
                if self.shown[n]
            },
            fine=self.kind.value == "HRES",
            edge=Edge(channel, level, self.slope.value == "POS"),
            inputs={
                n: Input(self.inverted[n], self.impedance[n] == "FIFT", self.coupling[n])
                for n in range(1, 5)
            },
        )

    def catch_up(self) -> None:
        if self.waiting and not self._announced:  # once only, until a trigger has come
            self._arm_event = self._announced = True
        super().catch_up()

    def triggered(self, *, forced: bool) -> None:
        self._trigger_event |= not forced  # no source says that forcing sets it
        self._announced = False

    def _rate(self) -> float:
        return max(rate for rate in _RATES if rate * self.screen.value <= _MEMORY * (1 + 1e-9))

    def _read_arm_event(self) -> str:
        event, self._arm_event = self._arm_event, False
        return f"{event:+d}"

    def _read_trigger_event(self) -> str:
        event, self._trigger_event = self._trigger_event, False
        return f"{event:+d}"

    def _selected(self) -> tuple[int, Acquisition, int]:
        n = int(self.wave.value[-1])
        record = self.stored(n)
        most = min(
            self.points.value, _MEASUREMENT_RECORD if self.mode.value == "NORM" else math.inf
        )
        return n, record, math.ceil(record.points / most)

    def _preamble(self) -> str:
        n, record, thinning = self._selected()
        words = self.format.value == "WORD"
        codes = 65536 if words else 256
        scale, centre = (volts * self.probe[n] for volts in record.vertical[n])
        return (
            f"{words:+d},{3 * record.fine:+d},{record.points // thinning:+d},+1,"
            f"{record.interval * thinning:+.8E},{record.first_time(thinning):+.8E},+0,"
            f"{_CODED_DIVISIONS * scale / codes:+.8E},{centre:+.8E},"
            f"{codes // 2 * self.unsigned.value:+d}"
        )

    def _data(self) -> bytes:
        n, record, thinning = self._selected()
        words = self.format.value == "WORD"
        step = 16 if words and record.fine else 256
        per_division = 65536 / _CODED_DIVISIONS
        codes = np.round(self.divisions(n, thinning) * per_division / step) * step + 32768
        codes = np.clip(codes, 0x0100, 0xFF00) - (0 if self.unsigned.value else 32768)
        order = ">" if self.order.value == "MSBF" else "<"
        kind = f"{order}{'u' if self.unsigned.value else 'i'}{2 if words else 1}"
        return block((codes if words else codes / 256).astype(kind).tobytes(), 8)
