"""The highest temperature that a pulse will bring the wall to, and what its sensors will show."""

import dataclasses
import functools
import itertools
import math

from calibration.signals.wall import wall_sensors
from cryophysics.solids.section import heat_capacity_of
from cryophysics.wall_model.layered import Interior
from daq.drive import Demand, demand_of
from daq.environments import environment_of
from daq.environments.environment import adiabatic_peak
from daq.environments.layered import layered_rise, power_history, record_end
from rundata.base.arrays import Floats
from rundata.plan.step import Step
from rundata.rig.channels import TemperatureSensor
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_SURPRISE = 1.5  # times the predicted rise


@dataclasses.dataclass(frozen=True)
class Expected:
    """What a healthy sensor on a healthy rig makes of a pulse."""

    rise: float  # [K]
    blunting: float  # the hottest layer's rise over this one, for the sensor's lag and depth


def adiabatic_bound(rig: Rig, step: Step, demand: Demand, times: float = 1.0) -> float:
    """[K], if the wall keeps all the heat of a step, or so many `times` that."""
    energy = demand.energy + environment_of(rig, step.conditions).heat_before(step)
    return adiabatic_peak(rig, demand, step.conditions.bulk_temperature or 0.0, times * energy)


def lag_of(rig: Rig, sensor: str) -> float | None:
    """[s] by which a wall sensor follows the power, all told. None if the rig does not say."""
    channel = rig.channels[sensor]
    amplifier = 1 / (math.tau * channel.bandwidth) if channel.bandwidth else 0.0
    if channel.high_pass:
        return None
    if not isinstance(channel, TemperatureSensor):
        return amplifier
    if channel.lag is None:
        return None
    return amplifier + channel.lag + (channel.contact_time or 0) + (rig.heater.response_time or 0)


class Predictor:
    """The environment's model where one applies, and otherwise the adiabatic bound."""

    def __init__(self, rig: Rig) -> None:
        heat_capacity_of(rig, "to bound the wall's temperature; a rough one will do")
        self._rig = rig
        self._depths = {
            name: rig.depth_of(name, "to watch a wall of layers") for name in wall_sensors(rig)
        }
        self._solved = functools.lru_cache(maxsize=4096)(self._solve)
        self._last_rounded: tuple[Step, Conditions, Step] | None = None
        self._shown = functools.lru_cache(maxsize=64)(self._expect)
        self._healthy = functools.lru_cache(maxsize=4)(self._healthy_wall)
        self._extremes = functools.lru_cache(maxsize=4)(self._uncooled_and_held)
        self._runaway: tuple[Step, float] | None = None
        self._too_hot: dict[object, float] = {}

    def peak(self, step: Step) -> float:
        """[K], at the step's own conditions."""
        return self._solved(step.pattern)

    def live_peak(self, step: Step, measured: Conditions) -> float:
        """[K], at the conditions measured, and in the light of the last shot."""
        near = self._near(step, measured)
        shift = (measured.bulk_temperature or 0.0) - (near.conditions.bulk_temperature or 0.0)
        peak = self._solved(near) + shift
        seen = self._too_hot.get(_pulse_at_point(step), 0.0) if self._too_hot else 0.0
        return max(peak, seen, self._after_runaway(step))

    def expected(self, step: Step, measured: Conditions, sensor: str) -> Expected | None:
        """None if no model applies, or the sensor's lag is not known."""
        lag = lag_of(self._rig, sensor)
        if lag is None:
            return None
        return self._shown(self._near(step, measured), lag, self._depths[sensor])

    def shares_seen(self, step: Step) -> dict[str, float]:
        """In a wall of layers, each wall sensor's highest rise over that of the hottest layer."""
        if not self._rig.section.layers:
            return {}
        wall = self._healthy(step.pattern) or self._extremes(step.pattern)[0]
        rises = {name: wall.at(depth).max() for name, depth in self._depths.items()}
        return {name: float(rise / wall.hottest.max()) for name, rise in rises.items()}

    def unseen(self, step: Step, sensor: str) -> float:
        """[K] by which the hottest layer may pass this sensor's place, whatever the cooling."""
        walls = self._extremes(step.pattern) if self._rig.section.layers else ()
        depth = self._depths[sensor]
        return max((float((wall.hottest - wall.at(depth)).max()) for wall in walls), default=0.0)

    def learn(self, step: Step, peak: float | None) -> None:
        """Remember a pulse that ran away sooner than predicted, and one that broke the limit."""
        if peak and peak > (self._rig.limits.wall_temperature or math.inf):
            self._too_hot[_pulse_at_point(step)] = peak
        bulk = step.conditions.bulk_temperature or 0.0
        runs_away = environment_of(self._rig, step.conditions).runs_away
        if peak and runs_away and peak - bulk > _SURPRISE * (self.peak(step) - bulk):
            self._runaway = step, peak

    def _after_runaway(self, step: Step) -> float:
        """A longer pulse of the same series is taken to keep all of its further energy."""
        if self._runaway is None:
            return 0.0
        earlier, reached = self._runaway
        then, now = demand_of(self._rig, earlier), demand_of(self._rig, step)
        same = (earlier.conditions, earlier.pulse.form) == (step.conditions, step.pulse.form)
        if not (same and now.power >= then.power * 0.999 and step.width >= earlier.width):
            return 0.0
        return adiabatic_peak(self._rig, now, reached, max(now.energy - then.energy, 0.0))

    def _near(self, step: Step, measured: Conditions) -> Step:
        """The step at the rounded readings. One shot asks for it several times."""
        last = self._last_rounded
        if not (last and last[0] is step and last[1] is measured):
            near = environment_of(self._rig, step.conditions).rounded(step.conditions, measured)
            last = step, measured, dataclasses.replace(step.pattern, conditions=near)
            self._last_rounded = last
        return last[2]

    def _expect(self, step: Step, lag: float, depth: float | None) -> Expected | None:
        wall = self._healthy(step)
        if wall is None or not (shown := _highest(wall.time, wall.at(depth), lag)) > 0:
            return None
        of_heater = min(self._rig.heater.response_time or 0, lag)
        return Expected(shown, _highest(wall.time, wall.hottest, of_heater) / shown)

    def _healthy_wall(self, step: Step) -> Interior | None:
        rig = self._rig
        return environment_of(rig, step.conditions).expected_rise(step, demand_of(rig, step))

    def _uncooled_and_held(self, step: Step) -> list[Interior]:
        """The layers with no cooling, and with the wetted face held at the bulk temperature."""
        demand, bulk = demand_of(self._rig, step), step.conditions.bulk_temperature or 0.0
        power = power_history(demand, record_end(step))
        return [layered_rise(self._rig, demand, bulk, h, power) for h in (0.0, math.inf)]

    def _solve(self, step: Step) -> float:
        rig, demand = self._rig, demand_of(self._rig, step)
        return min(
            adiabatic_bound(rig, step, demand),
            environment_of(rig, step.conditions).peak(step, demand),
        )


def _pulse_at_point(step: Step) -> object:
    return step.conditions, step.pulse, step.strength


def _highest(time: Floats, rise: Floats, lag: float) -> float:
    """Of a rise that is seen through a first-order lag. It is exact for straight lines."""
    if not lag:
        return float(rise.max())
    shown = highest = 0.0
    for (then, before), (now, after) in itertools.pairwise(zip(time, rise, strict=True)):
        if now > then:
            behind = lag * (after - before) / (now - then)
            shown = after - behind + (shown - before + behind) * math.exp((then - now) / lag)
        highest = max(highest, float(shown))
    return highest
