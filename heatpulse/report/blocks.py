"""What a section of the report is made of. The template escapes all text but `Typeset`."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from heatpulse.analyses.analysis import Headline


@dataclass(frozen=True)
class Text:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Table:
    """A header's second line, after a line break, is its unit. `muted` rows are greyed."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    muted: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Picture:
    """`name` is that of the figure's file, without a suffix, and unique in the report."""

    name: str
    figure: Figure
    caption: str


Block = Text | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    headlines: Sequence[Headline] = ()
    sources: Sequence[str] = ()
