"""The highest temperature that a pulse will bring the wall to."""

import dataclasses
import functools

from cryophysics.solids.section import heat_capacity_of
from daq.drive import demand_of
from daq.environments import environment_of
from daq.environments.environment import adiabatic_peak
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_SURPRISE = 1.5  # times the predicted rise


class Predictor:
    """The environment's model where one applies, and otherwise the adiabatic bound."""

    def __init__(self, rig: Rig) -> None:
        heat_capacity_of(rig, "to bound the wall's temperature; a rough one will do")
        self._rig = rig
        self._solved = functools.lru_cache(maxsize=4096)(self._solve)
        self._runaway: tuple[Step, float] | None = None

    def peak(self, step: Step) -> float:
        """[K], at the step's own conditions."""
        return self._solved(step.pattern)

    def live_peak(self, step: Step, measured: Conditions) -> float:
        """[K], at the conditions measured, and in the light of the last shot."""
        near = environment_of(self._rig, step.conditions).rounded(step.conditions, measured)
        shift = (measured.bulk_temperature or 0.0) - (near.bulk_temperature or 0.0)
        peak = self.peak(dataclasses.replace(step, conditions=near)) + shift
        return max(peak, self._after_runaway(step))

    def learn(self, step: Step, peak: float | None) -> None:
        """Remember a pulse that ran away sooner than predicted."""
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

    def _solve(self, step: Step) -> float:
        rig, demand = self._rig, demand_of(self._rig, step)
        bound = adiabatic_peak(rig, demand, step.conditions.bulk_temperature or 0.0, demand.energy)
        return min(bound, environment_of(rig, step.conditions).peak(step, demand))
