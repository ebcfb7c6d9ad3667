"""How long a wall bears a step in heat flux."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.plots.samples import finish_records, mark_runaway
from heatpulse.text.sources import BLOEM, POOL_BOILING, SHIOTSU_DUCT
from heatpulse.text.tables import with_uncertainty
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.lifetime import Lifetimes, Step, measure_lifetimes
from reduction.analyses.observed import may_be
from rundata.base.units import format_quantity
from rundata.shot import Shot
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def lifetime(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Lifetimes:
    """How long the wall bore each step, in He II or a boiling bath; and `fits()` by bath."""
    return measure_lifetimes(raw_shots(sources, rig, options, progress))


def _headlines(found: Lifetimes) -> list[Headline]:
    lines = []
    for fit, (_, steps) in zip(found.fits(), found._baths(), strict=True):
        models = steps[0].observed.models
        bath, law = f"at {models.temperature:.3g} K", models.lifetime_law
        if law and fit["ratio_to_model"] > 0:
            ratio = with_uncertainty(fit["ratio_to_model"], fit["u_ratio_to_model"])
            meaning = f"The time for which the liquid bore a step, over that by {law[0]}'s law."
            lines.append(Headline(f"Lifetime {bath}", f"{ratio} × the law", "", meaning))
        if fit["u_exponent"] >= 0:
            exponent = with_uncertainty(fit["exponent"], fit["u_exponent"])
            meaning = "The power m of the flux q in the lifetime t_{L} ∝ q^{m}."
            expected = f"{law[0]}: {law[1]}" if law else ""
            lines.append(Headline(f"Exponent of the flux {bath}", exponent, expected, meaning))
    return lines


@style.styled
def _figure(found: Lifetimes) -> Figure:
    figure, (records, axes) = style.new_figure(1, 2)
    baths = found._baths()
    ran_away = [step.observed for step in found._steps if step.lifetime.known]
    for index, pulse in enumerate(
        style.spread(ran_away or [step.observed for step in found._steps])
    ):
        flux = pulse.wetted.heat_flux
        label = format_quantity(flux.value, "W/m²") if flux.known else f"shot {pulse.shot}"
        label += f", {pulse.models.temperature:.3g} K" if len(baths) > 1 else ""
        time = 1e3 * pulse.history.time
        records.plot(time, pulse.history.superheat, color=style.colour(index), label=label, lw=1)
        mark_runaway(records, 1e3 * pulse.runaway.value, pulse)
    records.set(xscale="log", xlabel="Time (ms)")
    finish_records(records)

    for index, (_, steps) in enumerate(baths):
        _draw_lifetimes(axes, steps, index, f"{steps[0].observed.models.temperature:.3g} K")
    laws = (step.observed.models.lifetime_law for step in found._steps if step.law > 0)
    for name, _ in dict.fromkeys(filter(None, laws)):
        axes.plot([], [], color=style.GREY, ls="--", label=f"{name}'s law")
    if any(step.observed.ending == "pulse-ended" for step in found._steps):
        axes.plot([], [], "^", color=style.GREY, mfc="none", label="pulse ended first")
    if any(step.observed.wetted.heat_flux.known for step in found._steps):
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel="Heat flux (kW/m²)", ylabel="Lifetime (ms)")
    style.add_legend(axes, loc="upper right")
    style.mark_simulated(figure, found.simulated)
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
    ran, shade = np.isfinite(u_time), style.colour(index)
    shape = style.marker(index).replace("^", "*")  # the triangle stands for a lower bound
    axes.errorbar(
        flux[ran], time[ran], 2 * u_time[ran], 2 * u_flux[ran], shape, color=shade, label=label
    )
    axes.plot(flux[~ran], time[~ran], "^", color=shade, mfc="none")
    fluxes = np.geomspace(flux.min() / 1.15, flux.max() * 1.15, 80)
    law = [1e3 * steps[0].observed.models.lifetime(1e3 * each).value for each in fluxes]
    axes.plot(fluxes, law, color=shade, ls="--", lw=1)


def _method(shots: Sequence[Shot]) -> str:
    text = (
        "The input levels off at t_{A}, and the superheat runs away at t_{B}. The lifetime is "
        "t_{L} = t_{B} − t_{A}. Where the pulse ended first, there is only a lower bound."
    )
    boiling = [shot for shot in shots if can_boil(shot)]
    if boiling:
        text += (
            " In a liquid that boils, t_{B} is the take-off to film boiling, when the flux into "
            "the liquid passes its peak; the step's flux q is its input."
        )
    if any(map(_in_he_i, shots)):
        text += (
            " The law in He I is Schmidt's, t_{L} = (π²/4) (ρ r)² a / q² (Bloem, eq. 4.1), with "
            "the liquid's density ρ, latent heat r and diffusivity a."
        )
    if len(boiling) < len(shots):
        text += (
            " In He II, the flux q and the superheat stay constant until t_{B}, and the law is "
            "Shiotsu's: t_{L} = ⟨ρc⟩ ⟨f^{−1}⟩ (T_{λ} − T_{b})² / (1.16 q)^{4} down to 1.2 ms, and "
            "t_{L} ∝ q^{−2} below. ⟨ρc⟩ and ⟨f^{−1}⟩ are the liquid's heat capacity per volume and "
            "its heat conductivity function, averaged from the bath's temperature T_{b} to the "
            "lambda point T_{λ}."
        )
    return text


def _in_he_i(shot: Shot) -> bool:
    return can_boil(shot) and fluid_named(shot.rig.fluid_name).holds("helium")


def _sources(shots: Sequence[Shot]) -> list[str]:
    he_i = any(map(_in_he_i, shots))
    return [BLOEM, POOL_BOILING] * he_i + [SHIOTSU_DUCT] * (not all(map(can_boil, shots)))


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
        method=_method,
        caption=("(a) The superheat in some of the steps. (b) Each lifetime, with bars of ±2u."),
        sources=_sources,
    ),
)
