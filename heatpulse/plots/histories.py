"""T(t) and h(t) of settings and shots, alone or against the models."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from heatpulse.plots.style import (
    COLOURS,
    GREY,
    add_legend,
    band,
    colour,
    mark_simulated,
    marker,
    new_figure,
    styled,
)
from reduction.analyses import measured_by_bloem
from reduction.analyses.history import WallHistory
from reduction.analyses.predicted import bloems_lines, penetration_line, predicted_response
from reduction.analyses.shot_table import Point
from reduction.analyses.summary import ShotSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TIME = "Time (ms)"
_H = "h (W/m²K)"
_WALL_MODEL: dict[str, Any] = {"linestyle": (0, (4, 4)), "linewidth": 0.7, "color": "black"}
_CORRELATION: dict[str, Any] = {"linestyle": (0, (1, 1.5)), "linewidth": 1.3}
_PENETRATION: dict[str, Any] = {"linestyle": "-.", "linewidth": 0.8, "color": GREY}
_MEASURED: dict[str, Any] = {"linestyle": "none", "marker": "o", "markerfacecolor": "white"}


@styled
def histories_figure(
    histories: Mapping[str, WallHistory], title: str, *, simulated: bool
) -> Figure:
    """T(t) beside h(t), by label. More curves than there are colours go without bands or names."""
    figure, (wall, transfer) = new_figure(1, 2, size=(7.2, 3.0))
    few = len(histories) <= len(COLOURS)
    for index, (label, history) in enumerate(histories.items()):
        time, line = 1e3 * history.time, _line(index) if few else {"linewidth": 0.5}
        wall.plot(time, history.temperature, **line)
        if few:
            u = 2 * history.u_temperature
            band(wall, time, history.temperature - u, history.temperature + u, colour(index))
            _draw_h(transfer, history, index, label)
        else:
            transfer.plot(time, history.h, **line)
    wall.set(xlabel=_TIME, ylabel="Wall temperature (K)")
    ends = [history.time[-1] for history in histories.values()]
    if max(ends) > 10 * min(ends):
        wall.set_xscale("log")
    else:
        wall.set_xlim(left=0)
    _frame(transfer, list(histories.values()))
    add_legend(transfer, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7)
    figure.suptitle(title, x=0.01, ha="left", size=9.5)
    mark_simulated(figure, simulated)
    return figure


@styled
def overlay_figure(points: Mapping[str, Point], title: str) -> Figure:
    """h(t) by label, each against the wall model, Bloem's correlations and his measurements."""
    figure, (axes,) = new_figure(size=(7.2, 3.7))
    for index, (label, point) in enumerate(points.items()):
        _draw_h(axes, point.history, index, label)
    drawn: dict[str, dict[str, Any]] = {}
    for index, point in enumerate(points.values()):
        drawn |= _draw_models(axes, point.repeats[0], colour(index), penetration=not index)
        if h := measured_by_bloem.bloems_h(point.setting):
            times = 1e3 * np.array(measured_by_bloem.TIMES)
            axes.plot(times, h, color=colour(index), zorder=4, **_MEASURED)
            drawn["Measured by Bloem"] = _MEASURED
    for label, line in drawn.items():
        axes.plot([], [], label=label, **{"color": GREY, **line})
    _frame(axes, [point.history for point in points.values()])
    axes.set_title(title)
    add_legend(axes, loc="upper left", bbox_to_anchor=(1.01, 1))
    mark_simulated(figure, any(point.setting.simulated for point in points.values()))
    return figure


def _line(index: int) -> dict[str, Any]:
    """One marker at its end tells a curve from the others in grey."""
    return {"color": colour(index), "marker": marker(index), "markevery": [-1], "markersize": 4}


def _draw_h(axes: Axes, history: WallHistory, index: int, label: str) -> None:
    time, h, u = 1e3 * history.time, history.h, 2 * history.u_h
    h = np.where(h > u, h, np.nan)  # the first instants, and vacuum, are all uncertainty
    axes.plot(time, h, label=label, zorder=3, **_line(index))
    band(axes, time, h - u, h + u, colour(index))


def _draw_models(
    axes: Axes, shot: ShotSummary, shade: str, *, penetration: bool
) -> dict[str, dict[str, Any]]:
    """Returns the line style of each model that applies."""
    drawn = {}
    if model := predicted_response(shot):
        axes.plot(1e3 * model.time, model.h, zorder=3.5, **_WALL_MODEL)
        drawn["Wall model"] = _WALL_MODEL
    for time, h in bloems_lines(shot):
        axes.plot(1e3 * time, h, color=shade, **_CORRELATION)
        drawn["Bloem's correlations"] = _CORRELATION
    if penetration and (line := penetration_line(shot)):
        axes.plot(1e3 * line[0], line[1], **_PENETRATION)
        drawn["Penetration theory"] = _PENETRATION
    return drawn


def _frame(axes: Axes, histories: list[WallHistory]) -> None:
    """h falls from infinity, so the axes begin where its band is narrower than ±25 %."""
    time, h, u = (
        np.concatenate([getattr(each, name) for each in histories]) for name in ("time", "h", "u_h")
    )
    known = (h > 8 * u) & (time >= min(2e-4, time.max() / 50))
    axes.set(xlabel=_TIME, ylabel=_H)
    if np.count_nonzero(known) > 1:
        axes.set(xscale="log", yscale="log")
        axes.set_xlim(1e3 * time[known].min(), 1.1e3 * time.max())
        axes.set_ylim(h[known].min() / 1.4, h[known].max() * 1.3)
