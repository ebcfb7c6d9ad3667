"""The heat flux at which a sample runs away under a rising input."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from cryophysics.superfluid.critical_flux import SHIOTSU_TEMPERATURES
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from heatpulse.plots.samples import finish_records, mark_runaway
from heatpulse.plots.style import (
    GREY,
    add_legend,
    colour,
    mark_simulated,
    new_figure,
    spread,
    styled,
)
from heatpulse.text.tables import quantity, with_u
from reduction.analyses.critical_flux import CriticalFluxes, measure_critical_fluxes
from reduction.analyses.repeats import grouped
from reduction.analyses.sample_pulse import Observed, may_be
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def critical_flux(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> CriticalFluxes:
    """The `critical_flux` at which a sample in He II ran away on each ramp, beside its model."""
    return measure_critical_fluxes(raw_shots(sources, rig, options))


def _headlines(found: CriticalFluxes) -> list[Headline]:
    if found.critical_flux is None:
        return []
    row = found.rows()[0]
    expected = row["model_flux_W_m2"]
    comparison = f"{row['model']} model: {quantity(expected, 'W_m2')}" if expected > 0 else ""
    return [Headline("Critical heat flux", quantity(found.critical_flux, "W_m2"), comparison)]


@styled
def _figure(found: CriticalFluxes) -> Figure:
    figure, (records, axes) = new_figure(1, 2)
    ramps = found._ramps
    for index, pulse in enumerate(spread([ramp.observed for ramp in ramps])):
        label = f"shot {pulse.shot}, {pulse.models.temperature:.3g} K"
        flux = pulse.history.input_flux / 1e3
        records.plot(flux, pulse.history.superheat, color=colour(index), label=label, lw=1)
        mark_runaway(records, pulse.wetted.heat_flux.value / 1e3, pulse)
    records.set(xlabel="Input per area (kW/m²)")
    finish_records(records)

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


ANALYSIS = Analysis(
    result=CriticalFluxes,
    figure=_figure,
    headings={
        "critical_flux_above_W_m2": "More than",
        "runaway_time_s": "Runaway",
        "model_flux_W_m2": "Its flux",
    },
    headlines=_headlines,
    values=lambda found: with_u("critical_flux_W_m2", found.critical_flux),
    section=SectionText(
        title="Critical heat flux",
        applies=lambda shot: may_be(shot, step=False),
        measure=lambda campaign: measure_critical_fluxes(campaign.raw_shots()),
        method=(
            "The surface flux at which the superheat runs away on a ramp. The liquid lags the "
            "ramp, so this lies somewhat above the steady value that the model gives."
        ),
        caption="The superheat along some of the ramps, and each critical flux with a bar of ±2u.",
    ),
)
