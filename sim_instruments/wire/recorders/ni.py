"""A multiplexed 16-bit NI card, much like a PCIe-6361. `ni_server` brings it NI-DAQmx's calls."""

import math
import random
import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rundata.base.errors import InputError
from sim_instruments.wire.simulator import Call, Rack, Refusal, Simulator
from sim_instruments.wiring import input_name

RANGES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)  # [V] of either sign
INPUTS = 16
_TIMEBASE = 1e8  # [Hz]; the sample clock and the converter's are divided from it
_FASTEST_CONVERSION = 1e-6
_SETTLING = 1e-5  # NI-DAQmx adds this between conversions, where the rate leaves room
_OVER_RANGE = 1.05
_NOISE = 0.9  # rms, in codes
# NI-DAQmx's error codes.
BAD_VALUE, NO_DEVICE, NO_CHANNEL, NO_TASK, RUNNING = -200077, -200220, -200170, -200088, -200479
_TOO_FAST, _RESERVED, _NOT_READY = -200081, -50103, -200284


@dataclass
class Task:
    ranges: dict[int, float] = field(default_factory=dict)  # by input, in the order of conversion
    rate: float = 1000.0
    samples: int = 1000
    trigger: tuple[str, bool] | None = None  # the line, and whether on its rising edge
    pretrigger: int = 0
    started: float | None = None
    first: int | None = None  # the record's first tick of the sample clock, once that is known


class NiCard(Simulator):
    identity = "National Instruments,PCIe-6361,0,NI-DAQmx"
    takes_text = False
    occasions = Simulator.occasions | {"block", "trigger", "reading"}
    simultaneous = False  # as a card with a converter for each input

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        rig = rack.rig
        self.tasks: dict[str, Task] = {}
        self.serial_number = random.SystemRandom().getrandbits(28) + 1
        if re.fullmatch("[0-9A-F]{1,8}", self.description.serial_number or ""):
            self.serial_number = int(self.description.serial_number or "", 16)
        sources = [each.source for each in rig.channels.values()]
        sources += [each.source for each in rig.gauges.values() if each.instrument == name]
        named = [source.strip("/").partition("/")[0] for source in sources if "/" in source]
        self.device = (self.description.address or [*named, "Dev1"][0]).rpartition("/")[2]
        self._wires = {_input_of(source): input_name(source) for source in sources}
        self._films = {
            _input_of(c.source) for c in rig.channels.values() if c.kind == "thermometer"
        }
        self._sync_line = (self.description.trigger or "PFI0").rpartition("/")[2].upper()
        self._noise = np.random.default_rng(rig.simulation.seed if rig.simulation else 0)
        rack.sync_cable.append(self._hear_pulse)

    def serving(self, call: Call) -> AbstractContextManager[dict[str, str]]:
        try:
            from sim_instruments.wire.recorders.ni_server import serve_card
        except ImportError:
            raise InputError(
                'Simulating an NI card needs the package nidaqmx: pip install "heatpulse[ni]".'
            ) from None
        return serve_card(self, call)

    def scramble(self, chance: random.Random) -> None:
        """A card keeps no settings, but a killed client leaves its task running."""
        self.tasks[f"heatpulse-{self.device}"] = Task({chance.randrange(INPUTS): 0.1}, started=0.0)

    def add_input(self, task: Task, physical: str, low: float, high: float) -> None:
        match = re.fullmatch(rf"{re.escape(self.device)}/ai(\d+)", physical, re.IGNORECASE)
        if not match or int(match[1]) >= INPUTS or int(match[1]) in task.ranges:
            raise Refusal(NO_CHANNEL)
        fitting = [each for each in RANGES if -each <= low < high <= each]
        if not fitting:
            raise Refusal(BAD_VALUE)
        task.ranges[int(match[1])] = fitting[0]

    def fastest(self, task: Task) -> float:
        return 1 / _FASTEST_CONVERSION / (1 if self.simultaneous else max(len(task.ranges), 1))

    def set_clock(self, task: Task, rate: float, samples: int) -> None:
        """It takes the next rate up that the timebase divides to."""
        if not 0 < rate <= self.fastest(task) * (1 + 1e-9) or samples < 2:
            raise Refusal(_TOO_FAST)
        task.rate, task.samples = _TIMEBASE / math.floor(_TIMEBASE / rate + 1e-6), samples

    def conversion_time(self, task: Task) -> float:
        ticks = min(
            _TIMEBASE / task.rate / len(task.ranges), _TIMEBASE * (_FASTEST_CONVERSION + _SETTLING)
        )
        return 0.0 if self.simultaneous else math.floor(ticks + 1e-6) / _TIMEBASE

    def polynomial(self, task: Task, input: int) -> list[float]:
        """Volts from codes. It bends more than a real card's, so that ignoring that would show."""
        step = _OVER_RANGE * task.ranges[input] / 32768
        return [(3 - input) * 5 * step, step, 1e-8 * step, -1e-12 * step]

    def start(self, task: Task) -> None:
        if any(other.started is not None for other in self.tasks.values()):
            raise Refusal(_RESERVED)
        if task.trigger and not 2 <= task.pretrigger <= task.samples - 2:
            raise Refusal(BAD_VALUE)
        task.started = self.wiring.now() - self._noise.random() / task.rate  # in step with nothing
        task.first = None if task.trigger else 0

    def acquired(self, task: Task) -> int:
        if task.started is None:
            return 0
        ticks = int((self.wiring.now() - task.started) * task.rate)
        return ticks if task.first is None else min(ticks, task.first + task.samples)

    def is_done(self, task: Task) -> bool:
        """As in NI-DAQmx, so is a task that is not running."""
        return task.started is None or self.acquired(task) - task.samples == task.first

    def codes(self, task: Task) -> NDArray[np.int16]:
        """By input, then by sample."""
        if task.started is None or task.first is None or not self.is_done(task):
            raise Refusal(_NOT_READY)
        times = task.started + (task.first + np.arange(task.samples)) / task.rate
        rows = []
        for place, input in enumerate(task.ranges):
            wire = self._wires.get(input, str(input + 1))
            volts = self.wiring.waveform(
                self.name, wire, times + place * self.conversion_time(task)
            )
            offset, step, square, cube = self.polynomial(task, input)
            straight = np.clip((volts - offset) / step, -4e4, 4e4)
            codes = straight - (square * straight**2 + cube * straight**3) / step
            if task.trigger and input in self._films and self.struck("reading"):
                codes[task.samples // 4 : task.samples // 2] = 4e4
            rows.append(self._noise.normal(codes, _NOISE))
        return np.rint(rows).clip(-32768, 32767).astype(np.int16)

    def _hear_pulse(self, start: float, width: float) -> None:
        for task in self.tasks.values():
            if task.started is None or task.first is not None or task.trigger is None:
                continue
            line, rising = task.trigger
            tick = math.ceil((start + width * (not rising) - task.started) * task.rate)
            wired = line.upper() == f"/{self.device}/{self._sync_line}".upper()
            if wired and tick >= task.pretrigger and not self.struck("trigger"):
                task.first = tick - task.pretrigger


def _input_of(source: str) -> int | None:
    """A rig's "Dev1/ai0", "ai0" and "CH1" are all input 0."""
    match = re.search(r"(AI)?(\d+)$", source.strip().upper())
    return int(match[2]) - (not match[1]) if match else None
