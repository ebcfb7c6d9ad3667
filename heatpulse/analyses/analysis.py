"""What the command, the report and the console need to know of an analysis."""

import importlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from types import UnionType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from heatpulse.analyses import PURPOSES
from heatpulse.api.campaign import Campaign
from heatpulse.text.tables import Cells, readable
from reduction.analyses.analysis import AnalysisResult
from rundata.shot import Shot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T", bound=AnalysisResult)


@dataclass(frozen=True)
class Headline:
    """A result, what to compare it with, and what it is. `meaning` may hold `Typeset`'s marks."""

    name: str
    value: str
    comparison: str = ""
    meaning: str = ""

    def __str__(self) -> str:
        return f"{self.name}: {self.value}" + (f" ({self.comparison})" if self.comparison else "")


@dataclass(frozen=True, kw_only=True)
class SectionText(Generic[T]):
    """An analysis's part of a report, which it has if it `applies` to any shot of the run.

    `method` and `caption` may hold `Typeset`'s marks. `sources` are the works that they cite.
    """

    title: str
    applies: Callable[[Shot], bool]
    measure: Callable[[Campaign], T | None]
    method: str | Callable[[Sequence[Shot]], str]
    caption: str
    sources: Sequence[str] | Callable[[Sequence[Shot]], Sequence[str]] = ()

    def words_for(self, shots: Sequence[Shot]) -> tuple[str, Sequence[str]]:
        """The method and the sources, which may depend on the shots that it applies to."""
        method = self.method(shots) if callable(self.method) else self.method
        return method, self.sources(shots) if callable(self.sources) else self.sources


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[T]):
    """`headings` name the columns by their keys, and `values` open the JSON object."""

    result: type[T] | UnionType
    figure: Callable[[T], "Figure"]
    headings: Mapping[str, str] = field(default_factory=dict)
    headlines: Callable[[T], list[Headline]] = lambda _: []
    values: Callable[[T], Mapping[str, Any]] = lambda _: {}
    notes: Callable[[T], list[str]] = lambda _: []  # what the reader must know of the ±
    section: SectionText[T] | None = None

    def table(self, found: T, without: Collection[str] = ()) -> Cells:
        return readable(found.rows(), self.headings, without=without)


def analysis_named(name: str) -> Analysis[Any]:
    analysis: Analysis[Any] = importlib.import_module(f"{__package__}.{name}").ANALYSIS
    return analysis


def analysis_of(found: object) -> Analysis[Any] | None:
    """The analysis that returned `found`."""
    analyses = map(analysis_named, PURPOSES)
    return next((each for each in analyses if isinstance(found, each.result)), None)
