"""The pulses that really reached the heater, and what each did."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats
from sim_instruments.cryostat.environment import HeaterResponse, State
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.wiring import GeneratorOutput

_REMEMBERED = 2000  # pulses, without their histories, which are made again on request
_STILL_FELT = 4  # pulses
_STILL_FELT_OF_TRAIN = 200
_IDLE_LEVELS = 16


@dataclass(frozen=True)
class Rest:
    """The cryostat as it would be without any pulse."""

    state: State
    volts: float  # at the power stage's input
    wall: float  # [K]


@dataclass(frozen=True)
class TruePulse:
    """One pulse, or one train, as no sensor shows it. Times count from its start, and all is SI."""

    rest: Rest
    drive: HeaterPulse
    heater: Heater
    respond: Callable[[State, HeaterPulse], HeaterResponse]

    @property
    def state(self) -> State:
        return self.rest.state

    @property
    def length(self) -> float:
        return self.drive.length

    @property
    def response(self) -> HeaterResponse:
        return self.respond(self.state, self.drive)

    @property
    def energy(self) -> float:
        times = self.drive.times
        return float(np.trapezoid(self.power(times) - self.power(-1.0), times))

    def power(self, times: ArrayLike) -> Floats:
        return self.heater.power(self.drive.volts(times), self.heater_temperature(times))

    def heater_temperature(self, times: ArrayLike) -> Floats:
        return self.rest.wall + self.response.rise_at(None).at(times)

    def temperature(self, times: ArrayLike) -> Floats:
        """Of the wetted face."""
        return self.rest.wall + self.response.rise.at(times)

    def h(self, times: ArrayLike) -> Floats:
        """NaN where the wall is cold."""
        flux, rise = self.response.heat_flux.at(times), self.response.rise.at(times)
        return np.asarray(np.divide(flux, rise, out=np.full_like(rise, np.nan), where=rise > 0))


@dataclass
class _Fired:
    pulse: TruePulse
    start: float
    period: float  # finite if the generator runs free
    until: float = math.inf


class Timeline:
    """The generator's output over time. Pulses are taken to add up, as they do when far apart."""

    def __init__(self) -> None:
        self.count = 0
        self._fired: deque[_Fired] = deque(maxlen=_REMEMBERED)
        self._idle = deque([(-math.inf, 0.0)], maxlen=_IDLE_LEVELS)

    @property
    def pulses(self) -> list[TruePulse]:
        return [fired.pulse for fired in self._fired.copy()]

    def add(self, output: GeneratorOutput, pulse: TruePulse | None) -> None:
        self._end_at(output.start)
        if output.idle != self._idle[-1][1]:
            self._idle.append((output.start, output.idle))
        if pulse:
            period = output.period if math.isinf(output.cycles) else math.inf
            self._fired.append(_Fired(pulse, output.start, period))
            self.count += 1

    def idle_volts(self, time: float) -> float:
        return next((volts for since, volts in reversed(self._idle) if since <= time), 0.0)

    def idle_changes(self, first: float, last: float) -> list[float]:
        return [since for since, _ in self._idle if first < since <= last]

    def felt_between(self, first: float, last: float) -> Iterator[tuple[float, TruePulse]]:
        """The start of each pulse that may show between two times, with the pulse."""
        for index in range(-min(len(self._fired), _STILL_FELT), 0):
            fired = self._fired[index]
            if fired.start > last:
                continue
            if math.isinf(fired.period):
                yield fired.start, fired.pulse
                continue
            cycles = math.ceil((min(last, fired.until) - fired.start) / fired.period)
            earlier = math.floor((first - fired.start) / fired.period) - _STILL_FELT
            for cycle in range(max(0, earlier, cycles - _STILL_FELT_OF_TRAIN), cycles):
                yield fired.start + cycle * fired.period, fired.pulse

    def _end_at(self, now: float) -> None:
        if not self._fired or self._fired[-1].until < now:
            return
        last = self._fired[-1]
        last.until = now
        if now <= last.start:
            self._fired.pop()
        elif now < last.start + last.pulse.length:
            cut = dataclasses.replace(last.pulse.drive, length=now - last.start)
            last.pulse = dataclasses.replace(last.pulse, drive=cut)
