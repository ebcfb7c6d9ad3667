"""A search for the least pulse that gives a runaway or a wall temperature, and its bracket."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import model_serializer, model_validator

from rundata.base.description import Description
from rundata.base.errors import suggest
from rundata.base.quantities import In
from rundata.base.units import format_quantity

RUNAWAY = "runaway"
REACHED = "reached"  # in a shot's plan_step: whether it gave what is sought; absent if unknown
_FINEST = 1e-3  # generators set a level no better
_DEFAULT_WITHIN = 0.02


class SearchKeys(Description):
    """A plan's `search` table. Its key `for` cannot be a name in Python."""

    temperature: float | None = None  # None: a runaway
    within: float = _DEFAULT_WITHIN

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given.keys() - {"for", "within"}:
            raise ValueError(f'unknown key "{key}". {suggest(key, ("for", "within"))}')
        within = In("", "positive").parse(given.get("within", _DEFAULT_WITHIN), needs_unit=False)
        if not _FINEST <= within < 1:
            raise ValueError('within is a share of the threshold, from 0.1 %, as in "2 %".')
        return {"temperature": _temperature(given.get("for")), "within": float(within)}

    @model_serializer
    def to_table(self) -> dict[str, Any]:
        return {"for": _as_written(self.temperature), "within": self.within}


def _as_written(temperature: float | None) -> str:
    return f"{temperature!r} K" if temperature else RUNAWAY


def _temperature(goal: object) -> float | None:
    try:
        return None if goal == RUNAWAY else float(In("K", "positive").parse(goal, needs_unit=True))
    except ValueError:
        raise ValueError(
            f'say what to search for: for = "{RUNAWAY}", or a wall temperature, as in for = "8 K".'
        ) from None


@dataclass(frozen=True)
class Search:
    """`lowest` and `highest` are in the unit of the step's own strength."""

    temperature: float | None  # of the wall; None for a runaway
    within: float
    lowest: float
    highest: float

    @property
    def sought(self) -> str:
        """The plan's `for`."""
        return _as_written(self.temperature)

    @property
    def goal(self) -> str:
        return format_quantity(self.temperature, "K") if self.temperature else "a runaway"

    def to_table(self) -> dict[str, Any]:
        goal = {"search_for_K": self.temperature} if self.temperature else {"search_for": RUNAWAY}
        return goal | {
            "search_within": self.within,
            "search_from": self.lowest,
            "search_to": self.highest,
        }

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self | None:
        if "search_within" not in table:
            return None
        bounds = table["search_from"], table["search_to"]
        return cls(table.get("search_for_K"), table["search_within"], *bounds)


@dataclass(frozen=True)
class Bracket:
    """The strongest pulse that fell short, and the weakest that did not. None if there was none."""

    below: float | None
    above: float | None

    @classmethod
    def of(cls, trials: Iterable[tuple[float, bool]]) -> Self:
        """From each trial's strength, and whether it gave what is sought."""
        trials = list(trials)
        above = min((strength for strength, reached in trials if reached), default=None)
        short = (s for s, reached in trials if not reached and s < (above or math.inf))
        return cls(max(short, default=None), above)

    def ends(self, search: Search) -> bool:
        """Whether the search has nothing more to learn."""
        if self.below and self.above:
            return self.above <= self.below * (1 + search.within)
        return self.above == search.lowest or self.below == search.highest
