"""The figure of a sweep through a model."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from heatpulse.plots.style import COLOURS, add_legend, colour, marker, new_figure, styled
from rundata.base.arrays import Floats

_DASHES = ("-", "--", ":", "-.")
_MOST_MARKERS = 30
_MOST_NAMES = 14


class Curve(NamedTuple):
    label: str
    x: Floats
    y: Floats


@styled
def sweep_figure(
    captions: Sequence[str], x_label: str, panels: Mapping[str, Sequence[Curve]]
) -> Figure:
    """One panel for each label of a y axis, over a shared x axis."""
    figure, grid = new_figure(len(panels), sharex=True)
    named: list[str] = []
    for axes, (y_label, curves) in zip(grid, panels.items(), strict=True):
        drawn = [curve for curve in curves if np.isfinite(curve.y).any()]
        for index, curve in enumerate(drawn):
            axes.plot(
                curve.x,
                curve.y,
                color=colour(index),
                linestyle=_DASHES[index // len(COLOURS) % len(_DASHES)],
                marker=marker(index) if len(curve.x) <= _MOST_MARKERS else "",
                markersize=3,
                label=curve.label,
            )
        x_scale = _scale([curve.x for curve in curves], span=9.9)
        y_scale = _scale([curve.y for curve in curves], span=2.5 if x_scale == "log" else 100)
        axes.set(xscale=x_scale, yscale=y_scale, ylabel=y_label)
        labels = [curve.label for curve in drawn]
        if labels != named and len(labels) <= _MOST_NAMES:
            add_legend(axes)
        named = labels
    grid[0].set_title("\n".join(_wrapped(caption) for caption in captions))
    grid[-1].set_xlabel(x_label)
    return figure


def _wrapped(caption: str) -> str:
    """A list of conditions breaks only at its commas, so that no number loses its unit."""
    if ", " in caption:
        caption = re.sub(r"(?<!,) ", "\N{NO-BREAK SPACE}", caption)
    return textwrap.fill(caption, 58, break_long_words=False).replace("\N{NO-BREAK SPACE}", " ")


def _scale(columns: Sequence[Floats], span: float) -> Literal["log", "linear"]:
    values = np.concatenate(columns)
    values = values[np.isfinite(values)]
    return "log" if values.size and 0 < span * values.min() < values.max() else "linear"
