"""What function generators share: levels against a load setting, bursts, and free running."""

import dataclasses
import math
from abc import abstractmethod
from collections import deque
from typing import Any, ClassVar

from sim_instruments.wire.generators.arbitrary import DEFAULT, Table
from sim_instruments.wire.generators.output import OutputSocket
from sim_instruments.wire.scpi import ScpiSimulator
from sim_instruments.wire.settings import Choice, Load, Number, Setting, Switch, digits
from sim_instruments.wire.simulator import Rack, Refusal
from sim_instruments.wiring import GeneratorOutput

SOURCE = "[SOURce#:]"
_PEAK = 10.0  # [V] into an open circuit
_ADDED = 0.5  # [V]; stands for any signal that is summed or combined with the output


class FunctionGenerator(ScpiSimulator):
    """Any shape but a pulse, a rising ramp or a table reaches the cryostat as a square wave."""

    idle_error = 0.0  # [V] added to the output while it is on; the specifications allow tens of mV
    rests_high = False  # no guide says where a burst of pulses rests

    switch_spellings: ClassVar[tuple[str, str]] = ("0", "1")
    least_width: ClassVar[float] = 16e-9
    least_amplitude: ClassVar[float] = 0.002
    on_command: ClassVar[str]  # the trigger source that waits to be told
    arbitrary: ClassVar[str] = "USER"  # the function that plays a table

    # Declared by each model under its own headers.
    load: Load
    period: Number
    trigger: Choice
    delay: Number

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.wired = self.description.output or 1
        self._socket = OutputSocket(self)
        self._fired_at = -math.inf
        self._running_since: float | None = None
        self._scaled_for: dict[int, float] = {}
        self._was_on = False
        # The highest level that was set each time the relay switched: its glitch may reach that.
        self.relay_levels: deque[float] = deque(maxlen=100)
        self.tables: dict[int, Table] = {}
        # Only some models have commands for these.
        self.gating = Choice("NORMal", "GATed")
        self.summing = Switch(False, self.switch_spellings)
        self.combining = Choice("NONE", "CH1", "CH2")
        self.tracking = Choice("OFF", "ON", "INVerted")
        self.setting(f"{SOURCE}VOLTage:RANGe:AUTO", Switch(True, self.switch_spellings))
        self.on = self.setting("OUTPut#[:STATe]", Switch(False, self.switch_spellings))
        self.polarity = self.setting("OUTPut#:POLarity", Choice("NORMal", "INVerted"))
        self.shape = self.setting(
            f"{SOURCE}FUNCtion", Choice("SINusoid", "SQUare", "RAMP", "PULSe", self.arbitrary)
        )
        self.frequency = self.setting(f"{SOURCE}FREQuency", Number(1e3, 1e-6, 2e7, digits(9)))
        self.width = self.setting(
            f"{SOURCE}FUNCtion:PULSe:WIDTh", Number(1e-4, self.least_width, 1e6, digits(6))
        )
        self.symmetry = self.setting(f"{SOURCE}FUNCtion:RAMP:SYMMetry", Number(100, 0, 100))
        self.high = self.setting(f"{SOURCE}VOLTage:HIGH", Number(0.05, -_PEAK, _PEAK, digits(4)))
        self.low = self.setting(f"{SOURCE}VOLTage:LOW", Number(-0.05, -_PEAK, _PEAK, digits(4)))
        self.burst = self.setting(f"{SOURCE}BURSt[:STATe]", Switch(False, self.switch_spellings))
        self.mode = self.setting(f"{SOURCE}BURSt:MODE", Choice("TRIGgered", "GATed"))
        self.setting(f"{SOURCE}FUNCtion:PULSe:HOLD", Choice("WIDTh", "DCYCle"))
        self.cycles = self.setting(f"{SOURCE}BURSt:NCYCles", Number(1, 1, 1e6, round))
        self.phase = self.setting(f"{SOURCE}BURSt:PHASe", Number(0, -360, 360))
        self.action("*TRG", lambda: self.fire(self.wired))

    @property
    def output_on(self) -> bool:
        return self.on[self.wired]

    @property
    def pulses(self) -> int:
        return self._socket.pulses

    def fire(self, n: int) -> None:
        if not self.burst[n] or self.mode[n] != "TRIG" or self.trigger[n] != self.on_command:
            raise Refusal(-211)
        if n == self.wired and self.wiring.now() >= self._burst_end():
            self._fired_at = self.wiring.now() + self.delay[n]
            self._follow()
            length = self._wave(self._fired_at).width
            if (lateness := self.sync_lateness()) is not None:
                self._socket.sync(self._fired_at + lateness * length, length)

    def operation_complete(self) -> str:
        self.wiring.sleep(max(0.0, self._burst_end() - self.wiring.now()))
        return "1"

    def catch_up(self) -> None:
        self._follow()

    def changed(self, setting: Setting[Any] | None, suffix: int) -> None:
        n = suffix
        if setting is None:
            self._scaled_for.clear()
        if setting is None or (n == self.wired and not self.burst[n]):
            self._fired_at = -math.inf
        if setting is self.load:
            for level in (self.high, self.low):  # the output itself stays as it was
                level[n] *= self._scaled_for.get(n, self.default_gain()) / self._gain(n)
            self._scaled_for[n] = self._gain(n)
        if setting is self.frequency:
            self.period[n] = 1 / self.frequency[n]
        self.frequency[n] = 1 / self.period[n]
        peak, gap = _PEAK / self._gain(n), self.least_amplitude / self._gain(n)
        adjusted = [
            self.high.clamp(n, gap - peak, peak),
            self.low.clamp(n, -peak, self.high[n] - gap if setting is self.high else peak - gap),
            self.high.clamp(n, self.low[n] + gap - 1e-12, peak),
            self.shape[n] == "PULS" and self.width.clamp(n, 0, self.period[n] - self.least_width),
        ]
        if any(adjusted):
            self.complain(-221)
        if setting is self.high and n == self.wired and self.high[n] <= self.least_amplitude:
            self._fired_at = -math.inf  # what is left of a burst is too low to matter
        if self.output_on != self._was_on:
            self._was_on, n = self.output_on, self.wired
            self.relay_levels.append(self._gain(n) * max(abs(self.high[n]), abs(self.low[n])))
        self._follow()

    @abstractmethod
    def default_gain(self) -> float:
        """Open-circuit volts per volt set, with the load setting that it starts with."""

    @abstractmethod
    def sync_lateness(self) -> float | None:
        """When the cable to the recorder rises, as a share of the pulse. None if it does not."""

    def cycle_time(self) -> float:
        return self.period[self.wired]

    def table(self, n: int) -> Table:
        return self.tables.get(n, DEFAULT)

    def resting_fraction(self) -> float:
        """Where it rests between bursts: 0 at the low level, 1 at the high."""
        n = self.wired
        if self.shape[n] == "RAMP" and self.symmetry[n] == 100:
            return 1.0 if abs(self.phase[n]) == 180 else (self.phase[n] / 360 + 0.5) % 1
        if self.shape[n] == self.arbitrary:
            shares = self.table(n).shares
            return float(shares[int(self.phase[n] / 360 % 1 * len(shares))])
        return float(self.rests_high) if self.shape[n] == "PULS" else 0.5

    def _gain(self, n: int) -> float:
        return 1 + 50 / self.load[n]

    def _burst_end(self) -> float:
        return self._fired_at + self.cycles[self.wired] * self.cycle_time()

    def _wave(self, start: float) -> GeneratorOutput:
        n = self.wired
        low, high = self._gain(n) * self.low[n], self._gain(n) * self.high[n]
        if (self.polarity[n] == "INV") != (self.tracking[3 - n] == "INV"):
            low, high = high, low
        added = self.idle_error + _ADDED * (self.summing[n] or self.combining[n] != "NONE")
        low, high = low + added, high + added
        rest = self.resting_fraction() if self.burst[n] else 0.0
        if self.shape[n] == self.arbitrary:
            table = self.table(n)
            step = self.cycle_time() / len(table.shares)
            first, last = float(table.active.start * step), float(table.active.stop * step)
            idle = low + rest * (high - low)
            return GeneratorOutput(start + first, idle, high, last - first, profile=table.profile)
        ramp = self.shape[n] == "RAMP" and self.symmetry[n] == 100 and rest < 1
        width = self.period[n] * (1 - rest if ramp else 0.5)
        width = self.width[n] if self.shape[n] == "PULS" else width
        return GeneratorOutput(start, low + rest * (high - low), high, width, ramp)

    def _follow(self) -> None:
        n, now = self.wired, self.wiring.now()
        on = self.on[n] and self.gating[n] == "NORM"  # nothing is wired to the gate's input
        if not on or (self.burst[n] and self.trigger[n] not in ("IMM", "INT")):
            self._running_since = None
        elif self._running_since is None:
            self._running_since = now
        wave = self._wave(self._fired_at)
        if self._running_since is not None:
            period = max(self.cycle_time(), 0.01 * self.burst[n])  # bursts come every 10 ms
            wave = dataclasses.replace(wave, start=self._running_since, period=period)
        elif self.cycles[n] > 1:
            wave = dataclasses.replace(wave, period=self.cycle_time(), cycles=self.cycles[n])
        if on and now < wave.end:
            self._socket.put(wave)
        else:
            self._socket.put(GeneratorOutput(now, wave.idle if on else 0.0))
