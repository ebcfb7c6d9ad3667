"""The Rigol DS1104Z."""

import math
from typing import Any

import numpy as np

from sim_instruments.wire.recorders.oscilloscope import Acquisition, Edge, Input, Oscilloscope
from sim_instruments.wire.scpi import block
from sim_instruments.wire.settings import Choice, Number, Setting, Switch, decades, digits, nearest
from sim_instruments.wire.simulator import Rack, Refusal, whole

_CHANNELS = [f"CHANnel{n}" for n in range(1, 5)]
_STEPS = nearest(decades(1, 2, 5))
_DEPTHS = (12_000, 120_000, 1_200_000, 12_000_000)
_SCREEN_POINTS = 1200
_CHUNK = 250_000
_LINGERING = 0.01  # for so long after :SINGle, the state still reads STOP


class RigolDS1000Z(Oscilloscope):
    identity = "RIGOL TECHNOLOGIES,DS1104Z,DS1ZA191003179,00.04.04.SP1"
    miscounts = False  # as firmware 00.04.02 does, whose preamble always counts the screen's points
    suffixes = 4
    one_client = True
    no_error = '0,"No error"'
    number_format = ".6e"

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._depth: int | None = None  # for one channel; None is AUTO
        self._lingers_until = -math.inf
        self.shown = self.setting("CHANnel#:DISPlay", Switch(True))
        self.probe = self.setting("CHANnel#:PROBe", Number(10, 0.01, 1000, _STEPS))
        self.scale = self.setting("CHANnel#:SCALe", Number(1, 1e-5, 1e4, digits(3)))
        self.offset = self.setting("CHANnel#:OFFSet", Number(0, -1e5, 1e5))
        self.vernier = self.setting("CHANnel#:VERNier", Switch())
        self.coupling = self.setting("CHANnel#:COUPling", Choice("DC", "AC", "GND"))
        self.inverted = self.setting("CHANnel#:INVert", Switch())
        self.setting("TIMebase:DELay:ENABle", Switch())
        self.setting("TRIGger:COUPling", Choice("DC", "AC", "LFReject", "HFReject"))
        self.setting("TIMebase:MODE", Choice("MAIN"))
        self.sweep = self.setting("TIMebase[:MAIN]:SCALe", Number(1e-6, 5e-9, 50, _STEPS))
        self.delay = self.setting("TIMebase[:MAIN]:OFFSet", Number(0, -300, 5000, digits(6)))
        self.setting("ACQuire:TYPE", Choice("NORMal", "HRESolution"))
        self.setting("TRIGger:MODE", Choice("EDGE"))
        self.source = self.setting("TRIGger:EDGe:SOURce", Choice(*_CHANNELS))
        self.slope = self.setting("TRIGger:EDGe:SLOPe", Choice("POSitive", "NEGative"))
        self.level = self.setting("TRIGger:EDGe:LEVel", Number(0, -100, 100, digits(3)))
        self.wave = self.setting("WAVeform:SOURce", Choice(*_CHANNELS))
        self.mode = self.setting("WAVeform:MODE", Choice("NORMal", "RAW"))
        self.setting("WAVeform:FORMat", Choice("BYTE"))
        self.first = self.setting("WAVeform:STARt", Number(1, 1, _DEPTHS[-1], round))
        self.last = self.setting("WAVeform:STOP", Number(_SCREEN_POINTS, 1, _DEPTHS[-1], round))
        self.command("ACQuire:MDEPth", self._set_depth)
        self.action("ACQuire:MDEPth?", lambda: str(self._points()) if self._depth else "AUTO")
        self.action("ACQuire:SRATe?", lambda: self.number(self._points() / 12 / self.sweep.value))
        self.action("RUN", self.run)
        self.action("STOP", self.stop)
        self.action("SINGle", self.single)
        self.action("TFORce", self.force)
        self.action("TRIGger:STATus?", self._state)
        self.action("WAVeform:PREamble?", self._preamble)
        self.action("WAVeform:DATA?", self._data)

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        n, probe = suffix, self.probe[suffix]
        if not self.vernier[n]:
            self.scale[n] = _STEPS(self.scale[n])
        self.scale.clamp(n, 1e-3 * probe, 10 * probe)
        reach = probe * (2 if self.scale[n] < 0.5 * probe else 100)
        self.offset.clamp(n, -reach, reach)
        if setting is self.offset:
            code = self.scale[n] / 25
            self.offset[n] = round(self.offset[n] / code) * code
        self.delay.clamp(1, -6 * self.sweep.value, math.inf)

    def single(self) -> None:
        super().single()
        self._lingers_until = self.wiring.now() + _LINGERING

    def settings_now(self) -> Acquisition:
        screen = 12 * self.sweep.value
        return Acquisition(
            start=self.delay.value - screen / 2,
            interval=screen / self._points(),
            points=self._points(),
            vertical={
                n: (self.scale[n] / self.probe[n], -self.offset[n] / self.probe[n])
                for n in range(1, 5)
                if self.shown[n]
            },
            fine=False,
            edge=Edge(int(self.source.value[-1]), self.level.value, self.slope.value == "POS"),
            inputs={n: Input(self.inverted[n], coupling=self.coupling[n]) for n in range(1, 5)},
        )

    def _sharing(self) -> int:
        count = sum(self.shown[n] for n in range(1, 5))
        return max(count, 1) if count <= 2 else 4

    def _points(self) -> int:
        return (self._depth or _DEPTHS[0]) // self._sharing()

    def _set_depth(self, _: int, argument: str) -> None:
        depth = None if argument.upper() == "AUTO" else whole(argument, 1, 10**8) * self._sharing()
        if depth and depth not in _DEPTHS:
            raise Refusal(-224)
        if self.running:
            self._depth = depth

    def _state(self) -> str:
        if not self.running or self.wiring.now() < self._lingers_until:
            return "STOP"
        if self.acquiring and self.acquiring.triggered_at is not None:
            return "TD"
        return "WAIT" if self.waiting else "RUN"

    def _selected(self) -> tuple[int, Acquisition, int]:
        n = int(self.wave.value[-1])
        record = self.stored(n)
        return n, record, 1 if self.mode.value == "RAW" else record.points // _SCREEN_POINTS

    def _preamble(self) -> str:
        n, record, thinning = self._selected()
        scale, centre = record.vertical[n]
        count = _SCREEN_POINTS if self.miscounts else record.points // thinning
        return (
            f"0,{2 * (thinning == 1)},{count},1,"
            f"{record.interval * thinning:.6e},{record.first_time(thinning):.6e},0,"
            f"{scale * self.probe[n] / 25:.6e},{round(-25 * centre / scale)},127"
        )

    def _data(self) -> bytes:
        n, _, thinning = self._selected()
        first, last = int(self.first.value), int(self.last.value)
        if last - first >= _CHUNK:
            return block(b"", 9)
        codes = np.round(25 * self.divisions(n, thinning)[first - 1 : last]) + 127
        return block(codes.clip(0, 255).astype(np.uint8).tobytes(), 9)
