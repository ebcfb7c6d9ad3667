"""Tektronix 4, 5 and 6 Series MSO oscilloscopes."""

import math
import warnings
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from instruments.recorders.oscilloscope import Oscilloscope, Timebase, Vertical, padded
from instruments.roles import RecorderSettings
from instruments.steps import round_up
from instruments.transport.dialect import Dialect, ErrorQueue
from instruments.transport.replies import Value, integer, number, switch, word
from rundata.base.errors import HeatpulseWarning
from rundata.record import Record, Trace

_ADJUSTED = frozenset({221, 222, 528, 401, 410, 420})  # and power on, and queries given up
_RAILS = (-127 * 256, 127 * 256)
_PLATEAU = 256  # codes: the depth of the noise on a clipped stretch
# Asked for by name, since their places in the whole preamble differ between families.
_FIELDS = ("BYT_OR", "NR_PT", "XINCR", "XZERO", "PT_OFF", "YMULT", "YOFF", "YZERO")


class TektronixMSO(Oscilloscope):
    """*OPC? is never sent: once armed, the instrument would not answer until triggered."""

    dialect = Dialect(errors=ErrorQueue("*ESR?", 8 | 16 | 32, ":ALLEV?", _ADJUSTED))
    identifies_as = r"TEKTRONIX,MSO[456][468](?!\d)"
    channels = 8
    divisions = 10
    plain: ClassVar[Mapping[str, Value]] = {
        ":HOR:FAST:STATE": False,
        ":ACQ:FASTA:STATE": False,
        ":ACQ:SEQ:NUMSEQ": 1,
        ":TRIG:A:EDGE:COUP": "DC",
    }

    _length = 0

    def prepare(self) -> None:
        self.link.send(":HEAD OFF;:VERB ON")
        self._probes: dict[str, float] = {}
        super().prepare()

    def _set_channels(self, asked: Mapping[str, Vertical]) -> dict[str, Vertical]:
        settings: dict[str, Value] = {":HEAD": False, ":VERB": True}
        for n, (scale, centre) in asked.items():
            settings |= {
                f":DIS:GLO:CH{n}:STATE": True,
                f":CH{n}:TER": 1_000_000,
                f":CH{n}:COUP": "DC",
                f":CH{n}:PROBEF:EXTA": 1,  # before the scale, which it multiplies
                **self.link.offered({f":CH{n}:INV": False, f":CH{n}:PROBEF:EXTU:STATE": False}),
                f":CH{n}:POS": 0,
                f":CH{n}:SCA": scale,
                f":CH{n}:OFFS": centre,
            }
        took = self.link.set(settings)
        for n in asked.keys() - self._probes.keys():
            self._look_for_probe(n)
        return {n: Vertical(took[f":CH{n}:SCA"], took[f":CH{n}:OFFS"]) for n in asked}

    def _look_for_probe(self, n: str) -> None:
        """It allows for a probe that it recognises, and cannot be told not to."""
        self._probes[n] = gain = self.link.ask(f":CH{n}:PRO:GAIN?", number)
        if gain and gain != 1:
            warnings.warn(
                f"{self.name} has a {1 / gain:g}:1 probe on CH{n}, and records the volts at its "
                "tip. Make sure that the channel's gain in the rig leaves the probe out.",
                HeatpulseWarning,
                stacklevel=1,
            )

    def _set_timebase(self, wanted: RecorderSettings, channels: int) -> Timebase:
        interval, pretrigger, span = padded(wanted)
        asked = round_up(1 / interval, (1.0, 1.25, 2.5, 5.0))
        for rate in (asked, 2 * asked):  # the second, should it round the first down
            mode: dict[str, Value] = {":ACQ:MOD": "HIR", ":HOR:MOD": "MAN", ":HOR:DEL:MOD": False}
            rate = self.link.set({**mode, ":HOR:MOD:SAMPLER": rate})[":HOR:MOD:SAMPLER"]
            if rate * interval >= 1 - 1e-9:
                break
        # The position is asked for in whole percent, which may take 1 % from after the trigger.
        length = max(1000, math.ceil(span * rate / 0.99))
        took = self.link.set(
            {
                ":HOR:RECO": float(length),
                ":HOR:POS": float(math.ceil(100 * pretrigger * rate / length)),
                ":DAT:ENC": "SRI",
                ":DAT:WID": 2,
            }
        )
        rate = self.link.ask(":HOR:MOD:SAMPLER?", number)  # length and rate interact
        self._length = int(took[":HOR:RECO"])
        span = self._length / rate
        return Timebase(1 / rate, span * took[":HOR:POS"] / 100, span)

    def _set_trigger(self, channel: str | None, level: float, *, rising: bool) -> float:
        level_header = f":TRIG:A:LEV:CH{channel}" if channel else ":TRIG:AUXL"
        return self.link.set(
            {
                ":TRIG:A:TYP": "EDGE",
                ":TRIG:A:MOD": "NORM",
                ":TRIG:A:EDGE:SOU": f"CH{channel}" if channel else "AUX",
                ":TRIG:A:EDGE:SLO": "RIS" if rising else "FALL",
                level_header: level,
            }
        )[level_header]

    def _arm(self) -> None:
        self.link.command(":ACQ:STATE STOP", ":ACQ:STOPA SEQ", ":ACQ:STATE RUN")

    def _is_armed(self) -> bool:
        return self.link.ask(":TRIG:STATE?", word).startswith("REA")  # ARMED is still filling

    def _is_done(self) -> bool:
        stopped = self.link.ask(":ACQ:STATE?", integer) == 0
        return stopped and self.link.ask(":ACQ:NUMAC?", integer) > 0

    def _force_trigger(self) -> None:
        self.link.command(":TRIG FORC")

    def _fetch(self, source: str) -> Record:
        channel = f"CH{self.input(source)}"
        self.link.set({":DAT:SOU": channel, ":DAT:STAR": 1, ":DAT:STOP": self._length})
        order, fields = self.link.exchange(
            (),
            [f":WFMO:{field}?" for field in _FIELDS],
            lambda order, *rest: (word(order), [number(field) for field in rest]),
        )
        points, x_increment, x_zero, trigger_index, y_multiplier, y_offset, y_zero = fields
        if min(x_increment, y_multiplier) <= 0:
            raise self.failure(f"it describes no waveform for {source}.")
        data = self.link.block(":CURV?", 2 * int(points))
        codes = np.frombuffer(data, "<i2" if order == "LSB" else ">i2").astype("i2", copy=False)
        rails = _clipped_at(codes) if self.link.ask(f":{channel}:CLIP?", switch) else _RAILS
        trace = Trace(source, codes, y_multiplier, y_zero - y_offset * y_multiplier, rails=rails)
        return Record((trace,), x_increment, x_zero - trigger_index * x_increment)


def _clipped_at(codes: NDArray[np.int16]) -> tuple[int, int]:
    """The rails of a record that it calls clipped. They may lie short of the last codes."""
    lowest, highest = int(codes.min()), int(codes.max())
    if lowest <= _RAILS[0] or highest >= _RAILS[1]:
        return _RAILS
    reach = max(-lowest, highest) - _PLATEAU
    return -reach, reach
