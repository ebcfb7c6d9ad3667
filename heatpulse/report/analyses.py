"""A section for each analysis that applies to the run."""

import warnings
from collections.abc import Callable

from heatpulse.api.campaign import Campaign
from heatpulse.conclusions import headlines_of
from heatpulse.plots.analyses import FIGURES
from heatpulse.report.blocks import Block, Picture, Section, Table, Text
from heatpulse.text.tables import readable
from reduction.analyses.analysis import AnalysisResult, tally
from reduction.analyses.correlation import fit_correlation
from reduction.analyses.energy_balance import measure_energy_balance
from reduction.analyses.slugs import downstream_thermometers
from reduction.analyses.sound_speed import measure_sound_speed
from reduction.analyses.transit_flow import measure_transit_flow
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.rig.channels import PressureTransducer


def analysis_section(
    title: str, measure: Callable[[], AnalysisResult], *, method: str, caption: str
) -> Section:
    """The method in words, the doubts, the figure and the table; or why there is no result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HeatpulseWarning)
        try:
            found = measure()
        except InputError as error:
            return Section(title, [Text(method), Text(f"There is no result. {error}")])
    doubts = (str(each.message) for each in caught if issubclass(each.category, HeatpulseWarning))
    blocks: list[Block] = [
        Text(method),
        *(Text(doubt, warning=True) for doubt in dict.fromkeys(doubts)),
        Picture(title.lower().replace(" ", "-"), FIGURES[type(found)](found), caption),
        Table(*readable(found.rows()), tally(found.left_out)),
    ]
    return Section(title, blocks, headlines_of(found))


def correlation_section(campaign: Campaign) -> Section | None:
    table = campaign.table
    if not table or all(each.setting.environment != "flow" for each in table.summaries):
        return None
    return analysis_section(
        "Correlation",
        lambda: fit_correlation(table),
        method=(
            "Bloem's forms are Nu = b₀ Re⁰·⁷⁵ (tₜ/t)^(1/n) and, once steady, Nu = c Re⁰·⁸ Pr⁰·⁴. "
            "b₀ is read at the take-over time tₜ, and n is fitted from 2 ms to the pulse's end or "
            "100 ms. Each setting counts once, and systematic uncertainties do not average down. "
            "Neither form allows for the wall's rise, so the constants shift with the heat flux."
        ),
        caption="The constants of each setting, with bars of ±2u, and the parity of the fits.",
    )


def sound_speed_section(campaign: Campaign) -> Section | None:
    if all(len(shot.rig.channels_of(PressureTransducer)) < 2 for shot in campaign.shots):
        return None
    return analysis_section(
        "Speed of sound",
        lambda: measure_sound_speed(campaign.raw_shots()),
        method="The transducers' spacing over the delay between the onsets of the pressure front.",
        caption="The onsets in the most exact shot, and each shot's speed with a bar of ±2u.",
    )


def transit_flow_section(campaign: Campaign) -> Section | None:
    if all(len(downstream_thermometers(shot.rig)) < 2 for shot in campaign.shots):
        return None
    return analysis_section(
        "Flow by transit",
        lambda: measure_transit_flow(campaign.raw_shots()),
        method="Flow area × density × the thermometers' spacing, over the warm slug's delay.",
        caption="The slug in the most exact shot, and each shot's flow with a bar of ±2u.",
    )


def energy_balance_section(campaign: Campaign) -> Section | None:
    if not any(downstream_thermometers(shot.rig) for shot in campaign.shots):
        return None
    return analysis_section(
        "Energy balance",
        lambda: measure_energy_balance(campaign.raw_shots()),
        method=(
            "The mass flow times the rise in enthalpy at the outlet, against the heater's power. "
            "The implied outlet temperature is that which would close the balance."
        ),
        caption="The outlet in the most exact shot, and each shot's balance with a bar of ±2u.",
    )
