"""Steps and ramps in He II: the records, and their results over the models. Bars are ±2u."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cryophysics.superfluid.critical_flux import SHIOTSU_TEMPERATURES
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from heatpulse.plots.style import (
    GREY,
    add_legend,
    colour,
    mark_simulated,
    marker,
    new_figure,
    styled,
)
from reduction.analyses.critical_flux import CriticalFluxes
from reduction.analyses.lifetime import Lifetimes, Step
from reduction.analyses.repeats import grouped
from reduction.analyses.sample_pulse import Observed

_MOST_RECORDS = 7  # as many as there are colours


@styled
def lifetime_figure(found: Lifetimes) -> Figure:
    figure, (records, axes) = new_figure(1, 2)
    baths = found._baths()
    for index, pulse in enumerate(_spread([step.observed for step in found._steps])):
        flux = pulse.wetted.heat_flux
        label = f"{flux.value / 1e3:.0f} kW/m²" if flux.known else f"shot {pulse.shot}"
        label += f", {pulse.models.temperature:.3g} K" if len(baths) > 1 else ""
        time = 1e3 * pulse.history.time
        records.plot(time, pulse.history.superheat, color=colour(index), label=label, lw=1)
        _mark_runaway(records, 1e3 * pulse.runaway.value, pulse)
    records.set(xscale="log", xlabel="Time (ms)")
    _finish_records(records)

    for index, (setting, steps) in enumerate(baths):
        _draw_lifetimes(axes, steps, index, f"{setting.bulk_temperature:.3g} K")
    axes.plot([], [], color=GREY, ls="--", label="Shiotsu's law")
    if any(step.observed.ending == "pulse-ended" for step in found._steps):
        axes.plot([], [], "^", color=GREY, mfc="none", label="pulse ended first")
    if any(step.observed.wetted.heat_flux.known for step in found._steps):
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel="Heat flux (kW/m²)", ylabel="Lifetime (ms)")
    add_legend(axes, loc="upper right")
    mark_simulated(figure, found.simulated)
    return figure


@styled
def critical_flux_figure(found: CriticalFluxes) -> Figure:
    figure, (records, axes) = new_figure(1, 2)
    ramps = found._ramps
    for index, pulse in enumerate(_spread([ramp.observed for ramp in ramps])):
        label = f"shot {pulse.shot}, {pulse.models.temperature:.3g} K"
        flux = pulse.history.input_flux / 1e3
        records.plot(flux, pulse.history.superheat, color=colour(index), label=label, lw=1)
        _mark_runaway(records, pulse.wetted.heat_flux.value / 1e3, pulse)
    records.set(xlabel="Input per area (kW/m²)")
    _finish_records(records)

    if critical := [ramp for ramp in ramps if ramp.critical_flux.known]:
        axes.errorbar(
            [ramp.observed.models.temperature for ramp in critical],
            [ramp.critical_flux.value / 1e3 for ramp in critical],
            [2 * ramp.critical_flux.u / 1e3 for ramp in critical],
            fmt="o",
            label="runaway",
        )
    if ended := [ramp.observed for ramp in ramps if ramp.observed.ending == "pulse-ended"]:
        axes.plot(
            [pulse.models.temperature for pulse in ended],
            [pulse.wetted.heat_flux.value / 1e3 for pulse in ended],
            "^",
            color=colour(0),
            mfc="none",
            label="pulse ended first",
        )
    _draw_critical_fluxes(axes, [ramp.observed for ramp in ramps])
    axes.set(xlabel="Bath temperature (K)", ylabel="Critical heat flux (kW/m²)", ylim=(0, None))
    add_legend(axes, loc="lower left")
    mark_simulated(figure, found.simulated)
    return figure


def _spread(pulses: Sequence[Observed]) -> list[Observed]:
    """A few, from all through the series."""
    picks = np.linspace(0, len(pulses) - 1, min(len(pulses), _MOST_RECORDS)).round()
    return [pulses[int(pick)] for pick in picks]


def _mark_runaway(axes: Axes, place: float, pulse: Observed) -> None:
    if pulse.runaway.known:
        axes.plot(place, pulse.wetted.superheat.value, "o", color="black", mfc="none")


def _finish_records(axes: Axes) -> None:
    axes.plot([], [], "o", color="black", mfc="none", label="runaway")
    axes.set(ylabel="Superheat (K)", ylim=(0, None))
    add_legend(axes, loc="upper left")


def _draw_lifetimes(axes: Axes, steps: list[Step], index: int, label: str) -> None:
    steps = [step for step in steps if step.observed.wetted.heat_flux.known]
    if not steps:
        return
    flux, u_flux, time, u_time = np.array(
        [
            (flux.value / 1e3, flux.u / 1e3, 1e3 * step.steady_for, 1e3 * step.lifetime.u)
            for step in steps
            for flux in [step.observed.wetted.heat_flux]
        ]
    ).T
    ran, shade = np.isfinite(u_time), colour(index)
    shape = marker(index).replace("^", "*")  # the triangle stands for a lower bound
    axes.errorbar(
        flux[ran], time[ran], 2 * u_time[ran], 2 * u_flux[ran], shape, color=shade, label=label
    )
    axes.plot(flux[~ran], time[~ran], "^", color=shade, mfc="none")
    fluxes = np.geomspace(flux.min() / 1.15, flux.max() * 1.15, 80)
    law = [1e3 * steps[0].observed.models.lifetime(1e3 * each).value for each in fluxes]
    axes.plot(fluxes, law, color=shade, ls="--", lw=1)


def _draw_critical_fluxes(axes: Axes, pulses: list[Observed]) -> None:
    """A curve for each set-up: baths that differ only in temperature share one."""
    kinds = grouped(pulses, lambda pulse: pulse.setting.without(["bulk_temperature"]))
    coldest = min(SHIOTSU_TEMPERATURES[0], *(pulse.models.temperature for pulse in pulses))
    temperatures = np.linspace(coldest - 0.02, LAMBDA_TEMPERATURE, 60)
    for (setting, (pulse, *_)), style in zip(kinds, itertools.cycle(("--", ":", "-."))):
        if geometry := pulse.models.geometry:
            fluxes = [pulse.models.at(each).critical_flux().value / 1e3 for each in temperatures]
            label = f"{geometry} model" + (f": {setting}" if len(kinds) > 1 else "")
            axes.plot(temperatures, fluxes, color=GREY, ls=style, lw=1, label=label)
