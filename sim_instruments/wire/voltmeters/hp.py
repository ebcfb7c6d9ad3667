"""The HP 3455A, behind a GPIB bridge that addresses it to talk after every write."""

import re

from sim_instruments.wire.simulator import Answer, Rack, Refusal, Simulator
from sim_instruments.wire.voltmeters.converter import RANGES, convert

_CODES = re.compile(r"(?:F[1-6]|R[1-7]|T[1-3]|M[1-3]|[AHD][01])+")
_OVERLOAD = "+1.000000E+10"


class HP3455A(Simulator):
    terminator = b"\r\n"
    occasions = frozenset({"command", "reply", "reading"})

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._panel = {"F": 1, "R": 7, "T": 1, "M": 3, "A": 1, "H": 0, "D": 0}

    def obey(self, command: str) -> Answer:
        if not _CODES.fullmatch(command):
            raise Refusal(-113)
        self._panel |= {code[0]: int(code[1]) for code in re.findall("..", command)}
        panel = self._panel
        if panel["T"] != 1:
            return None
        full_scale = RANGES[panel["R"] - 1] if panel["R"] <= len(RANGES) else None
        volts = convert(self, "1", full_scale, 8 if panel["H"] else 1, over_range=1.5)
        return _OVERLOAD if volts is None or panel["F"] != 1 else f"{volts:+.6E}"

    def complain(self, code: int) -> None:
        """It would show in a serial poll, which a socket cannot carry."""
