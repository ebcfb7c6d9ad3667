"""The mass flow from a warm slug's transit between two thermometers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.plots.downstream import RISE, compare, time_axis
from heatpulse.text.sources import BLOEM
from heatpulse.text.tables import quantity, with_u
from reduction.analyses.slugs import downstream_thermometers
from reduction.analyses.transit_flow import TransitFlow, measure_transit_flow
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def transit_flow(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> TransitFlow:
    """The `mass_flow` from a warm slug at two downstream thermometers, beside the orifice."""
    return measure_transit_flow(raw_shots(sources, rig, options, progress))


def _headlines(found: TransitFlow) -> list[Headline]:
    if found.mass_flow is None:
        return []
    metered = found.rows()[0]["orifice_kg_s"]
    comparison = f"orifice: {quantity(metered, 'kg_s')}" if metered > 0 else ""
    meaning = "The mass flow, from a warm slug's delay between two thermometers."
    return [Headline("Flow by transit", quantity(found.mass_flow, "kg_s"), comparison, meaning)]


@style.styled
def _figure(found: TransitFlow) -> Figure:
    figure, (slug, flows) = style.new_figure(1, 2)
    transits = [each for _, group in found.groups for each in group]
    shown = min(transits, key=lambda each: each.mass_flow.u / each.mass_flow.value)
    time = shown.rises.time / time_axis(slug, shown.rises.time)
    for index, (name, rise) in enumerate(shown.rises.values.items()):
        slug.plot(time, rise, color=style.colour(index), label=name)
    label = f"{next(iter(shown.rises.values))}, delayed"
    slug.plot(time, shown.delayed_upstream, ":", color="black", linewidth=1, label=label)
    slug.set(ylabel=RISE, title=f"The slug: {shown.setting}")
    style.add_legend(slug)
    metered = [each.orifice.value for each in transits]
    compare(
        flows, [each.mass_flow for each in transits], metered, "the orifice", "Mass flow (kg/s)"
    )
    style.mark_simulated(figure, found.simulated)
    return figure


ANALYSIS = Analysis(
    result=TransitFlow,
    figure=_figure,
    headlines=_headlines,
    values=lambda found: with_u("mass_flow_kg_s", found.mass_flow),
    section=SectionText(
        title="Flow by transit",
        applies=lambda shot: len(downstream_thermometers(shot.rig)) > 1,
        measure=lambda campaign: measure_transit_flow(campaign.raw_shots()),
        method=(
            "ṁ = A ρ L / Δt (Bloem, eq. 6.9), with the flow area A, the bulk density ρ, the "
            "thermometers' spacing L and the warm slug's delay Δt."
        ),
        caption=("(a) The slug in the most exact shot. (b) Each shot's flow, with a bar of ±2u."),
        sources=(BLOEM,),
    ),
)
