"""The Tektronix MSO58B."""

import functools
import math
from typing import Any

import numpy as np

from sim_instruments.wire.recorders.oscilloscope import Acquisition, Edge, Input, Oscilloscope
from sim_instruments.wire.scpi import ERRORS, block
from sim_instruments.wire.settings import Choice, Number, Setting, Switch, decades, digits, nearest
from sim_instruments.wire.simulator import Answer, Rack, Refusal

_CHANNELS = [f"CH{n}" for n in range(1, 9)]
_RATES = decades(1, 1.25, 2.5, 3.125, 5, 6.25)
_PREAMBLE = (
    *("BYT_Nr", "BIT_Nr", "ENCdg", "BN_Fmt", "ASC_Fmt", "BYT_Or", "WFId", "NR_Pt", "PT_Fmt"),
    *("PT_ORder", "XUNit", "XINcr", "XZEro", "PT_Off", "YUNit", "YMUlt", "YOFf", "YZEro"),
)


class TektronixMSO(Oscilloscope):
    identity = "TEKTRONIX,MSO58B,C012345,CF:91.1CT FV:1.40"
    suffixes = 8
    no_error = None
    verbose = True
    clips_at = 5.12  # divisions from the centre; the manuals do not say that it is the last code
    probe_gain = 1.0  # of a probe that it has recognised, and allows for

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._readable: list[int] = []
        self._previous: Acquisition | None = None
        self.header = self.setting("HEADer", Switch(True))
        self.long_words = self.setting("VERBose", Switch(True))
        self.shown = self.setting("DISplay:GLObal:CH#:STATE", Switch())
        self.scale = self.setting("CH#:SCAle", Number(0.1, 5e-4, 10, digits(3)))
        self.offset = self.setting("CH#:OFFSet", Number(0, -100, 100, digits(5)))
        self.height = self.setting("CH#:POSition", Number(0, -5, 5))
        self.coupling = self.setting("CH#:COUPling", Choice("DC", "AC"))
        self.ohms = self.setting("CH#:TERmination", Number(1e6, 50, 1e6, nearest((50, 1e6))))
        self.inverted = self.setting("CH#:INVert", Switch())
        self.attenuation = self.setting("CH#:PROBEFunc:EXTAtten", Number(1, 1e-10, 1e10, digits(4)))
        self.setting("CH#:PROBEFunc:EXTUnits:STATE", Switch())
        self.setting("HORizontal:FASTframe:STATE", Switch())
        self.setting("ACQuire:FASTAcq:STATE", Switch())
        self.setting("ACQuire:SEQuence:NUMSEQuence", Number(1, 1, 1e6, round))
        self.setting("TRIGger:A:EDGE:COUPling", Choice("DC", "HFRej", "LFRej"))
        self.command("CH#:PRObe:GAIN?", lambda *_: self.number(self.probe_gain))
        self.command("CH#:CLIPping?", self._clipping)
        self.manual = self.setting("HORizontal:MODe", Choice("AUTO", "MANual"))
        self.rate = self.setting(
            "HORizontal:MODe:SAMPLERate", Number(6.25e9, 1.25, 6.25e9, nearest(_RATES))
        )
        self.length = self.setting("HORizontal:RECOrdlength", Number(2500, 1000, 62_500_000, round))
        self.delayed = self.setting("HORizontal:DELay:MODe", Switch(True))
        self.percent = self.setting("HORizontal:POSition", Number(50, 0, 100, digits(3)))
        self.kind = self.setting("ACQuire:MODe", Choice("SAMple", "HIRes"))
        self.after = self.setting("ACQuire:STOPAfter", Choice("RUNSTop", "SEQuence"))
        self.setting("TRIGger:A:TYPe", Choice("EDGe"))
        self.setting("TRIGger:A:MODe", Choice("AUTO", "NORMal"))
        self.source = self.setting("TRIGger:A:EDGE:SOUrce", Choice(*_CHANNELS, "AUXiliary"))
        self.slope = self.setting("TRIGger:A:EDGE:SLOpe", Choice("RISe", "FALL"))
        self.level = self.setting("TRIGger:A:LEVel:CH#", Number(0, -100, 100, digits(4)))
        self.aux_level = self.setting("TRIGger:AUXLevel", Number(0, -5, 5, digits(3)))
        self.wave = self.setting("DATa:SOUrce", Choice(*_CHANNELS))
        self.encoding = self.setting(
            "DATa:ENCdg", Choice("RIBinary", "RPBinary", "SRIbinary", "SRPbinary")
        )
        self.bytes = self.setting("DATa:WIDth", Number(1, 1, 2, round))
        self.first = self.setting("DATa:STARt", Number(1, 1, 1e9, round))
        self.last = self.setting("DATa:STOP", Number(2500, 1, 1e9, round))
        self.command("ACQuire:STATE", self._start_or_stop)
        self.command("TRIGger", self._force)
        self.action("ACQuire:STATE?", lambda: str(int(self.running)))
        self.action("ACQuire:NUMACq?", lambda: str(int(self.record is not self._previous)))
        self.action("TRIGger:STATE?", self._trigger_state)
        self.action("ALLEv?", self._all_events)
        self.action("CURVe?", self._curve)
        self.action("WFMOutpre?", lambda: ";".join(self._preamble()))
        for place, field in enumerate(_PREAMBLE):
            self.action(f"WFMOutpre:{field}?", functools.partial(self._preamble_field, place))

    def obey(self, command: str) -> Answer:
        answer = super().obey(command)
        if answer is None or not self.header.value or command.startswith("*"):
            return answer
        label = f":{command.upper().partition('?')[0]} "
        return label + answer if isinstance(answer, str) else label.encode() + answer

    def number(self, value: float) -> str:
        power = 3 * math.floor(math.log10(abs(value)) / 3) if value else 0
        return f"{value / 10.0**power:.7f}E{power:+d}"

    def permit(self, setting: Setting[Any]) -> None:
        if setting in (self.rate, self.length) and self.manual.value != "MAN":
            raise Refusal(-221)

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        self.verbose = self.long_words.value
        scale = self.scale[suffix]
        reach = 1 if scale < 0.064 else 10 if scale < 1 else 100
        self.offset.clamp(suffix, -reach, reach)
        if self.delayed.value:
            self.percent[1] = 50

    def settings_now(self) -> Acquisition:
        interval, points = 1 / self.rate.value, int(self.length.value)
        channel = None if self.source.value == "AUX" else int(self.source.value[-1])
        level = self.level[channel] if channel else self.aux_level.value
        return Acquisition(
            start=-round(points * self.percent.value / 100) * interval,
            interval=interval,
            points=points,
            vertical={
                n: (
                    self.scale[n] / self.attenuation[n],
                    (self.offset[n] - self.height[n] * self.scale[n]) / self.attenuation[n],
                )
                for n in range(1, 9)
                if self.shown[n]
            },
            fine=True,
            edge=Edge(channel, level, self.slope.value == "RIS"),
            inputs={
                n: Input(self.inverted[n], self.ohms[n] == 50, self.coupling[n])
                for n in range(1, 9)
            },
        )

    def operation_complete(self) -> Answer:
        return None if self.acquiring else "1"

    def event_status(self) -> str:
        self._readable, self.errors = self.errors, []
        return super().event_status()

    def _all_events(self) -> str:
        events, self._readable = self._readable, []
        listed = ",".join(f'{abs(code)},"{ERRORS[code]}; "' for code in events)
        return listed or '0,"No events to report - queue empty"'

    def _start_or_stop(self, _: int, argument: str) -> None:
        if argument.upper() in ("STOP", "OFF", "0"):
            self.stop()
        elif argument.upper() in ("RUN", "ON", "1"):
            self._previous = self.record
            (self.single if self.after.value == "SEQ" else self.run)()
        else:
            raise Refusal(-224)

    def _force(self, _: int, argument: str) -> None:
        if argument.upper() not in ("FORC", "FORCE"):
            raise Refusal(-224)
        self.force()

    def _trigger_state(self) -> str:
        if self.acquiring is None:
            return "AUTO" if self.running else "SAVE"
        if self.acquiring.triggered_at is not None:
            return "TRIGGER" if self.verbose else "TRIG"
        state = "READY" if self.waiting else "ARMED"
        return state if self.verbose else state[:3]

    def _selected(self) -> tuple[int, Acquisition, range]:
        n = int(self.wave.value[-1])
        record = self.stored(n)
        return n, record, range(int(self.first.value) - 1, min(int(self.last.value), record.points))

    def _preamble(self) -> list[str]:
        n, record, part = self._selected()
        width, encoding = int(self.bytes.value), self.encoding.value
        scale, centre = (volts * self.attenuation[n] for volts in record.vertical[n])
        unsigned = "RP" in encoding
        before, remainder = divmod(record.first_time(), record.interval)
        trigger_index = -round(before) - part.start
        return [
            *(str(width), str(8 * width), "BINARY", "RP" if unsigned else "RI", "INTEGER"),
            *("LSB" if encoding[0] == "S" else "MSB", f'"Ch{n}, DC coupling"', str(len(part))),
            *("Y", "LINEAR", '"s"', self.number(record.interval)),
            *(self.number(remainder), str(trigger_index), '"V"'),
            self.number(scale / 25 / 256 ** (width - 1)),
            *(self.number(unsigned * 256**width / 2), self.number(centre)),
        ]

    def _preamble_field(self, place: int) -> str:
        return self._preamble()[place]

    def _clipping(self, n: int, _: str) -> str:
        return str(int(np.abs(self.divisions(n)).max() >= self.clips_at))

    def _curve(self) -> bytes:
        n, _, part = self._selected()
        width, encoding = int(self.bytes.value), self.encoding.value
        divisions = self.divisions(n)[part.start : part.stop].clip(-self.clips_at, self.clips_at)
        twelve_bits = np.round(divisions * 400).clip(-2048, 2047)
        codes = twelve_bits * 16 if width == 2 else twelve_bits // 16
        unsigned = "RP" in encoding
        kind = f"{'<' if encoding[0] == 'S' else '>'}{'u' if unsigned else 'i'}{width}"
        return block((codes + unsigned * 256**width // 2).astype(kind).tobytes())
