"""Checking a rig and a whole plan, and what the plan will take. No instrument is touched."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from scipy.constants import atm

from calibration.curves.pressure import pressure_line
from calibration.curves.thermometers import thermometer_curve
from cryophysics.fluids.catalogue import fluid_named
from daq.capture import plain_settings, trigger_channel
from daq.drive import Demand, demand_of
from daq.environments import environment_of
from daq.front_end.ranging import swings
from daq.gauges import check_gauge, gauged
from daq.safety import interlocks
from daq.safety.hot_heater import highest_values
from daq.safety.prediction import Predictor
from daq.safety.sweeps import estimated_peaks
from daq.steps.search import source_of
from instruments.clock import SystemClock
from instruments.connections import Connections
from instruments.roles import Amplifier, Driver, Pulser, Recorder
from rundata.base.errors import InputError, InterlockError
from rundata.base.units import format_quantity
from rundata.plan.plan import Plan
from rundata.plan.step import Step
from rundata.rig.channels import (
    HeaterCurrent,
    HeaterPower,
    HeaterVoltage,
    PressureTransducer,
    Sample,
    TemperatureChannel,
    TemperatureSensor,
    Thermometer,
)
from rundata.rig.rig import Rig

# Guesses, for the estimate of time alone.
_TO_REACH_A_POINT = 120.0
_TO_TRANSFER_A_SAMPLE = 2e-6
_MOST_PROBLEMS = 12
_CLEAR_OF_LIMIT = 0.9  # of the rise that it allows

Progress = Callable[[int, int], None]  # is told how many shots are done, of how many


class UnsafePlanError(InputError, InterlockError):
    """The plan was refused before any instrument was touched."""


@dataclass(frozen=True)
class PlannedShot:
    """The values are the pulse's highest, at the heater's resting resistance."""

    step: Step
    power: float
    energy: float
    current: float
    voltage: float
    peak_temperature: float
    problems: tuple[str, ...]
    # By name, the most that power, energy, current and voltage can be as the heater warms.
    hot: Mapping[str, float] = dataclasses.field(compare=False)
    ceiling: str = ""  # why a search cannot reach its upper end


@dataclass(frozen=True)
class Forecast:
    """What a plan will do and need, in SI. The duration, and so the fluid, is a rough guess."""

    shots: tuple[PlannedShot, ...]
    duration: float
    helium: float  # [kg] of the rig's fluid, whichever it is
    fluid: str = "helium"

    @property
    def liquid_volume(self) -> float:
        """The fluid as liquid at 1 atm [m³]."""
        return self.helium / float(fluid_named(self.fluid).saturation(atm).liquid.density)

    @property
    def problems(self) -> list[str]:
        """Why the plan would be refused. Repeats of a shot are named once."""
        found = (
            f"points[{shot.step.point}] ({shot.step}): {problem}"
            for shot in self.shots
            for problem in shot.problems
        )
        return list(dict.fromkeys(found))

    def __str__(self) -> str:
        if not self.shots:
            return "No shots."
        power = format_quantity(max(shot.hot["power"] for shot in self.shots), "W")
        peak = max(shot.peak_temperature for shot in self.shots)
        minutes = self.duration / 60
        time = f"{minutes:.0f} min" if minutes < 100 else f"{minutes / 60:.1f} h"
        count = sum(source_of(shot.step).most_shots for shot in self.shots)
        shots = f"{'At most ' * (count > len(self.shots))}{count} shot{'s' * (count > 1)}"
        litres = self.liquid_volume * 1e3
        amount = f"about {float(f'{litres:.2g}'):g}" if litres >= 0.01 else "under 0.01"
        liquid = f"{amount} L of liquid {self.fluid}"
        return f"{shots} of up to {power} and {peak:.3g} K, in about {time}, with {liquid}."


def rig_problems(rig: Rig, instruments: Connections) -> list[str]:
    """All that keeps the rig, as described, from firing a shot."""
    problems = []
    for check in _rig_checks(rig, instruments):
        try:
            check()
        except InputError as error:
            text = str(error)
            problems.append(text if text.startswith(rig.origin) else f"{rig.origin}: {text}")
    return list(dict.fromkeys(problems))


class Preflight:
    """InputError if the rig cannot fire at all."""

    def __init__(self, rig: Rig) -> None:
        self._instruments = Connections(rig, SystemClock())  # never opened
        if problems := rig_problems(rig, self._instruments):
            raise InputError("\n".join(problems))
        self.predictor = Predictor(rig)
        self._rig = rig

    def shot(self, step: Step, estimate: float = math.nan) -> PlannedShot:
        """An `estimate` of the peak is used if it lies well within the limit."""
        bulk, limit = step.conditions.bulk_temperature or 0.0, self._rig.limits.wall_temperature
        clear = estimate - bulk < _CLEAR_OF_LIMIT * ((limit or 0.0) - bulk)
        demand, peak = demand_of(self._rig, step), estimate if clear else self.predictor.peak(step)
        problems = interlocks.before_pulse(self._rig, step, demand, step.conditions, peak)
        problems += self._beyond_instruments(step, demand, peak, ranged=not problems)
        highest = demand.power, demand.energy, demand.current, demand.voltage, peak
        return PlannedShot(step, *highest, tuple(problems), highest_values(self._rig, demand, peak))

    def strongest(self, step: Step, estimate: float = math.nan) -> PlannedShot:
        """The strongest shot that the step may fire within the limits; failing that, its first."""
        strongest = self.shot(step, estimate)
        for trial in () if strongest.problems else source_of(step).stronger():
            if (shot := self.shot(trial)).problems:
                ceiling = f"At {trial.shown_strength(trial.strength[1])}: {shot.problems[0]}"
                return dataclasses.replace(strongest, step=step, ceiling=ceiling)
            strongest = shot
        return dataclasses.replace(strongest, step=step)

    def forecast(
        self, plan: Plan, steps: Sequence[Step] | None = None, progress: Progress | None = None
    ) -> Forecast:
        """Of the plan's steps, or of `steps` in their place."""
        shots: list[PlannedShot] = []
        duration = helium = 0.0
        steps, solved = plan.steps if steps is None else steps, 0

        def advance(more: int) -> None:
            nonlocal solved
            solved += more
            if progress:
                progress(max(solved, len(shots)), len(steps))

        estimates = estimated_peaks(steps, self.predictor.peak, advance)
        for step in steps:
            last = shots[-1].step if shots else None
            repeated = last and step.repeat > 1 and last.pattern == step.pattern
            if repeated:
                shot = dataclasses.replace(shots[-1], step=step)
            else:
                shot = self.strongest(step, estimates.get(step.pattern, math.nan))
            shots.append(shot)
            advance(0)
            state, base = step.conditions, step.timebase
            environment = environment_of(self._rig, state)
            takes = plan.settling.hold + environment.cooling_time
            takes += base.samples * (
                base.sample_interval + _TO_TRANSFER_A_SAMPLE * len(self._rig.channels)
            )
            count = source_of(step).most_shots
            takes *= count
            takes += 0.0 if repeated or (last and last.conditions == state) else _TO_REACH_A_POINT
            duration += takes
            helium += environment.fluid_used(state, takes, count * shot.hot["energy"])
        return Forecast(tuple(shots), duration, helium, self._rig.fluid_name)

    def require_addresses(self) -> None:
        """Of the instruments that a run uses."""
        rig = self._rig
        amplifiers = [channel.amplifier for channel in rig.channels.values() if channel.amplifier]
        meters = [gauge.instrument for gauge in rig.gauges.values()]
        for name in ("pulser", "recorder", *amplifiers, *meters):
            if self._instruments.driver(name, Driver).needs_address:
                purpose = "unless the rig is simulated"
                rig.need(rig.instruments[name].address, f"instruments.{name}.address", purpose)

    def _beyond_instruments(
        self, step: Step, demand: Demand, peak: float, *, ranged: bool
    ) -> list[str]:
        rig, recorder = self._rig, self._instruments.driver("recorder", Recorder)
        try:
            self._instruments.driver("pulser", Pulser).check(demand.pulse)
            recorder.check(plain_settings(rig, recorder, step))
            if ranged:
                swings(rig, step, demand, peak)
        except InputError as error:
            return [str(error)]
        return []


