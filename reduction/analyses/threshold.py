"""The bracket that each search of a run ended with."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath

from calibration.signals.pulse import heater_signals
from calibration.signals.wall import wall_signals
from reduction.analyses.analysis import AnalysisResult, LeftOut, Row, UnsuitableError, sift
from reduction.analyses.boiling.boiled import boil
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.observed import observed_boiling
from reduction.analyses.sample_pulse import SamplePulse
from rundata.base.errors import HeatpulseWarning
from rundata.plan.planned import planned_power, planned_step
from rundata.plan.search import REACHED, Bracket, Search
from rundata.plan.step import Step
from rundata.shot import Shot


@dataclass(frozen=True)
class Trial:
    """One shot of a search. Its `power` is the pulse's highest, as the plan means it."""

    run: str
    shot: int | None
    simulated: bool
    step: Step
    search: Search
    reached: bool
    power: float
    area: float  # NaN if the rig states none
    delivered: float  # the energy measured, over that asked for
    peak_temperature: float


@dataclass(frozen=True)
class Threshold:
    """One search, with its shots in the order of firing."""

    trials: list[Trial]

    @property
    def bracket(self) -> Bracket:
        return Bracket.of((trial.step.strength[1], trial.reached) for trial in self.trials)

    @property
    def below(self) -> Trial | None:
        return self._trial(self.bracket.below, reached=False)

    @property
    def above(self) -> Trial | None:
        return self._trial(self.bracket.above, reached=True)

    @property
    def ending(self) -> str:
        if not self.bracket.ends(self.trials[0].search):
            return "unfinished"
        if self.below and self.above:
            return "found"
        return "below the range" if self.above else "above the range"

    def _trial(self, strength: float | None, *, reached: bool) -> Trial | None:
        wanted = strength, reached
        return next((t for t in self.trials if (t.step.strength[1], t.reached) == wanted), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Thresholds(AnalysisResult):
    """One row for each search. NaN stands for an end of the bracket that no shot gave."""

    searches: list[Threshold] = field(repr=False)

    def rows(self) -> list[Row]:
        return list(map(_row, self.searches))


def find_thresholds(shots: Iterable[Shot | LeftOut]) -> Thresholds:
    trials, left_out = sift(shots, _trial)
    by_step: dict[tuple[str, int | None], list[Trial]] = {}
    for trial in trials:
        by_step.setdefault((trial.run, trial.step.number), []).append(trial)
    searches = list(map(Threshold, by_step.values()))
    for each in searches:
        if each.ending == "unfinished":
            warnings.warn(
                f"The search of {each.trials[0].step.name} is unfinished, so its bracket is open "
                "or wider than was asked. run.log says why.",
                HeatpulseWarning,
                stacklevel=3,
            )
    return Thresholds(left_out=tuple(left_out), searches=searches)


def ran_away(shot: Shot) -> bool | None:
    """Whether the wall ran away, at once or later; None if its record cannot tell."""
    if can_boil(shot):
        boiled, _ = boil(shot)
        return boiled.reached_film or (
            None if observed_boiling(shot, boiled).ending == "unresolved" else False
        )
    pulse = SamplePulse(shot)
    heat_input = pulse.input
    since = heat_input.levels_off.value if heat_input.is_step else heat_input.reaches(0.02)
    ending, _ = pulse.runaway(since)
    return (
        (pulse.ended_in_film or None)
        if ending == "unresolved"
        else ending == "runaway" or pulse.ran_away_later
    )


def _trial(shot: Shot) -> Trial:
    table = shot.plan_step
    if not (search := Search.from_table(table)):
        raise UnsuitableError(shot.origin, "not of a search", "Plan a point with search.")
    if REACHED not in table:
        raise UnsuitableError(shot.origin, "undecided", "Its record did not show the outcome.")
    step, area, heater = planned_step(table), shot.rig.section.wetted_area, heater_signals(shot)
    power = planned_power(table, step.pulse, area)
    peaks = [each.peak_temperature(heater.pulse) for each in wall_signals(shot, heater).values()]
    first_pulse = step.pulse.energy(step.width)
    return Trial(
        str(PurePath(shot.origin).parent),
        shot.number,
        shot.simulated,
        step,
        search,
        bool(table[REACHED]),
        power,
        area or math.nan,
        heater.energy / (power * first_pulse) if power else math.nan,
        max(filter(None, peaks), default=math.nan),
    )


def _row(found: Threshold) -> Row:
    first, below, above = found.trials[0], found.below, found.above
    step, ends = first.step, {"below": below, "above": above}
    powers = {name: trial.power if trial else math.nan for name, trial in ends.items()}
    by_energy = {f"{name}_J": power * step.pulse.energy() for name, power in powers.items()}
    return {
        "step": step.number,
        "simulated": first.simulated,
        "pressure_Pa": step.conditions.pressure,
        "bulk_temperature_K": step.conditions.bulk_temperature,
        "shape": step.shape,
        "width_s": step.width,
        "sought": first.search.goal.removeprefix("a "),
        "shots": len(found.trials),
        "ending": found.ending,
        **{f"{name}_W_m2": power / first.area for name, power in powers.items()},
        "measured_below_W_m2": powers["below"] / first.area * (below.delivered if below else 1),
        **{f"{name}_W": power for name, power in powers.items()},
        **by_energy,
        **{f"{name}_shot": trial.shot if trial else None for name, trial in ends.items()},
    }
