"""What the figures of a sample's steps and ramps share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatpulse.plots.style import add_legend
from reduction.analyses.observed import Observed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def mark_runaway(axes: Axes, place: float, pulse: Observed) -> None:
    if pulse.runaway.known:
        axes.plot(place, pulse.wetted.superheat.value, "o", color="black", mfc="none")


def finish_records(axes: Axes) -> None:
    axes.plot([], [], "o", color="black", mfc="none", label="runaway")
    axes.set(ylabel="Superheat (K)", ylim=(0, 1.15 * axes.get_ylim()[1]))
    add_legend(axes, loc="upper left")
