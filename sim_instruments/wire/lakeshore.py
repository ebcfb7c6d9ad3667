"""The Lake Shore 218, 335 and 336."""

import math
import random
import time
from collections.abc import Callable
from typing import ClassVar

from sim_instruments.wire.simulator import (
    Answer,
    Rack,
    Refusal,
    Simulator,
    WireReply,
    decimal,
    whole,
)
from sim_instruments.wiring import HeaterLoop

_SILENCE = 0.05
_PRESET_CURRENTS = (0.707, 1.0, 1.141, 2.0)


class _LakeShore(Simulator):
    terminator = b"\r\n"
    occasions = Simulator.occasions | {"reading"}
    gives_up = False  # the maker's client counts on the *ESR? that follows a bad command
    inputs: ClassVar[str]

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._events = 128
        self._overloaded: str | None = None

    def obey(self, command: str) -> Answer:
        word, _, arguments = command.removeprefix(":").upper().partition(" ")
        fields = [field.strip() for field in arguments.split(",")]
        match word:
            case "*IDN?":
                return self.identify()
            case "*ESR?":
                events, self._events = self._events, 0
                return f"{events:03d}"
            case "*OPC?":
                return "1"
            case "*CLS":
                self._events = 0
                return None
            case "KRDG?":
                return self._readings(arguments, self.wiring.temperature)
            case "SRDG?":
                return self._readings(arguments, self.wiring.reading)
            case "RDGST?":
                name = self._input(arguments)
                if name == self._overloaded:
                    return "128"
                return "064" if math.isnan(self.wiring.temperature(self.name, name)) else "000"
        return self._control(word, fields)

    def complain(self, code: int) -> None:
        self._events |= 32 if code > -200 else 16

    def _control(self, word: str, fields: list[str]) -> Answer:
        raise Refusal(-113)

    def _input(self, name: str) -> str:
        if name not in list(self.inputs):
            raise Refusal(-224)
        return name

    def _readings(self, which: str, sense: Callable[[str, str], float]) -> str:
        names = self.inputs if which == "0" else [self._input(which)]
        self._overloaded = which if self.struck("reading") else None
        values = [0.0 if name == self._overloaded else sense(self.name, name) for name in names]
        return ",".join(self._number(value if math.isfinite(value) else 0.0) for value in values)

    def _number(self, value: float) -> str:
        return f"{value:+#.6g}" if abs(value) >= 1 else f"{value:+.5f}"


class LakeShore218(_LakeShore):
    identity = "LSCI,MODEL218E,21EA4F,042109"
    inputs = "12345678"
    serial = True
    occasions = _LakeShore.occasions - {"order"}

    _simulated_time = _real_time = -math.inf

    def respond(self, message: str) -> WireReply:
        """A message is lost if it is too long, or comes too soon by both clocks."""
        quiet = max(self.wiring.now() - self._simulated_time, time.perf_counter() - self._real_time)
        heard = quiet >= _SILENCE - 1e-6 and len(message) <= 64 and message.endswith("\r")
        one_query_last = "?" not in message.rpartition(";")[0]
        response = super().respond(message) if heard and one_query_last else WireReply()
        self._simulated_time, self._real_time = self.wiring.now(), time.perf_counter()
        return response

    def _number(self, value: float) -> str:
        return f"{value:+#.5g}" if abs(value) >= 1 else f"{value:+.4f}"


