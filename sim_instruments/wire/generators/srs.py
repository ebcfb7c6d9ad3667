"""The SRS DG645."""

import math
import random

from sim_instruments.wire.generators.output import OutputSocket
from sim_instruments.wire.simulator import Answer, Rack, Refusal, Simulator, decimal, whole
from sim_instruments.wiring import GeneratorOutput

_INTERNAL, _SINGLE_SHOT = 0, 5
_INTERNAL_PERIOD = 1e-3
_UNLOADED = 2
_CODES = {-113: 110, -109: 116, -104: 118, -222: 10, -224: 10, -221: 13}
_OTHER_ERROR = 15
_HIGHEST_MODE = {"TSRC": 6, "BURM": 1, "ADVT": 1, "INHB": 5}
_LINEAR, _BEYOND = 6.5, 0.5  # [V]: unloaded, its levels bend over towards 7 V
_SYNC_THRESHOLD = 1.0  # [V] that T0 must cross


class DG645(Simulator):
    identity = "Stanford Research Systems,DG645,s/n008011,ver1.19.118"
    terminator = b"\r\n"
    idle_error = 0.0  # [V] added to its output, always; the specification allows 0.2 V unloaded

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._wired = self.description.output or 1
        self._socket = OutputSocket(self)
        self._errors: list[int] = []
        self._status = 0
        self._busy_until = self._free_since = -math.inf
        self._modes = {"TSRC": _SINGLE_SHOT, "BURM": 0, "ADVT": 0, "INHB": 0}
        self._prescalers = [1] * 5  # of the trigger, then of each output
        self._triggers = 0
        self._delays = {edge: (edge - 1, 1e-8) if edge % 2 else (0, 0.0) for edge in range(2, 10)}
        self._levels = {"LAMP": [2.5] * 5, "LOFF": [0.0] * 5, "LPOL": [1.0] * 5}

    @property
    def output_on(self) -> bool:
        """It has no switch: on means that it rests above zero, or that a trigger would heat."""
        n = self._wired
        return bool(self._levels["LOFF"][n] or not self._levels["LPOL"][n] or self._wave(0.0).width)

    @property
    def pulses(self) -> int:
        return self._socket.pulses

    def scramble(self, chance: random.Random) -> None:
        self._modes = {word: chance.randint(1, most) for word, most in _HIGHEST_MODE.items()}
        self._prescalers = [chance.randint(2, 9) for _ in range(5)]
        self._levels = {"LAMP": [0.5] * 5, "LOFF": [-2.0, *[0.5] * 4], "LPOL": [0.0] * 5}
        self.complain(-113)
        self.catch_up()

    def complain(self, code: int) -> None:
        self._errors[19:] = [_CODES.get(code, _OTHER_ERROR)]

    def obey(self, command: str) -> Answer:
        word, _, arguments = command.upper().partition(" ")
        fields = arguments.split(",") if arguments else []
        if word.endswith("?"):
            return self._answer(word[:-1], fields)
        match word, fields:
            case "*TRG", []:
                self._trigger()
            case "*CLS", []:
                self._errors.clear()
            case _, [mode] if word in self._modes:
                self._modes[word] = whole(mode, 0, _HIGHEST_MODE[word])
                self._free_since = self.wiring.now()
            case "PRES", [which, factor]:
                self._prescalers[whole(which, 0, 4)] = whole(factor, 1, 2**30 - 1)
            case "DLAY", [edge, reference, delay]:
                self._link(whole(edge, 2, 9), whole(reference, 0, 9), decimal(delay, 0, 2000))
            case "LAMP" | "LOFF" | "LPOL", [output, value]:
                low, high = {"LAMP": (0.5, 5), "LOFF": (-2, 2), "LPOL": (0, 1)}[word]
                self._levels[word][whole(output, 0, 4)] = round(decimal(value, low, high), 2)
            case _:
                raise Refusal(-113)
        self.catch_up()
        return None

    def catch_up(self) -> None:
        now = self.wiring.now()
        wave = self._wave(self._free_since)
        if self._modes["TSRC"] == _INTERNAL and wave.width:
            period = _INTERNAL_PERIOD * (1 + wave.width // _INTERNAL_PERIOD)
            self._socket.put(
                GeneratorOutput(wave.start, wave.idle, wave.level, wave.width, False, period)
            )
        elif now >= self._busy_until:  # nothing cuts a pulse short
            self._socket.put(GeneratorOutput(now, wave.idle))

    def _answer(self, word: str, fields: list[str]) -> str:
        match word, fields:
            case "*IDN", []:
                return self.identify()
            case "LERR", []:
                return str(self._errors.pop(0) if self._errors else 0)
            case "INSR", []:
                status, self._status = self._status, 0
                return str(status)
            case _, [] if word in self._modes:
                return str(self._modes[word])
            case "DLAY", [edge]:
                return "{},{:+.12f}".format(*self._delays[whole(edge, 2, 9)])
            case "LAMP" | "LOFF" | "LPOL", [output]:
                value = self._levels[word][whole(output, 0, 4)]
                return f"{value:.0f}" if word == "LPOL" else f"{value:+.2f}"
        raise Refusal(-113)

    def _link(self, edge: int, reference: int, delay: float) -> None:
        earlier = reference
        while earlier:
            if earlier in (edge, 1):
                raise Refusal(-221)
            earlier = self._delays[earlier][0]
        self._delays[edge] = reference, round(delay / 5e-12) * 5e-12

    def _time(self, edge: int) -> float:
        return self._delays[edge][1] + self._time(self._delays[edge][0]) if edge else 0.0

    def _wave(self, trigger: float) -> GeneratorOutput:
        n = self._wired
        rise, fall = sorted((self._time(2 * n), self._time(2 * n + 1)))
        low = _UNLOADED * self._levels["LOFF"][n] + self.idle_error
        high = low + _UNLOADED * self._levels["LAMP"][n]
        if (excess := high * self._socket.divider - _LINEAR) > 0:
            high = (_LINEAR + _BEYOND * math.tanh(excess / _BEYOND)) / self._socket.divider
        idle, level = (low, high) if self._levels["LPOL"][n] else (high, low)
        return GeneratorOutput(trigger + rise, idle, level, fall - rise)

    def _trigger(self) -> None:
        now = self.wiring.now()
        if self._modes["TSRC"] != _SINGLE_SHOT:
            return
        if now < self._busy_until:
            self._status |= 2
            return
        self._triggers += 1
        if self._skips(0):
            return
        wave = self._wave(now)
        self._status |= 1
        self._busy_until = wave.start + wave.width
        # The inhibit input is taken to be high. Mode 2 then holds back AB, 3 also CD, and so on.
        if not (self._skips(self._wired) or self._modes["INHB"] > self._wired):
            self._socket.put(wave)
        low, length = _UNLOADED * self._levels["LOFF"][0], self._busy_until - now
        if low < _SYNC_THRESHOLD < low + _UNLOADED * self._levels["LAMP"][0]:
            self._socket.sync(now if self._levels["LPOL"][0] else now + length, length)

    def _skips(self, prescaler: int) -> bool:
        return bool(self._modes["ADVT"] and self._triggers % self._prescalers[prescaler])
