"""A generator's output socket: what really comes out of it, and how many pulses that makes."""

import dataclasses
import math

from sim_instruments.wire.simulator import Simulator
from sim_instruments.wiring import GeneratorOutput

_SOURCE_RESISTANCE = 50.0


class OutputSocket:
    def __init__(self, generator: Simulator) -> None:
        self._wiring = generator.wiring
        self._sync_cable = generator.rack.sync_cable
        load = generator.description.load
        self.divider = load / (load + _SOURCE_RESISTANCE) if load else 1.0
        self._present = GeneratorOutput(0.0)
        self._since = 0.0
        self._earlier = 0

    @property
    def pulses(self) -> int:
        return self._earlier + self._of_present()

    def put(self, wave: GeneratorOutput) -> None:
        """Follow this open-circuit wave from now on. It may have begun while the relay was open."""
        now = self._wiring.now()
        if wave == self._present or (not wave.width and self._rests_at(wave.idle, now)):
            return
        self._earlier, self._present = self.pulses, wave
        self._since = now
        start = max(wave.start, now)
        self._wiring.drive(
            dataclasses.replace(
                wave,
                start=start,
                idle=self.divider * wave.idle,
                level=self.divider * wave.level,
                width=wave.width - (start - wave.start if math.isinf(wave.period) else 0.0),
            )
        )

    def sync(self, start: float, width: float) -> None:
        for recorder in self._sync_cable:
            recorder(start, width)

    def _rests_at(self, idle: float, now: float) -> bool:
        return now >= self._present.end and self._present.idle == idle

    def _of_present(self) -> int:
        wave = self._present
        if not wave.width or wave.level == wave.idle:
            return 0
        if math.isinf(wave.period):
            return 1
        return int(min((self._wiring.now() - self._since) // wave.period + 1, wave.cycles))
