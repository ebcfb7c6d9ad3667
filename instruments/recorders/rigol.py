"""Rigol DS1000Z and MSO1000Z oscilloscopes."""

import warnings
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from instruments.clock import poll
from instruments.errors import MissedTriggerError
from instruments.recorders.oscilloscope import Oscilloscope, Timebase, Vertical, padded
from instruments.recorders.preamble import preamble
from instruments.roles import RecorderSettings
from instruments.steps import ONE_TWO_FIVE, at_least, round_up
from instruments.transport.dialect import Dialect
from instruments.transport.replies import Value, integer, number, word
from rundata.base.errors import HeatpulseWarning
from rundata.record import Record, Trace

_SCREEN = 12  # divisions
_DEPTHS = (12_000, 120_000, 1_200_000, 12_000_000)  # shared among the channels that are on
_SCREEN_POINTS = 1200
_CHUNK = 250_000
_NOISY = 50  # changes of code within a trace


class RigolDS1000Z(Oscilloscope):
    dialect = Dialect(longest_message=0, acknowledge="*OPC?")  # haste can hang its LAN port
    identifies_as = r"RIGOL.*,(DS|MSO)1\d{3}Z"
    channels = 4
    external_trigger = False
    divisions = 10  # 25 codes each: one more above and below the screen
    plain: ClassVar[Mapping[str, Value]] = {":TIM:DEL:ENAB": False, ":TRIG:COUP": "DC"}

    def prepare(self) -> None:
        super().prepare()
        over_usb = (self.description.address or "").upper().startswith("USB")
        if over_usb and self.description.visa in (None, "@py"):
            warnings.warn(
                f"{self.name}: pyvisa-py is reported to hang with Rigol scopes over USB. If it "
                'does, use the LAN port, or a vendor\'s VISA with visa = "@ivi".',
                HeatpulseWarning,
                stacklevel=1,
            )
        self._fetched: dict[str, bytes] = {}
        self._before_arming: dict[str, bytes] = {}

    def _set_channels(self, asked: Mapping[str, Vertical]) -> dict[str, Vertical]:
        settings: dict[str, Value] = {
            f":CHAN{n}:DISP": int(str(n) in asked) for n in range(1, self.channels + 1)
        }
        for n, (scale, centre) in asked.items():
            settings |= {
                f":CHAN{n}:PROB": 1,
                f":CHAN{n}:COUP": "DC",
                **self.link.offered({f":CHAN{n}:INV": False, f":CHAN{n}:VERN": True}),
                f":CHAN{n}:SCAL": scale,
                f":CHAN{n}:OFFS": -centre,
            }
        took = self.link.set(settings)
        return {n: Vertical(took[f":CHAN{n}:SCAL"], -took[f":CHAN{n}:OFFS"]) for n in asked}

    def _set_timebase(self, wanted: RecorderSettings, channels: int) -> Timebase:
        interval, pretrigger, span = padded(wanted)
        screen = _SCREEN * round_up(span / _SCREEN, ONE_TWO_FIVE)
        sharing = channels if channels <= 2 else 4
        depth = at_least(screen / interval, [depth // sharing for depth in _DEPTHS])
        self.link.command(":RUN")  # the depth can be set only while it runs
        took = self.link.set(
            {
                **self.link.offered({":ACQ:TYPE": "NORM", ":TIM:MODE": "MAIN"}),
                ":ACQ:MDEP": int(depth),
                ":TIM:MAIN:SCAL": screen / _SCREEN,
                ":TIM:MAIN:OFFS": screen / 2 - pretrigger,
            }
        )
        rate = self.link.ask(":ACQ:SRAT?", number)
        screen = _SCREEN * took[":TIM:MAIN:SCAL"]
        return Timebase(1 / rate, screen / 2 - took[":TIM:MAIN:OFFS"], screen)

    def _set_trigger(self, channel: str | None, level: float, *, rising: bool) -> float:
        return self.link.set(
            {
                ":TRIG:MODE": "EDGE",
                ":TRIG:EDGE:SOUR": f"CHAN{channel}",
                ":TRIG:EDGE:SLOP": "POS" if rising else "NEG",
                ":TRIG:EDGE:LEV": level,
            }
        )[":TRIG:EDGE:LEV"]

    def _arm(self) -> None:
        # Nothing latches a trigger here. A record is new only by the states STOP, WAIT, STOP.
        self._before_arming = dict(self._fetched)
        self.link.command(":STOP")
        poll(self.clock, self._is_done, f"{self.name} to stop", 3.0)
        self.link.command(":SING")

    def _is_armed(self) -> bool:
        return self.link.ask(":TRIG:STAT?", word) == "WAIT"

    def _is_done(self) -> bool:
        return self.link.ask(":TRIG:STAT?", word) == "STOP"

    def _force_trigger(self) -> None:
        self.link.command(":TFOR")

    def _fetch(self, source: str) -> Record:
        self.link.set(
            {":WAV:SOUR": f"CHAN{self.input(source)}", ":WAV:MODE": "RAW", ":WAV:FORM": "BYTE"}
        )
        fields = self.link.ask(":WAV:PRE?", preamble)
        points, interval = int(fields.points), fields.x_increment
        if points == _SCREEN_POINTS:  # firmware 00.04.02 counts the screen's points in any mode
            depth = self.link.ask(":ACQ:MDEP?", integer)
            if depth != points:
                points, interval = depth, self._settings().sample_interval
        chunks = []
        for start in range(0, points, _CHUNK):
            stop = min(start + _CHUNK, points)
            self.link.set({":WAV:STAR": start + 1, ":WAV:STOP": stop})
            chunks.append(self.link.block(":WAV:DATA?", stop - start))
        self._fetched[source] = data = b"".join(chunks)
        codes = np.frombuffer(data, np.uint8)
        # The Run/Stop key gives those same states. But noise never repeats itself.
        if data == self._before_arming.get(source) and np.count_nonzero(np.diff(codes)) > _NOISY:
            raise MissedTriggerError(f"{self.link.label}: it was stopped, and holds an old record.")
        offset = -(fields.y_origin + fields.y_reference) * fields.y_increment  # both are codes
        trace = Trace(source, codes, fields.y_increment, offset, rails=(0, 255))
        return Record((trace,), interval, fields.start)