def refuse_if_unsafe(plan: Plan, rig: Rig, forecast: Forecast) -> None:
    if not (problems := forecast.problems):
        return
    lines = [f"{plan.origin}: {problem}" for problem in problems[:_MOST_PROBLEMS]]
    if more := problems[_MOST_PROBLEMS:]:
        lines.append(f"... and {len(more)} more.")
    lines.append(f"Nothing was fired. Change these points, or the limits in {rig.origin}.")
    raise UnsafePlanError("\n".join(lines))


def calibration_warnings(rig: Rig, forecast: Forecast) -> list[str]:
    """A warning's text for each wall thermometer whose curve ends short of the plan."""
    found = []
    for name, channel in rig.channels_of(TemperatureSensor).items():
        if forecast.shots and channel.curve and channel.role == "wall":
            low, high = thermometer_curve(channel.curve).range
            coldest = min(shot.step.conditions.bulk_temperature or low for shot in forecast.shots)
            hottest = max(shot.peak_temperature for shot in forecast.shots)
            if coldest < low or hottest > high:
                found.append(
                    f"{name} is calibrated from {low:.3g} to {high:.3g} K, and the plan may take "
                    f"it from {coldest:.3g} to {hottest:.3g} K."
                )
    return found


def _rig_checks(rig: Rig, instruments: Connections) -> Iterator[Callable[[], object]]:
    for key in ("power", "energy", "wall_temperature"):
        yield partial(rig.need, getattr(rig.limits, key), f"limits.{key}", "before any pulse")
    yield partial(rig.need, rig.heater.drive, "heater.drive", "to fire a pulse")
    if not rig.channels_of(Sample):  # a sample's calibration gives its resistance
        yield partial(rig.need, rig.heater.resistance, "heater.resistance", "to fire a pulse")
    yield partial(Predictor, rig)
    yield partial(_check_watchers, rig)
    yield partial(instruments.driver, "pulser", Pulser)
    yield lambda: trigger_channel(rig, instruments.driver("recorder", Recorder))
    for name in rig.channels:
        yield partial(_check_channel, rig, name, instruments)
    for name in rig.gauges:
        yield partial(check_gauge, rig, name, instruments)


