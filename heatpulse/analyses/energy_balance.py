"""The heat carried off, against that released."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.plots.downstream import RISE, compare, time_axis
from heatpulse.text.sources import BLOEM
from heatpulse.text.tables import quantity, with_u
from reduction.analyses.energy_balance import EnergyBalance, measure_energy_balance
from reduction.analyses.slugs import downstream_thermometers
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def energy_balance(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> EnergyBalance:
    """The heat that the fluid carries off, over that released: the `closure`."""
    return measure_energy_balance(raw_shots(sources, rig, options, progress))


def _headlines(found: EnergyBalance) -> list[Headline]:
    meaning = "The heat that the stream carries off, over the heater's. It should be 1."
    return [Headline("Heat absorbed over released", quantity(found.closure), "", meaning)]


@style.styled
def _figure(found: EnergyBalance) -> Figure:
    figure, (outlet, powers) = style.new_figure(1, 2)
    balances = [each for _, group in found.groups for each in group]
    shown = min(balances, key=lambda each: each.closure.u)
    ((name, rise),) = shown.rises.values.items()
    outlet.plot(shown.rises.time / time_axis(outlet, shown.rises.time), rise, label=name)
    if math.isfinite(shown.implied_outlet):
        implied = shown.implied_outlet - shown.inlet
        outlet.axhline(implied, color=style.GREY, linestyle="--", linewidth=1, label="Implied")
    outlet.set(ylabel=RISE, title=f"Outlet: {shown.setting.without(['heat_flux', 'width'])}")
    style.add_legend(outlet)
    released = [each.released.value for each in balances]
    compare(
        powers, [each.absorbed for each in balances], released, "the heat released", "Power (W)"
    )
    style.mark_simulated(figure, found.simulated)
    return figure


ANALYSIS = Analysis(
    result=EnergyBalance,
    figure=_figure,
    headings={"closure": "Ratio", "T_outlet_implied_K": "T implied"},
    headlines=_headlines,
    values=lambda found: with_u("closure", found.closure),
    section=SectionText(
        title="Energy balance",
        applies=lambda shot: bool(downstream_thermometers(shot.rig)),
        measure=lambda campaign: measure_energy_balance(campaign.raw_shots()),
        method=(
            "The absorbed heat is ṁ (H_{out} − H_{in}), the mass flow times the rise in enthalpy "
            "(Bloem, eq. 7.23). The implied outlet temperature is that at which it would equal "
            "the heater's power (7.24)."
        ),
        caption=(
            "(a) The outlet in the most exact shot. (b) Each shot's balance, with a bar of ±2u."
        ),
        sources=(BLOEM,),
    ),
)
