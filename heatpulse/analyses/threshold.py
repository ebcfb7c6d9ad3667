"""The least pulse that gives a runaway or a wall temperature, as a run's searches found it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots.style import add_legend, colour, mark_simulated, new_figure, styled
from reduction.analyses.threshold import Threshold, Thresholds, find_thresholds
from rundata.base.units import format_quantity
from rundata.plan.search import Search
from rundata.plan.step import describe
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def threshold(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Thresholds:
    """The bracket that each search of a run ended with."""
    return find_thresholds(raw_shots(sources, rig, options, progress))


def _headline(found: Threshold) -> Headline:
    step, search = found.trials[0].step, found.trials[0].search
    below, above = (
        step.shown_strength(end) if end else None
        for end in (found.bracket.below, found.bracket.above)
    )
    value = f"between {below} and {above}"
    if not (below and above):
        value = f"above {below}" if below else f"{above} or less"
    setting = f"{describe(step.conditions)}; {step.shape} of {format_quantity(step.width, 's')}"
    if found.below and abs(found.below.delivered - 1) > search.within:
        setting += f"; the heater got {found.below.delivered:.0%} of the planned energy"
    return Headline(f"Threshold of {search.goal}", value, setting)


@styled
def _figure(found: Thresholds) -> Figure:
    figure, (order, peaks) = new_figure(1, 2)
    by_flux = all(each.trials[0].area > 0 for each in found.searches)
    for index, each in enumerate(found.searches):
        shade, first = colour(index), each.trials[0]
        levels = [t.power / (1e3 * t.area if by_flux else 1) for t in each.trials]
        order.plot(range(1, len(levels) + 1), levels, color=shade, linewidth=0.8)
        for reached, face in ((False, "white"), (True, shade)):
            chosen = [n for n, trial in enumerate(each.trials) if trial.reached == reached]
            outcome = "gave" if reached else "short of"
            label = f"{first.step.name}: {outcome} {first.search.goal}" if chosen else None
            style: dict[str, Any] = {"marker": "o", "linestyle": "", "color": shade, "mfc": face}
            fired = [levels[n] for n in chosen]
            order.plot([n + 1 for n in chosen], fired, label=label, **style)
            peaks.plot(fired, [each.trials[n].peak_temperature for n in chosen], **style)
    strength = "Planned heat flux (kW/m²)" if by_flux else "Planned power (W)"
    order.set(xlabel="Shot of the search", ylabel=strength)
    order.locator_params(axis="x", integer=True)
    peaks.set(xlabel=strength, ylabel="Highest wall temperature (K)")
    add_legend(order)
    mark_simulated(figure, found.simulated)
    return figure


ANALYSIS = Analysis(
    result=Thresholds,
    figure=_figure,
    headings={"shape": "Shape", "sought": "Sought"},
    headlines=lambda found: list(map(_headline, found.searches)),
    section=SectionText(
        title="Thresholds",
        applies=lambda shot: Search.from_table(shot.plan_step) is not None,
        measure=lambda campaign: find_thresholds(
            shot
            for shot in campaign.raw_shots()
            if Search.from_table(getattr(shot, "plan_step", {}))
        ),
        method=(
            "Each search rises from below until a pulse gives what is sought, and then halves its "
            "bracket. Below is the strongest pulse that fell short, and above the weakest that did "
            "not, both as planned: at the heater's resting resistance."
        ),
        caption="The shots of each search in order, and the highest temperature of each.",
    ),
)
