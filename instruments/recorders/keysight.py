"""Keysight InfiniiVision 1000, 2000, 3000 and 4000 X-Series oscilloscopes."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from instruments.recorders.oscilloscope import Oscilloscope, Timebase, Vertical, padded
from instruments.recorders.preamble import Preamble, preamble
from instruments.roles import RecorderSettings
from instruments.steps import ONE_TWO_FIVE, TWO_DIGITS, round_up
from instruments.transport.replies import Value, integer, number, numbers
from rundata.record import Record, Trace

_RUNNING, _WAITING_FOR_TRIGGER = 8, 32
_MOST_POINTS = 8_000_000
# By the preamble's format: the samples' type, and the codes for clipped low and high.
_FORMATS = {0.0: ("u1", (0x01, 0xFF)), 1.0: ("<u2", (0x0100, 0xFF00))}


class InfiniiVision(Oscilloscope):
    """It fills its memory as it sees fit, and thins that out to at most the points asked for."""

    identifies_as = r"(AGILENT|KEYSIGHT).*,(EDU|E?[DM]SO)-?X"
    channels = 4
    divisions = 10.2  # its codes reach beyond the screen's 8
    plain: ClassVar[Mapping[str, Value]] = {
        ":ACQ:MODE": "RTIM",
        ":EXT:PROB": 1,
        ":TRIG:EDGE:COUP": "DC",
        ":TRIG:EDGE:REJ": "OFF",
    }

    _points = 0
    _forced = False

    def _set_channels(self, asked: Mapping[str, Vertical]) -> dict[str, Vertical]:
        settings: dict[str, Value] = {}
        for n, (scale, centre) in asked.items():
            settings |= {
                f":CHAN{n}:DISP": True,
                f":CHAN{n}:PROB": 1,  # first, as it rescales the rest
                f":CHAN{n}:IMP": "ONEM",  # 50 ohm would halve an amplifier's signal
                f":CHAN{n}:COUP": "DC",
                **self.link.offered({f":CHAN{n}:INV": False}),
                f":CHAN{n}:SCAL": scale,
                f":CHAN{n}:OFFS": centre,
            }
        took = self.link.set(settings)
        return {n: Vertical(took[f":CHAN{n}:SCAL"], took[f":CHAN{n}:OFFS"]) for n in asked}

    def _set_timebase(self, wanted: RecorderSettings, channels: int) -> Timebase:
        interval, pretrigger, span = padded(wanted)
        screen = round_up(span, TWO_DIGITS)
        took = self.link.set(
            {
                ":ACQ:TYPE": "HRES",
                ":TIM:MODE": "MAIN",
                ":TIM:REF": "CENT",
                ":TIM:RANG": screen,
                ":TIM:POS": screen / 2 - pretrigger,
                ":WAV:FORM": "WORD",
                ":WAV:UNS": True,
                ":WAV:BYT": "LSBF",
            }
        )
        screen, rate = took[":TIM:RANG"], self.link.ask(":ACQ:SRAT?", number)
        thinning = max(1, math.floor(interval * rate + 1e-6))
        acquired = round(screen * rate)
        self._points = round(round_up(max(acquired / thinning, 1000), ONE_TWO_FIVE))
        self._points = min(self._points, _MOST_POINTS)
        thinning = max(1, math.ceil(acquired / self._points))
        return Timebase(thinning / rate, screen / 2 - took[":TIM:POS"], screen)

    def _set_trigger(self, channel: str | None, level: float, *, rising: bool) -> float:
        return self.link.set(
            {
                ":TRIG:MODE": "EDGE",
                ":TRIG:SWE": "NORM",
                ":TRIG:EDGE:SOUR": f"CHAN{channel}" if channel else "EXT",
                ":TRIG:EDGE:SLOP": "POS" if rising else "NEG",
                ":TRIG:EDGE:LEV": level,
            }
        )[":TRIG:EDGE:LEV"]

    def _arm(self) -> None:
        self._forced = False
        self.link.ask(":STOP;*OPC?;:AER?;:TER?", lambda reply: numbers(reply, 3, ";"))
        self.link.command(":SING")

    def _is_armed(self) -> bool:
        # :AER? alone would not do: it says so only once, and not at all after a missed trigger.
        state, armed = self.link.ask(":OPER:COND?;:AER?", lambda reply: numbers(reply, 2, ";"))
        return bool(int(state) & _RUNNING and (int(state) & _WAITING_FOR_TRIGGER or armed))

    def _is_done(self) -> bool:
        stopped = not self.link.ask(":OPER:COND?", integer) & _RUNNING
        # No source says that a forced trigger sets :TER?.
        return stopped and (self._forced or self.link.ask(":TER?", integer) == 1)

    def _force_trigger(self) -> None:
        self.link.command(":TRIG:FORC")
        self._forced = True

    def _fetch(self, source: str) -> Record:
        fields = self._select(self.input(source))
        if fields.format not in _FORMATS:
            raise self.failure("it no longer sends binary waveforms. Is another program using it?")
        kind, rails = _FORMATS[fields.format]
        data = self.link.block(":WAV:DATA?", int(fields.points) * np.dtype(kind).itemsize)
        offset = fields.y_origin - fields.y_reference * fields.y_increment
        trace = Trace(source, np.frombuffer(data, kind), fields.y_increment, offset, rails=rails)
        return Record((trace,), fields.x_increment, fields.start)

    def _select(self, channel: str) -> Preamble:
        """Some models thin more than they need to, so ask for more points while that helps."""

        def described(source: str, fields: str) -> Preamble:
            self.link.require(":WAV:SOUR", f"CHAN{channel}", source)
            return preamble(fields)

        fewer = 0.0
        while True:
            fields = self.link.exchange(
                [f":WAV:SOUR CHAN{channel}", ":WAV:POIN:MODE RAW", f":WAV:POIN {self._points}"],
                [":WAV:SOUR?", ":WAV:PRE?"],
                described,
            )
            fine_enough = fields.x_increment <= self._request().sample_interval * (1 + 1e-6)
            if fine_enough or fields.points <= fewer or 2 * self._points > _MOST_POINTS:
                return fields
            fewer, self._points = fields.points, 2 * self._points
