"""What a pulse sends down the tube: one shot's signals, and all shots against their reference."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatpulse.plots.style import GREY, add_legend, colour, mark_simulated, new_figure, styled
from reduction.analyses.energy_balance import EnergyBalance
from reduction.analyses.estimates import Estimate
from reduction.analyses.sound_speed import SoundSpeed
from reduction.analyses.transit_flow import TransitFlow

_TIME = "Time from the trigger (ms)"
_RISE = "Rise in temperature (K)"


@styled
def sound_speed_figure(found: SoundSpeed) -> Figure:
    figure, (fronts, speeds) = new_figure(1, 2)
    passages = [each for _, group in found.groups for each in group]
    shown = min(passages, key=lambda each: each.speed.u)
    signals = shown.signals
    for index, (name, volts) in enumerate(signals.values.items()):
        fronts.plot(1e3 * signals.time, 1e3 * (volts - volts[0]), color=colour(index), label=name)
        fronts.axvline(1e3 * shown.onsets[index], color=colour(index), linestyle=":", linewidth=1)
    fronts.set(xlabel=_TIME, ylabel="Transducer (mV)", title=f"Onsets: {shown.setting}")
    add_legend(fronts)
    expected = [each.equation_of_state for each in passages]
    _compare(speeds, [each.speed for each in passages], expected, "Equation of state")
    speeds.set(ylabel="Speed of sound (m/s)")
    mark_simulated(figure, found.simulated)
    return figure


@styled
def transit_flow_figure(found: TransitFlow) -> Figure:
    figure, (slug, flows) = new_figure(1, 2)
    transits = [each for _, group in found.groups for each in group]
    shown = min(transits, key=lambda each: each.mass_flow.u / each.mass_flow.value)
    time = 1e3 * shown.rises.time
    for index, (name, rise) in enumerate(shown.rises.values.items()):
        slug.plot(time, rise, color=colour(index), label=name)
    (name, upstream), (_, downstream) = shown.rises.values.items()
    moved = np.interp(time - 1e3 * shown.delay, time, upstream) * downstream.max() / upstream.max()
    slug.plot(time, moved, ":", color="black", linewidth=1, label=f"{name}, delayed")
    slug.set(xlabel=_TIME, ylabel=_RISE, title=f"The slug: {shown.setting}")
    add_legend(slug)
    metered = [each.orifice.value for each in transits]
    _compare(flows, [each.mass_flow for each in transits], metered, "Orifice", scale=1e3)
    flows.set(ylabel="Mass flow (g/s)")
    mark_simulated(figure, found.simulated)
    return figure


@styled
def energy_balance_figure(found: EnergyBalance) -> Figure:
    figure, (outlet, powers) = new_figure(1, 2)
    balances = [each for _, group in found.groups for each in group]
    shown = min(balances, key=lambda each: each.closure.u)
    ((name, rise),) = shown.rises.values.items()
    outlet.plot(1e3 * shown.rises.time, rise, label=name)
    if math.isfinite(shown.implied_outlet):
        implied = shown.implied_outlet - shown.inlet
        outlet.axhline(implied, color=GREY, linestyle="--", linewidth=1, label="Implied")
    outlet.set(
        xlabel=_TIME, ylabel=_RISE, title=f"Outlet: {shown.setting.without(['heat_flux', 'width'])}"
    )
    add_legend(outlet)
    released = [each.released.value for each in balances]
    _compare(powers, [each.absorbed for each in balances], released, "Released")
    powers.set(ylabel="Power carried off (W)")
    mark_simulated(figure, found.simulated)
    return figure


def _compare(
    axes: Axes,
    measured: Sequence[Estimate],
    reference: Sequence[float],
    name: str,
    scale: float = 1,
) -> None:
    """Each shot with a bar of ±2u, and a dash for what it should be."""
    places = np.arange(1, len(measured) + 1)
    values, doubts = scale * np.array([(each.value, 2 * each.u) for each in measured]).T
    axes.errorbar(places, values, doubts, fmt="o", linewidth=0.8, label="Measured")
    if np.isfinite(reference).any():
        levels = scale * np.array(reference)
        axes.hlines(levels, places - 0.4, places + 0.4, GREY, "--", linewidth=1, label=name)
    low, high = axes.get_ylim()
    margin = 0.04 * abs(high)
    axes.set(xlabel="Shots used, in the table's order", ylim=(low - margin, high + 2 * margin))
    axes.set_xlim(0.3, len(measured) + 0.7)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    add_legend(axes, ncols=2, loc="upper left")
