"""What the figures of sound speed, transit flow and energy balance share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from heatpulse.plots.style import GREY
from heatpulse.text.units import unit_for
from reduction.analyses.estimates import Estimate
from rundata.base.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RISE = "Rise in temperature (K)"


def time_axis(axes: Axes, time: Floats) -> float:
    """Label the axis in a unit that suits these times, and return that unit in seconds."""
    unit = unit_for("s", [float(time[-1])])
    axes.set_xlabel(f"Time from the trigger ({unit.symbol})")
    return unit.size


def compare(
    axes: Axes, measured: Sequence[Estimate], reference: Sequence[float], name: str, unit: str
) -> None:
    """Each shot with a bar of ±2u: against the reference called `name`, or else in its `unit`."""
    places = np.arange(1, len(measured) + 1)
    values, u = np.array([(each.value, 2 * each.u) for each in measured]).T
    if np.isfinite(reference).all():
        values, u = 100 * (values / reference - 1), 100 * u / reference
        axes.axhline(0, color=GREY, linestyle="--", linewidth=1)
        unit = f"Excess over {name} (%)"
    axes.errorbar(places, values, u, fmt="o", markersize=3.5, linewidth=0.8)
    axes.set(xlabel="Shots used, in the table's order", ylabel=unit, xlim=(0.3, len(places) + 0.7))
    axes.margins(y=0.4)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