class LakeShore336(_LakeShore):
    identity = "LSCI,MODEL336,LSA2CMQ/#######,2.9"
    inputs = "ABCD"
    # The limits of each setting's fields, after the output's number. Integers mark whole ones.
    _LIMITS: ClassVar[dict[str, list[tuple[float, float]]]] = {
        "SETP": [(0.0, 1500.0)],
        "RANGE": [(0, 3)],
        "RAMP": [(0, 1), (0.1, 100.0)],
        "MOUT": [(0.0, 100.0)],
        "PID": [(0.1, 1000.0), (0.1, 1000.0), (0.0, 200.0)],
        "OUTMODE": [(0, 3), (0, 4), (0, 1)],
        "HTRSET": [(1, 2), (0, 4), (0.0, 2.0), (1, 2)],
    }

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._wired = self.description.output or 1
        self._ceilings = dict.fromkeys(self.inputs, 0.0)
        self._loop: HeaterLoop | None = None
        self._outputs: dict[int, dict[str, list[float]]] = {
            out: {
                "SETP": [0.0],
                "RANGE": [0],
                "RAMP": [0, 10.0],
                "MOUT": [0.0],
                "PID": [50.0, 20.0, 0.0],
                "OUTMODE": [1, out, 0],
                "HTRSET": [1, 2, 0.0, 1],
            }
            for out in range(1, 5)
        }

    @property
    def output_on(self) -> bool:
        return any(settings["RANGE"][0] for settings in self._outputs.values())

    def scramble(self, chance: random.Random) -> None:
        for settings in self._outputs.values():
            settings |= {"RAMP": [1, 0.1], "MOUT": [chance.uniform(1, 100)], "OUTMODE": [3, 0, 1]}
        self.complain(-113)

    def catch_up(self) -> None:
        for name, ceiling in self._ceilings.items():
            if ceiling and self.output_on and self.wiring.temperature(self.name, name) > ceiling:
                for settings in self._outputs.values():
                    settings["RANGE"] = [0]
                self._regulate()

    def _control(self, word: str, fields: list[str]) -> Answer:
        match word, fields:
            case "TLIMIT", [name, kelvin]:
                self._ceilings[self._input(name)] = decimal(kelvin, 0, 2999)
                return None
            case "TLIMIT?", [name]:
                return self._number(self._ceilings[self._input(name)])
            case "INTYPE?", [name] if self._input(name):
                return "3,1,0,1,1"
            case "HTR?", [out]:
                loop = self._loop if whole(out, 1, 2) == self._wired else None
                drawn = self.wiring.heater_current(self.name) / loop.current_limit if loop else 0.0
                return f"{100 * drawn:+06.1f}"
            case "HTRST?" | "RAMPST?", [out] if whole(out, 1, 4):
                return "0"
            case _, [out] if word.endswith("?") and word[:-1] in self._LIMITS:
                values = self._outputs[whole(out, 1, 4)][word[:-1]]
                return ",".join(str(v) if isinstance(v, int) else self._number(v) for v in values)
            case _, [out, *texts] if word in self._LIMITS and len(texts) == len(self._LIMITS[word]):
                self._outputs[whole(out, 1, 4)][word] = [
                    whole(text, low, int(high))
                    if isinstance(low, int)
                    else decimal(text, low, high)
                    for text, (low, high) in zip(texts, self._LIMITS[word], strict=True)
                ]
                self._regulate()
                return None
        raise Refusal(-113)

    def _regulate(self) -> None:
        settings = self._outputs[self._wired]
        (mode, source, _), (*_, preset, own_limit, _) = settings["OUTMODE"], settings["HTRSET"]
        heater_range = settings["RANGE"][0]
        limit = _PRESET_CURRENTS[int(preset) - 1] if preset else own_limit
        loop = None
        if heater_range and mode == 1 and source and limit:
            limit *= 10 ** ((heater_range - 3) / 2)  # a range is a tenth of the power
            loop = HeaterLoop(self.inputs[int(source) - 1], settings["SETP"][0], limit)
        if loop != self._loop:
            self._loop = loop
            self.wiring.regulate(self.name, loop)


class LakeShore335(LakeShore336):
    identity = "LSCI,MODEL335,LSA21CD/#######,2.1"
    inputs = "AB"
    serial = True
    _LIMITS: ClassVar[dict[str, list[tuple[float, float]]]] = LakeShore336._LIMITS | {
        "OUTMODE": [(0, 3), (0, 2), (0, 1)],
        "HTRSET": [(0, 1), (1, 2), (0, 4), (0.0, 1.732), (1, 2)],
    }

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._imitated = 0  # 1 is the 331, and 2 the 332
        self._outputs = {n: self._outputs[n] | {"HTRSET": [0, 1, 2, 0.0, 1]} for n in (1, 2)}

    def identify(self) -> str:
        return super().identify().replace("335", f"33{self._imitated or 5}", 1)

    def scramble(self, chance: random.Random) -> None:
        super().scramble(chance)
        self._imitated = chance.randint(1, 2)

    def _control(self, word: str, fields: list[str]) -> Answer:
        if word == "EMUL" and len(fields) == 2:
            self._imitated = whole(fields[0], 0, 2)
            return None
        if self._imitated and word.startswith(("OUTMODE", "HTRSET")):  # the older models lack them
            raise Refusal(-113)
        if fields[0] in ("3", "4"):
            raise Refusal(-222)
        return super()._control(word, fields)
