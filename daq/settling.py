"""Waiting until the fluid is at the point, the wall is steady and the channels are ranged."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

from daq.bench import Bench
from daq.capture import Capturer
from daq.environments import environment_of
from daq.events import Readings, Waiting
from daq.front_end.front_end import FrontEnd, Level
from daq.front_end.ranging import Swing, thermometer_volts
from daq.gauges import gauge_warnings
from daq.safety import interlocks
from daq.safety.stopwatch import StaleError
from daq.supply import FluidSupply
from rundata.base.errors import InterlockError, WaitTimeoutError
from rundata.base.units import format_quantity
from rundata.plan.plan import Settling
from rundata.plan.step import Step
from rundata.rig.channels import TemperatureSensor
from rundata.rig.environments import surroundings
from rundata.rig.section import Conditions
from rundata.shot import Shot

OFF_SCALE = "every channel to come on scale"

_POLLS = (1.0, 5.0)  # [s]; a long wait is polled more slowly
_MOST_CENTRINGS = 3
_OFF_EQUILIBRIUM = 0.15  # [K] between a wall's thermometer and the reference: worth a warning
_STILL_WARM = 0.05  # [K] above where the wall rested before, as a pretrigger shows it


class NotSettledError(WaitTimeoutError):
    """The rig did not come to the point. Trying again at once would not help."""


@dataclass(frozen=True)
class Settled:
    readings: Readings
    conditions: Conditions  # as measured
    wall_excess: float  # how much warmer than the fluid the wall rests [K]; not negative


@dataclass(frozen=True)
class _Look:
    time: float
    levels: dict[str, Level]


class Settler:
    def __init__(
        self,
        bench: Bench,
        settling: Settling,
        supply: FluidSupply,
        front_end: FrontEnd,
        capturer: Capturer,
    ) -> None:
        self._bench = bench
        self._settling = settling
        self._supply = supply
        self._front_end = front_end
        self._capturer = capturer
        self._thermometers = bench.rig.channels_of(TemperatureSensor)
        self._lines: dict[str, tuple[float, float]] = {}
        self._steady: _Look | None = None  # as the wall last came to rest
        self._earlier: _Look | None = None
        self._last_pulse = -math.inf
        self._centrings = 0
        # Where only the pretriggers show the wall at rest:
        self._cooling_time = float(settling.hold)
        self._coolest: dict[str, float] = {}  # each thermometer above the fluid, at this point [K]
        self._excess = 0.0

    def disturbed(self) -> None:
        """A pulse may have been fired just now."""
        self._earlier, self._last_pulse = None, self._bench.clock.now()

    def wait(self, step: Step, swings: dict[str, Swing], give_way: Callable[[], None]) -> Settled:
        """`give_way` is called between readings, and ends the wait by raising."""
        bench = self._bench
        if self._supply.go_to(step.conditions):
            self._lines = {name: self._line(name, step.conditions) for name in self._thermometers}
            self._earlier, self._coolest = None, {}
        self._centrings = 0
        start = bench.clock.now()
        bench.sleep(self._last_pulse + min(_POLLS[0], self._settling.hold) - start)
        while True:
            give_way()
            readings = self._read()
            outcome = self._supply.pending(readings) or self._look(step, swings, readings)
            if isinstance(outcome, Settled):
                give_way()
                return outcome
            waited = bench.clock.now() - start
            if waited >= self._settling.timeout:
                long = f"{waited / 60:.0f} min" if waited >= 600 else format_quantity(waited, "s")
                raise NotSettledError(
                    f"Waited {long} for {outcome}. Check the rig, or change [settling] in the plan."
                )
            bench.emit(Waiting(outcome))
            bench.sleep(min(max(_POLLS[0], waited / 30), _POLLS[1]))

    def read_again(self, settled: Settled) -> Settled:
        """For readings that have grown old. StaleError if the rig has left the point since."""
        readings = self._read()
        if awaited := self._supply.out_of_band(readings):
            raise StaleError(f"Not fired: the rig has left the point, and must wait for {awaited}.")
        return Settled(readings, self._supply.measured(readings), settled.wall_excess)

    def off_point(self) -> str | None:
        """What the gauges now say would have to be waited for."""
        return self._supply.out_of_band(self._read()) or None

    def judge_pretrigger(self, step: Step, shot: Shot, peak: float | None) -> str | None:
        """Learn the resting levels from a shot. Says what its pulse should have waited for."""
        record = shot.record
        before = round(0.9 * step.timebase.pretrigger * step.timebase.sample_interval / record.dt)
        rest = slice(before // 20, max(min(before, record.trigger_index * 8 // 10), 1))
        traces = tuple(dataclasses.replace(each, codes=each.codes[rest]) for each in record.traces)
        levels = self._front_end.levels(dataclasses.replace(record, traces=traces))
        if levels is None:
            return OFF_SCALE
        self._front_end.centre_on(levels)
        bulk = shot.conditions.bulk_temperature or 0.0
        warmer = bulk - (step.conditions.bulk_temperature or 0.0)
        self._excess = self._wall_excess(levels, warmer)
        if not surroundings(step.conditions).wetted:  # nothing shows that it will have cooled
            self._excess = max(self._excess, (peak or 0.0) - bulk)
            return None
        warm = []
        for name, (volts, per_kelvin) in self._lines.items():
            above = (levels[name].mean - volts) / per_kelvin - warmer
            self._coolest[name] = min(above, self._coolest.get(name, above))
            if above > self._coolest[name] + _STILL_WARM + levels[name].noise / abs(per_kelvin):
                warm.append(name)
        if not warm:
            return None
        self._cooling_time = max(4 * self._cooling_time, _POLLS[1])
        return f"the wall to cool ({', '.join(warm)})"

    def _read(self) -> Readings:
        readings = self._supply.read()
        pressure = readings.quantities.get("pressure")
        if problems := interlocks.overpressure(self._bench.rig, pressure):
            raise InterlockError(f"Not fired. {problems[0]}")
        return readings

    def _look(self, step: Step, swings: dict[str, Swing], readings: Readings) -> Settled | str:
        """Take a record at rest, and say what it leaves to be waited for."""
        bench, front_end = self._bench, self._front_end
        conditions = self._supply.measured(readings)
        if front_end.aim(step.conditions, conditions.bulk_temperature or 0.0, swings):
            return "fresh readings"  # the operator may have taken a while
        cooling = max(self._settling.hold, environment_of(bench.rig, step.conditions).blind_cooling)
        if not self._thermometers and bench.clock.now() < self._last_pulse + cooling:
            return "the sample to cool"
        if not self._capturer.sees_rest:
            if bench.clock.now() < self._last_pulse + self._cooling_time:
                return "the wall to cool"
            return self._settled(readings, self._excess)
        levels = front_end.levels(self._capturer.at_rest(step))
        if levels is None:
            return OFF_SCALE
        if moving := self._moving(_Look(bench.clock.now(), levels)):
            return f"the wall to be steady ({', '.join(moving)})"
        if self._centrings < _MOST_CENTRINGS and front_end.centre_on(levels):
            self._centrings += 1
            return "the channels to be ranged"
        warmer = (conditions.bulk_temperature or 0.0) - (step.conditions.bulk_temperature or 0.0)
        return self._settled(readings, self._wall_excess(levels, warmer))

    def _settled(self, readings: Readings, wall_excess: float) -> Settled:
        for warning in gauge_warnings(self._bench.rig, readings):
            self._bench.warn_once(warning)
        return Settled(readings, self._supply.measured(readings), wall_excess)

    def _moving(self, look: _Look) -> list[str]:
        """None are, if they are back where they last rested, or have kept still for `hold`."""
        if self._steady and not self._differing(look, self._steady):
            return []
        earlier = self._earlier
        moving = self._differing(look, earlier) if earlier else [*self._thermometers]
        if earlier is None or moving:
            earlier = self._earlier = look
        if moving or (self._thermometers and look.time - earlier.time < self._settling.hold):
            return moving or [*self._thermometers]
        self._steady = look
        return []

    def _differing(self, one: _Look, other: _Look) -> list[str]:
        return [
            name
            for name in self._thermometers
            if abs(one.levels[name].mean - other.levels[name].mean)
            > self._settling.wall_temperature * abs(self._lines[name][1]) + one.levels[name].scatter
        ]

    def _wall_excess(self, levels: dict[str, Level], warmer: float) -> float:
        """Where the fluid is `warmer` than the point."""
        excess = 0.0
        for name, channel in self._thermometers.items():
            volts, per_kelvin = self._lines[name]
            off = (levels[name].mean - volts) / per_kelvin - warmer
            if abs(off) > _OFF_EQUILIBRIUM:
                self._bench.warn_once(
                    f"At rest, {name} reads over {_OFF_EQUILIBRIUM:g} K "
                    f"{'above' if off > 0 else 'below'} the bulk temperature. Check its bridge "
                    "offset, excitation and calibration, and that no current heats the wall."
                )
                excess = max(excess, off if channel.role == "wall" else 0.0)
        return excess

    def _line(self, name: str, point: Conditions) -> tuple[float, float]:
        """A thermometer's volts at the point's temperature, and its volts per kelvin there."""
        channel, bulk = self._thermometers[name], point.bulk_temperature or 0.0
        above, below = (thermometer_volts(channel, bulk + k, point) for k in (0.01, -0.01))
        return (above + below) / 2, (above - below) / 0.02
