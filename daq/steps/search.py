"""A search as a source of steps: up a ladder from below, and then halving the bracket."""

import math
from typing import Any

import numpy as np

from daq.events import Notice
from daq.safety.pulse_metrics import measure_pulse
from daq.steps.source import RanAway, StepSource, Taken
from rundata.plan.search import REACHED, Bracket, Search
from rundata.plan.step import STRENGTHS, Step
from rundata.shot import Shot

_MOST_RISE = 1.25  # over the strongest pulse that is known to fall short
_ROUNDING = 1e-9


class SearchSource(StepSource):
    def __init__(self, step: Step, search: Search) -> None:
        super().__init__(step)
        self._search = search

    @property
    def most_shots(self) -> int:
        search = self._search
        rungs = _rungs(search.lowest, search.highest)
        halvings = math.log2(math.log(search.highest / search.lowest, 1 + search.within) / rungs)
        return 1 + rungs + max(math.ceil(halvings), 0)

    def stronger(self) -> list[Step]:
        low, high = self._search.lowest, self._search.highest
        levels = np.geomspace(low, high, _rungs(low, high) + 1)[1:]
        return list(map(self.step.with_strength, levels))

    def next_shot(self, taken: Taken) -> Step | None:
        search, known = self._search, self._bracket(taken)
        if known.ends(search):
            return None
        if known.below is None:
            return self.step.with_strength(search.lowest)
        rungs = _rungs(known.below, search.highest)
        rung = known.below * (search.highest / known.below) ** (1 / rungs)
        middle = math.sqrt(known.below * (known.above or math.inf))
        return self.step.with_strength(min(search.highest if rungs == 1 else rung, middle))

    def gentler(self, refused: Step, taken: Taken) -> Step | None:
        below, wanted = self._bracket(taken).below, refused.strength[1]
        if below is None or wanted <= below * (1 + self._search.within):
            return None
        return refused.with_strength(math.sqrt(below * wanted))

    def outcome(self, shot: Shot, ran_away: RanAway) -> dict[str, Any]:
        try:
            reached = self._is_hot(shot) if self._search.temperature else ran_away(shot)
        except Exception:  # however odd the record, it must be stored
            reached = None
        return {} if reached is None else {REACHED: reached}

    def obstacle(self, taken: Taken) -> str | None:
        if REACHED in taken[-1]:
            return None
        return (
            f"Its last shot does not show whether it gave {self._search.goal}, so the search goes "
            "no higher. Look at that shot; --resume fires it again."
        )

    def conclusion(self, taken: Taken) -> Notice:
        known, goal, shown = self._bracket(taken), self._search.goal, self.step.shown_strength
        if known.above is None:
            highest = shown(self._search.highest)
            return Notice(f"No pulse up to {highest} gave {goal}. Search higher.", "warning")
        above = shown(known.above)
        if known.below is None:
            return Notice(f"The first pulse, of {above}, gave {goal}. Search lower.", "warning")
        return Notice(f"It takes between {shown(known.below)} and {above} to give {goal}.")

    def _bracket(self, taken: Taken) -> Bracket:
        key = STRENGTHS[self.step.strength[0]]
        return Bracket.of((table[key], table[REACHED]) for table in taken if REACHED in table)

    def _is_hot(self, shot: Shot) -> bool | None:
        measured = measure_pulse(shot)
        if measured.peak_temperature is None:
            return None
        hot = bool(measured.peak_temperature >= (self._search.temperature or 0.0))
        return hot or (None if measured.clipped else False)


def source_of(step: Step) -> StepSource:
    return SearchSource(step, step.search) if step.search else StepSource(step)


def _rungs(low: float, high: float) -> int:
    """The fewest equal rises that lead from one to the other."""
    return max(math.ceil(math.log(high / low, _MOST_RISE) + _ROUNDING), 1)
