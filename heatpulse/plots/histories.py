"""T(t) and h(t) of settings and shots, alone or against the models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from heatpulse.plots import style
from heatpulse.text.bands import band_notes
from heatpulse.text.units import Unit, unit_for
from reduction.analyses import measured_by_bloem
from reduction.analyses.history import WallHistory
from reduction.analyses.predicted import (
    bloems_lines,
    penetration_line,
    predicted_response,
    shahs_line,
)
from reduction.analyses.shot_table import Point
from reduction.analyses.summary import ShotSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_H = "h (W/m²K)"
_WALL_MODEL: dict[str, Any] = {"linestyle": (0, (4, 4)), "linewidth": 0.7, "color": "black"}
_CORRELATION: dict[str, Any] = {"linestyle": (0, (1, 1.5)), "linewidth": 1.3}
_SHAH: dict[str, Any] = {"linestyle": (0, (6, 2)), "linewidth": 1.0}
_PENETRATION: dict[str, Any] = {"linestyle": "-.", "linewidth": 0.8, "color": style.GREY}
_MEASURED: dict[str, Any] = {"linestyle": "none", "marker": "o", "markerfacecolor": "white"}


@style.styled
def histories_figure(
    histories: Mapping[str, WallHistory], title: str, *, shots: Sequence[ShotSummary]
) -> Figure:
    """T(t) beside h(t), by label. More curves than there are colours go without bands or names."""
    cooled = has_h(histories.values())
    figure, (wall, *transfer) = style.new_figure(1, 1 + cooled, size=(7.2, 3.0))
    unit, few = _time_unit(histories.values()), len(histories) <= len(style.COLOURS)
    for index, (label, history) in enumerate(histories.items()):
        time, line = history.time / unit.size, _line(index) if few else {"linewidth": 0.5}
        wall.plot(time, history.temperature, label=label * few, **line)
        if few:
            u = 2 * history.u_temperature
            style.band(
                wall, time, history.temperature - u, history.temperature + u, style.colour(index)
            )
        if cooled and few:
            _draw_h(transfer[0], history, index, label, unit)
        elif cooled:
            transfer[0].plot(time, history.h, **line)
    wall.set(xlabel=f"Time ({unit.symbol})", ylabel="Wall temperature (K)")
    ends = [history.time[-1] for history in histories.values()]
    if max(ends) > 10 * min(ends):
        wall.set_xscale("log")
    else:
        wall.set_xlim(left=0)
    if cooled:
        _frame(transfer[0], list(histories.values()))
    style.add_legend([wall, *transfer][-1], loc="upper left", bbox_to_anchor=(1, 1), fontsize=7)
    figure.suptitle(title, x=0.01, ha="left", size=9.5)
    _mark(figure, shots)
    return figure


@style.styled
def overlay_figure(points: Mapping[str, Point], title: str) -> Figure:
    """h(t) by label, each against those models, correlations and measurements that apply."""
    figure, (axes,) = style.new_figure(size=(7.2, 3.7))
    unit = _time_unit(point.history for point in points.values())
    for index, (label, point) in enumerate(points.items()):
        _draw_h(axes, point.history, index, label, unit)
    drawn: dict[str, dict[str, Any]] = {}
    for index, point in enumerate(points.values()):
        drawn |= _draw_models(
            axes, point.repeats[0], style.colour(index), unit, penetration=not index
        )
        if h := measured_by_bloem.bloems_h(point.setting):
            times = np.array(measured_by_bloem.TIMES) / unit.size
            axes.plot(times, h, color=style.colour(index), zorder=4, **_MEASURED)
            drawn["Measured by Bloem"] = _MEASURED
    for label, line in drawn.items():
        axes.plot([], [], label=label, **{"color": style.GREY, **line})
    _frame(axes, [point.history for point in points.values()])
    shah = list(filter(None, (point.repeats[0].shah_h for point in points.values())))
    low, high = axes.get_ylim()
    axes.set_ylim(min([low, *(h / 1.2 for h in shah)]), max([high, *(h * 1.2 for h in shah)]))
    axes.set_title(title)
    style.add_legend(axes, loc="upper left", bbox_to_anchor=(1.01, 1))
    _mark(figure, [each for point in points.values() for each in point.repeats])
    return figure


def has_h(histories: Iterable[WallHistory]) -> bool:
    """Not in vacuum, where what is left of the heat balance lies within its uncertainty."""
    return any(np.mean(each.h > 4 * each.u_h) > 0.05 for each in histories)


def _mark(figure: Figure, shots: Sequence[ShotSummary]) -> None:
    style.mark_simulated(figure, any(each.shot.simulated for each in shots), band_notes(shots))


def _time_unit(histories: Iterable[WallHistory]) -> Unit:
    return unit_for("s", [float(each.time[-1]) for each in histories])


def _line(index: int) -> dict[str, Any]:
    """One marker at its end tells a curve from the others in grey."""
    return {
        "color": style.colour(index),
        "marker": style.marker(index),
        "markevery": [-1],
        "markersize": 4,
    }


def _draw_h(axes: Axes, history: WallHistory, index: int, label: str, unit: Unit) -> None:
    time, h, u = history.time / unit.size, history.h, 2 * history.u_h
    h = np.where(h > u, h, np.nan)  # the first instants, and vacuum, are all uncertainty
    axes.plot(time, h, label=label, zorder=3, **_line(index))
    style.band(axes, time, h - u, h + u, style.colour(index))


def _draw_models(
    axes: Axes, shot: ShotSummary, shade: str, unit: Unit, *, penetration: bool
) -> dict[str, dict[str, Any]]:
    """Returns the line style of each model that applies."""
    drawn = {}
    if model := predicted_response(shot):
        axes.plot(model.time / unit.size, model.h, zorder=3.5, **_WALL_MODEL)
        drawn["Wall model"] = _WALL_MODEL
    for time, h in bloems_lines(shot):
        axes.plot(time / unit.size, h, color=shade, **_CORRELATION)
        drawn["Bloem's correlations"] = _CORRELATION
    if line := shahs_line(shot):
        axes.plot(line[0] / unit.size, line[1], color=shade, **_SHAH)
        drawn["Shah's correlation"] = _SHAH
    if penetration and (line := penetration_line(shot)):
        axes.plot(line[0] / unit.size, line[1], **_PENETRATION)
        drawn["Penetration theory"] = _PENETRATION
    return drawn


def _frame(axes: Axes, histories: list[WallHistory]) -> None:
    """h falls from infinity, so the axes begin where its band is narrower than ±25 %."""
    time, h, u = (
        np.concatenate([getattr(each, name) for each in histories]) for name in ("time", "h", "u_h")
    )
    unit = _time_unit(histories)
    known = (h > 8 * u) & (time >= min(2e-4, time.max() / 50))
    axes.set(xlabel=f"Time ({unit.symbol})", ylabel=_H)
    if np.count_nonzero(known) > 1:
        axes.set(xscale="log", yscale="log")
        axes.set_xlim(time[known].min() / unit.size, 1.1 * time.max() / unit.size)
        axes.set_ylim(h[known].min() / 1.4, h[known].max() * 1.3)
