"""How long a sample bears a step in heat flux."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import RigLike, SourcesLike
from heatpulse.plots.samples import finish_records, mark_runaway
from heatpulse.plots.style import (
    GREY,
    add_legend,
    colour,
    mark_simulated,
    marker,
    new_figure,
    spread,
    styled,
)
from heatpulse.text.sources import SHIOTSU_DUCT
from heatpulse.text.tables import with_uncertainty
from reduction.analyses.lifetime import Lifetimes, Step, measure_lifetimes
from reduction.analyses.sample_pulse import may_be
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def lifetime(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> Lifetimes:
    """How long a sample in He II bore each step, beside Shiotsu's law; and `fits()` by bath."""
    return measure_lifetimes(raw_shots(sources, rig, options))


def _headlines(found: Lifetimes) -> list[Headline]:
    lines = []
    for fit in found.fits():
        bath = f"at {fit['bulk_temperature_K']:.3g} K"
        if fit["ratio_to_model"] > 0:
            ratio = with_uncertainty(fit["ratio_to_model"], fit["u_ratio_to_model"])
            meaning = "The time for which the liquid bore a step, over that by Shiotsu's law."
            lines.append(Headline(f"Lifetime {bath}", f"{ratio} × the law", "", meaning))
        if fit["u_exponent"] >= 0:
            exponent = with_uncertainty(fit["exponent"], fit["u_exponent"])
            meaning = "The power m of the flux q in the lifetime t_{L} ∝ q^{m}."
            lines.append(Headline(f"Exponent of the flux {bath}", exponent, "Shiotsu: -4", meaning))
    return lines


@styled
def _figure(found: Lifetimes) -> Figure:
    figure, (records, axes) = new_figure(1, 2)
    baths = found._baths()
    for index, pulse in enumerate(spread([step.observed for step in found._steps])):
        flux = pulse.wetted.heat_flux
        label = f"{flux.value / 1e3:.0f} kW/m²" if flux.known else f"shot {pulse.shot}"
        label += f", {pulse.models.temperature:.3g} K" if len(baths) > 1 else ""
        time = 1e3 * pulse.history.time
        records.plot(time, pulse.history.superheat, color=colour(index), label=label, lw=1)
        mark_runaway(records, 1e3 * pulse.runaway.value, pulse)
    records.set(xscale="log", xlabel="Time (ms)")
    finish_records(records)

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


ANALYSIS = Analysis(
    result=Lifetimes,
    figure=_figure,
    headings={
        "t_A_s": "t_{A}",
        "t_B_s": "t_{B}",
        "lifetime_above_s": "More than",
        "model_lifetime_s": "Law",
    },
    headlines=_headlines,
    values=lambda found: {"fits": found.fits()},
    section=SectionText(
        title="Lifetime",
        applies=lambda shot: may_be(shot, step=True),
        measure=lambda campaign: measure_lifetimes(campaign.raw_shots()),
        method=(
            "After the input levels off at t_{A}, flux q and superheat stay constant until the "
            "superheat runs away at t_{B}. The lifetime is t_{L} = t_{B} − t_{A}. Where the pulse "
            "ended first, there is only a lower bound. In He II the law is Shiotsu's: t_{L} = "
            "⟨ρc⟩ ⟨f^{−1}⟩ (T_{λ} − T_{b})² / (1.16 q)^{4} down to 1.2 ms, and t_{L} ∝ q^{−2} "
            "below. ⟨ρc⟩ and ⟨f^{−1}⟩ are the liquid's heat capacity per volume and its heat "
            "conductivity function, averaged from the bath's temperature T_{b} to the lambda "
            "point T_{λ}."
        ),
        caption=("(a) The superheat in some of the steps. (b) Each lifetime, with bars of ±2u."),
        sources=(SHIOTSU_DUCT,),
    ),
)