def _check_watchers(rig: Rig) -> None:
    """Each limit needs something that can see it broken."""
    missing = []
    if len(rig.channels_of(HeaterCurrent)) != 1:
        missing.append('one channel of kind = "heater-current", to measure each pulse')
    if len(rig.channels_of(HeaterVoltage) or rig.channels_of(Sample)) != 1:
        missing.append('one channel of kind = "heater-voltage", to measure each pulse')
    wall = [each for each in rig.channels_of(TemperatureSensor).values() if each.role == "wall"]
    if not wall and not rig.channels_of(Sample):
        missing.append("a wall thermometer or a sample, to watch limits.wall_temperature")
    if rig.limits.pressure and "pressure" not in gauged(rig):
        missing.append('a gauge of kind = "pressure", to watch limits.pressure')
    if missing:
        raise InputError(f"a run needs {'; and '.join(missing)}.")


def _check_channel(rig: Rig, name: str, instruments: Connections) -> None:
    channel, place = rig.channels[name], f"channels.{name}"
    if isinstance(channel, HeaterPower):
        raise InputError(
            f"{place} is a column of power, which is for imported files. A run measures the "
            "heater's current and voltage: remove it."
        )
    if isinstance(channel, TemperatureChannel) and not channel.in_volts:
        raise InputError(
            f"{place} is a column of temperatures, and a recorder sees volts. Add the sensor's "
            "sensitivity and zero_at, or its calibration."
        )
    if isinstance(channel, Thermometer | Sample):
        purpose = "to watch its temperature; a rough one will do"
        thermometer_curve(rig.need(channel.calibration, f"{place}.calibration", purpose))
    if isinstance(channel, PressureTransducer):
        pressure_line(channel, place)
    if channel.amplifier:
        instruments.driver(channel.amplifier, Amplifier)
        users = [
            each for each, other in rig.channels.items() if other.amplifier == channel.amplifier
        ]
        if len(users) > 1:
            raise InputError(
                f"channels {' and '.join(users)} name one amplifier. Give each its own."
            )
    instruments.driver("recorder", Recorder).input(channel.source)
