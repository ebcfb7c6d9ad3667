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
    _compare(
        speeds,
        [each.speed for each in passages],
        expected,
        "the equation of state",
        "Speed of sound (m/s)",
    )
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
    _compare(
        flows, [each.mass_flow for each in transits], metered, "the orifice", "Mass flow (kg/s)"
    )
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
    _compare(
        powers, [each.absorbed for each in balances], released, "the heat released", "Power (W)"
    )
    mark_simulated(figure, found.simulated)
    return figure


def _compare(
    axes: Axes, measured: Sequence[Estimate], reference: Sequence[float], name: str, unit: str
) -> None:
    """Each shot with a bar of ±2u: against the reference called `name`, or else in its `unit`."""
    places = np.arange(1, len(measured) + 1)
    values, doubts = np.array([(each.value, 2 * each.u) for each in measured]).T
    if np.isfinite(reference).all():
        values, doubts = 100 * (values / reference - 1), 100 * doubts / reference
        axes.axhline(0, color=GREY, linestyle="--", linewidth=1)
        unit = f"Excess over {name} (%)"
    axes.errorbar(places, values, doubts, fmt="o", markersize=3.5, linewidth=0.8)
    axes.set(xlabel="Shots used, in the table's order", ylabel=unit, xlim=(0.3, len(places) + 0.7))
    axes.margins(y=0.4)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
