"""The SRS SR560, which listens and never answers."""

import random

from sim_instruments.wire.simulator import Rack, Refusal, Simulator, whole
from sim_instruments.wiring import AmplifierState

_GAINS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000)
_CORNERS = (0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6)
_POLES = ((0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (1, 1))  # low-pass and high-pass, by FLTM
_BANDWIDTH, _AC_CORNER = 1e6, 0.03
_GROUND, _AC = 0, 2
_DEFAULT_AND_MOST = {
    "GAIN": (4, 14),
    "FLTM": (0, 5),
    "LFRQ": (15, 15),
    "HFRQ": (0, 11),
    "CPLG": (1, 2),
    "SRCE": (0, 2),
    "DYNR": (1, 2),
    "INVT": (0, 1),
    "UCAL": (0, 1),
    "UCGN": (100, 100),
    "BLINK": (0, 1),
}


class SR560(Simulator):
    serial = True
    occasions = frozenset({"command"})

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._listening = False
        self._panel = {key: default for key, (default, _) in _DEFAULT_AND_MOST.items()}
        self._told: AmplifierState | None = None

    def split(self, message: str) -> list[str]:
        return [message.strip()] if message.endswith("\r") else []

    def obey(self, command: str) -> None:
        word, _, argument = command.upper().partition(" ")
        if word in ("LALL", "UNLS"):
            self._listening = word == "LALL"
        elif word == "LISN":
            self._listening |= whole(argument, 0, 3) == (self.description.unit or 0)
        elif not self._listening or word == "ROLD":
            return
        elif word == "*RST":
            self._panel = {key: default for key, (default, _) in _DEFAULT_AND_MOST.items()}
        elif word in self._panel:
            self._panel[word] = whole(argument, 0, _DEFAULT_AND_MOST[word][1])
        else:
            raise Refusal(-113)
        if (state := self._state()) != self._told:
            self.wiring.amplify(self.name, state)
            self._told = state

    def scramble(self, chance: random.Random) -> None:
        self._panel = {key: chance.randint(0, most) for key, (_, most) in _DEFAULT_AND_MOST.items()}
        self.wiring.amplify(self.name, self._state())
        self._told = None

    def complain(self, code: int) -> None:
        """Only a lamp on its panel shows it."""

    def _state(self) -> AmplifierState:
        panel = self._panel
        gain = _GAINS[panel["GAIN"]] * (panel["UCGN"] / 100 if panel["UCAL"] else 1.0)
        low_poles, high_poles = _POLES[panel["FLTM"]]
        return AmplifierState(
            gain=0.0 if panel["CPLG"] == _GROUND else -gain if panel["INVT"] else gain,
            low_pass=(_CORNERS[panel["LFRQ"]],) * low_poles + (_BANDWIDTH,),
            high_pass=(_CORNERS[panel["HFRQ"]],) * high_poles
            + (_AC_CORNER,) * (panel["CPLG"] == _AC),
        )
