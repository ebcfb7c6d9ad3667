"""The look of every figure. Nothing here needs pyplot or a display.

    @styled
    def cooling_figure(time: Floats, rise: Floats) -> Figure:
        figure, (axes,) = new_figure()
        axes.plot(time, rise, label=name)
        add_legend(axes)
        return figure

Text is never read as mathtext, so symbols are written in Unicode: W/m²K, ṁ, τ. For subscripts and
powers there is `typeset`.
"""

from __future__ import annotations

import contextlib
import re
import string
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from heatpulse.text.symbols import Typeset
from rundata.base.errors import InputError

if TYPE_CHECKING:  # matplotlib is slow to load, and an analysis may never be drawn
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

T = TypeVar("T")
P = ParamSpec("P")

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#5F5F5F"  # for what is not data: models, limits, guides

_COLUMN, _PAGE = 4.8, 7.2  # inches: one panel, and a journal's full width
_LETTERS_PER_INCH = 18  # at 7 pt
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_UNLABELLED = re.compile(r"|_nolegend_|_(child|container)\d+")
_STYLE: dict[str, Any] = {
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "figure.titlesize": 10.5,
    "font.size": 9,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "legend.edgecolor": "none",
    "legend.fontsize": 8,
    "legend.framealpha": 0.85,
    "legend.title_fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "heatpulse",
    "text.parse_math": False,
}
_callers_axes: ContextVar[Sequence[Axes]] = ContextVar("callers_axes", default=())


@contextlib.contextmanager
def drawing_in(axes: Sequence[Axes]) -> Iterator[None]:
    """Meanwhile `new_figure` hands out these axes: one for its main panel, or one for each."""
    token = _callers_axes.set(axes)
    try:
        yield
    finally:
        _callers_axes.reset(token)


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Our style instead of the user's, which is put back afterwards."""
    import matplotlib.style

    with matplotlib.style.context(_STYLE, after_reset=True):
        yield


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Decorates every function that makes a figure."""

    def draw_styled(*arguments: P.args, **keywords: P.kwargs) -> Figure:
        with house_style():
            figure = draw(*arguments, **keywords)
            _finish(figure)
        return figure

    return draw_styled


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    sharex: bool = False,
    sharey: bool = False,
    heights: Sequence[float] | None = None,
    size: tuple[float, float] | None = None,
    main: int = -1,
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `heights` are the rows' shares; `size` is in inches.

    `main` is the index of the panel that a caller with only one pair of axes gets.
    """
    from matplotlib.figure import Figure

    usual = (_COLUMN if columns == 1 else _PAGE, 1.3 + 1.9 * rows)
    figure = Figure(figsize=size or usual, layout="constrained")
    grid = figure.subplots(
        rows, columns, sharex=sharex, sharey=sharey, squeeze=False, height_ratios=heights
    )
    panels, given = list(grid.flat), _callers_axes.get()
    if len(given) == len(panels):
        return figure, list(given)
    if len(given) > 1:
        raise InputError(
            f"This figure has {len(panels)} panels, and ax has {len(given)}. Give one for each "
            "panel, or a single one for the main panel."
        )
    if given:
        panels[main] = given[0]
    return figure, panels


def typeset(marked: str) -> dict[str, Any]:
    """A label in our own words, as in `axes.yaxis.label.set(**typeset("t_{B}"))`."""
    return {"text": Typeset(marked).mathtext, "parse_math": True}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """Series differ in marker as well as in colour, for print in grey."""
    return MARKERS[(index + index // len(COLOURS)) % len(MARKERS)]


def spread(items: Sequence[T], most: int = len(COLOURS)) -> list[T]:
    """At most so many, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


def band(axes: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike, shade: str) -> None:
    axes.fill_between(x, low, high, color=shade, alpha=0.2, linewidth=0)


def add_legend(axes: Axes, **placement: Any) -> None:
    """As `axes.legend`, which would drop a name that begins with an underscore."""
    artists: list[Any] = [*axes.lines, *axes.collections, *axes.patches, *axes.containers]
    handles = [each for each in artists if not _UNLABELLED.fullmatch(str(each.get_label() or ""))]
    if handles:
        legend = axes.legend(handles, [" "] * len(handles), **placement)
        for text, handle in zip(legend.get_texts(), handles, strict=True):
            text.set_text(str(handle.get_label()))


def mark_simulated(figure: Figure, simulated: bool, notes: Sequence[str] = ()) -> None:
    """A figure may travel without its caption, so it bears that mark and any `notes` itself."""
    width, height = figure.get_size_inches()
    lines = [line for note in notes for line in textwrap.wrap(note, int(_LETTERS_PER_INCH * width))]
    if lines := lines + ["Simulated data"] * simulated:
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", size=7, color=GREY)
        figure.set_figheight(height + 0.12 * (len(lines) - 1))
    for axes in _callers_axes.get() if simulated else ():
        axes.text(
            1,
            1,
            "Simulated data",
            transform=axes.transAxes,
            ha="right",
            va="top",
            size=7,
            color=GREY,
        )


def _finish(figure: Figure) -> None:
    if len(figure.axes) > 1:
        for letter, axes in zip(string.ascii_lowercase, figure.axes, strict=False):
            axes.set_title(f"({letter}) {axes.get_title('left')}".strip())
    for axes in _callers_axes.get() or figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _label_plainly(axis)
        _mark_if_empty(axes)
        legend = axes.get_legend()
        labels = [axes.xaxis.label, axes.yaxis.label, *(legend.findobj() if legend else ())]
        for artist in (*axes.get_children(), *labels):
            _clean(artist)
    for text in figure.texts:
        _clean(text)


def _clean(artist: object) -> None:
    """Users' text may hold control codes, which no font draws and no SVG allows."""
    from matplotlib.text import Text

    if isinstance(artist, Text):
        artist.set_text(_CONTROL.sub("?", artist.get_text()))


def _mark_if_empty(axes: Axes) -> None:
    """Matplotlib would draw axes around zero, which look like a measurement."""
    if not axes.texts and not np.isfinite(axes.dataLim.intervaly).all():
        axes.text(0.5, 0.5, "No values", transform=axes.transAxes, ha="center", color=GREY)
        axes.set_yticks([])
        if not axes.get_shared_x_axes().get_siblings(axes)[1:]:
            axes.set_xticks([])


def _label_plainly(axis: Axis) -> None:
    """Matplotlib's own labels of a logarithmic axis are mathtext."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(ticker.NullLocator())
    elif high < 500 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.7g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
