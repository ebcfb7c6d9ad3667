"""The console's plots as they stand on the screen, in the house style."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from heatpulse.plots.style import GREY, add_legend, band, colour, mark_simulated, new_figure, styled
from rundata.base.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Line:
    label: str
    shade: int | None  # which of the colours; None is black
    x: Floats
    y: Floats
    u: Floats | None = None
    style: str = "-"


@dataclass(frozen=True, eq=False)
class Frame:
    """One plot. `marks` are named times, and `ticks` replace those of the vertical axis."""

    title: str
    lines: Sequence[Line]
    spans: tuple[Sequence[float], Sequence[float]]  # of both axes
    log: tuple[bool, bool]
    marks: Sequence[tuple[float, str]] = ()
    ticks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True, eq=False)
class Screen:
    title: str
    time_label: str
    frames: Sequence[Frame]
    notes: Sequence[str]
    simulated: bool


@styled
def screen_figure(screen: Screen) -> Figure:
    count = len(screen.frames)
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    size = (7.2, 4.4) if count == 1 else None
    figure, panels = new_figure(rows, columns, size=size)
    for axes in panels[count:]:
        axes.remove()
    for axes, frame in zip(panels, screen.frames, strict=False):
        _draw(axes, frame)
    for axes in panels[count - columns : count]:
        axes.set_xlabel(screen.time_label)
    figure.suptitle(screen.title, x=0.01, ha="left", size=9)
    mark_simulated(figure, screen.simulated, screen.notes)
    return figure


def _draw(axes: Axes, frame: Frame) -> None:
    for line in frame.lines:
        shade = "black" if line.shade is None else colour(line.shade)
        axes.plot(line.x, line.y, line.style, color=shade, label=line.label, linewidth=1, ms=2)
        if line.u is not None:
            band(axes, line.x, line.y - 2 * line.u, line.y + 2 * line.u, shade)
    xscale, yscale = ("log" if each else "linear" for each in frame.log)
    axes.set(xscale=xscale, yscale=yscale, ylabel=frame.title)
    axes.set(xlim=frame.spans[0], ylim=frame.spans[1])
    for place, name in frame.marks:
        if frame.spans[0][0] <= place <= frame.spans[0][1]:
            axes.axvline(place, color=GREY, linestyle=":", linewidth=0.8)
            top = axes.get_xaxis_transform()
            axes.text(place, 0.99, f" {name}", transform=top, va="top", size=7, color=GREY)
    if frame.ticks:
        axes.set_yticks(*zip(*frame.ticks, strict=True))
    add_legend(axes)
