"""The heat flux against the superheat, heating and cooling, over the pool's correlations."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.text.bands import band_notes
from heatpulse.text.sources import POOL_BOILING
from heatpulse.text.tables import quantity
from heatpulse.text.units import unit_for
from reduction.analyses.boiling.boiled import Boiled
from reduction.analyses.boiling.branches import Branch
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.boiling_curve import BoilingCurves, measure_boiling_curves
from reduction.analyses.estimates import Estimate, average
from rundata.base.units import format_quantity
from rundata.rig.environments import surroundings
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 6
_VOTERS = 11
_ALIKE = 1.1  # values within this factor are given as one mean, and others as a range
_DASHES = ((0, (1, 2)), (0, (6, 2, 1, 2)), (0, (8, 3)), (0, (3, 1, 1, 1, 1, 1)))
_MARKS = {"onset": "s", "peak": "o", "minimum": "v"}


def boiling_curve(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> BoilingCurves:
    """Each shot's onset of boiling, peak, minimum and recovery; and its curve, as `points()`."""
    return measure_boiling_curves(raw_shots(sources, rig, options, progress))


def _headlines(found: BoilingCurves) -> list[Headline]:
    shots, pool = found.shots, found.pool
    zuber = f"Zuber: {quantity(float(pool.peak_flux), 'W_m2')}" if pool else ""
    onset = _stated([each.onset.superheat for each in shots], "K")
    peak = _stated([each.peak.flux for each in shots], "W_m2")
    minimum = _stated([each.minimum.flux for each in shots], "W_m2")
    lines = [
        Headline("Onset of boiling", onset, "", "The superheat at which the curve first steepens."),
        Headline(
            "Peak flux",
            peak,
            zuber,
            "The most that the liquid took before vapour covered the wall.",
        ),
        Headline(
            "Minimum flux", minimum, "", "The least that kept up the film of vapour in cooling."
        ),
    ]
    return [line for line in lines if line.value]


def _stated(estimates: list[Estimate], si: str) -> str:
    known = sorted((each for each in estimates if each.known), key=lambda each: each.value)
    if not known:
        return ""
    low, high = known[0], known[-1]
    if high.value - 2 * high.random <= _ALIKE * (low.value + 2 * low.random):
        return quantity(average(known).measured, si)
    return f"{quantity(low.measured, si)} to {quantity(high.measured, si)}"


@style.styled
def _figure(found: BoilingCurves) -> Figure:
    figure, (history, axes) = style.new_figure(2, heights=(1, 2.3), size=(7.2, 6.6))
    shown = style.spread(found.most_telling(), _MOST_CURVES)
    unit = unit_for("s", [each.width for each in shown])
    # A wall cools along one curve however it was heated, so the clearest record of that will do.
    cooled = max(shown, key=lambda each: np.isfinite(_clear(each.cooling).flux).sum())
    for index, shot in enumerate(shown):
        shade = style.colour(index)
        for branch, dashes in ((shot.heating, "-"), (shot.cooling, "--")):
            history.plot(branch.time / unit.size, branch.superheat, dashes, color=shade, lw=1)
        _draw_branch(axes, _clear(shot.heating), shade, "-", _label(shot))
        for name, mark in _MARKS.items():
            at = getattr(shot, name)
            if at.flux.value > 5 * at.flux.u and (name != "minimum" or shot is cooled):
                place = at.superheat.value, at.flux.value / 1e3
                axes.plot(
                    *place,
                    mark,
                    color="black" if name == "minimum" else shade,
                    mfc="white",
                    zorder=5,
                )
    history.set(xscale="log", yscale="log", xlabel=f"Time ({unit.symbol})", ylabel="Superheat (K)")
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="Superheat over saturation (K)",
        ylabel="Heat flux (kW/m²)",
    )
    _frame(axes, history, shown, unit.size)
    if np.isfinite(_clear(cooled.cooling).flux).any():
        _draw_branch(axes, _clear(cooled.cooling), "black", "--", f"{cooled.shot}: cooling")
    for name, mark in _MARKS.items():
        if any(getattr(each, name).known for each in shown):
            axes.plot([], [], mark, color="black", mfc="white", label=name)
    for (name, line), pattern in zip(
        found.correlations(axes.get_xlim()).items(), _DASHES, strict=False
    ):
        axes.plot(
            line[0], line[1] / 1e3, color=style.GREY, ls=pattern, lw=0.9, label=name, zorder=1
        )
    style.add_legend(axes, loc="upper left", bbox_to_anchor=(1.01, 1))
    liquids = (f"{each.liquid.fluid} at {each.liquid.pressure / 1e5:.3g} bar" for each in shown)
    axes.set_title(", ".join(dict.fromkeys(liquids)).capitalize() + "; bands are ±2u")
    style.mark_simulated(figure, found.simulated, band_notes(shown))
    return figure


def _clear(branch: Branch) -> Branch:
    """With gaps for points that are mostly uncertainty, as where the wall stores its input."""
    sure = np.minimum(branch.flux / branch.u_flux, branch.superheat / branch.u_superheat)
    # Neighbours vote, so that a curve near the limit is not cut to pieces.
    votes = np.convolve(np.r_[sure > 4, False], np.ones(_VOTERS))[_VOTERS // 2 :][: len(branch)]
    known = (votes > _VOTERS / 2) & (sure > 2.5)
    gaps = np.where(known, 1.0, np.nan)
    return replace(branch, superheat=gaps * branch.superheat, flux=gaps * branch.flux)


def _draw_branch(axes: Axes, branch: Branch, shade: str, dashes: str, label: str) -> None:
    flux, u = branch.flux / 1e3, 2 * branch.u_flux / 1e3
    axes.plot(branch.superheat, flux, dashes, color=shade, label=label, lw=1.2, zorder=3)
    style.band(axes, branch.superheat, flux - u, flux + u, shade)


def _frame(axes: Axes, history: Axes, shots: list[Boiled], time_unit: float) -> None:
    """The lowest superheats say little, and may not squeeze the rest."""
    branches = [branch for each in shots for branch in (each.heating, each.cooling)]
    clear = list(map(_clear, branches))
    superheat, flux = (
        np.concatenate([getattr(each, name) for each in clear]) for name in ("superheat", "flux")
    )
    superheat, flux = superheat[flux > 0], flux[flux > 0]
    if not superheat.size:
        hottest = max(1.0, *(each.highest_superheat for each in shots))
        axes.set(xlim=(hottest / 100, 1.3 * hottest))
        axes.text(
            0.5, 0.9, "No flux stands clear of its band", transform=axes.transAxes, ha="center"
        )
    else:
        first = min(
            (each.peak.superheat.value for each in shots if each.peak.known),
            default=superheat.max(),
        )
        kept = superheat >= min(first / 6, superheat.max())
        span = superheat[kept].min() / 1.1, 1.3 * superheat.max()
        axes.set(xlim=span, ylim=(flux[kept].min() / 1.3e3, 2 * flux.max() / 1e3))
        begins = (
            each.heating.time[np.sum(each.heating.superheat < span[0]) % len(each.heating)]
            for each in shots
        )
        ends = (each.time[each.superheat >= span[0]].max(initial=0) for each in branches)
        history.set(ylim=span, xlim=(min(begins) / time_unit, 1.3 * max(ends) / time_unit))


def _label(shot: Boiled) -> str:
    if shot.period.known:
        return f"{shot.shot}: period {format_quantity(shot.period.value, 's', 2)}"
    flux = float(shot.heating.released[0] if shot.step else shot.heating.released.max())
    return f"{shot.shot}: {'step of' if shot.step else 'up to'} {format_quantity(flux, 'W/m²', 2)}"


def _notes(found: BoilingCurves) -> list[str]:
    notes = band_notes(found.shots, caveats=False)
    if not any(shot.reached_film for shot in found.shots):
        notes.insert(0, "No shot shows a peak flux or film boiling.")
    return notes


ANALYSIS = Analysis(
    result=BoilingCurves,
    figure=_figure,
    headings={
        "saturation_temperature_K": "T sat",
        "onset_superheat_K": "Onset",
        "peak_superheat_K": "Peak at",
        "minimum_superheat_K": "Minimum at",
        "recovery_time_s": "Recovery",
    },
    headlines=_headlines,
    values=lambda found: {"points": found.points()},
    notes=_notes,
    section=SectionText(
        title="Boiling curve",
        applies=lambda shot: surroundings(shot.conditions).pool and can_boil(shot),
        measure=lambda campaign: measure_boiling_curves(campaign.raw_shots()),
        method=(
            "The flux q is the input less what the wall stores, and the superheat ΔT is over the "
            "boiling point at the heater. The onset is where the slope of ln q against ln ΔT "
            "first steepens. The peak comes from heating, and the minimum from cooling. Recovery "
            "is the time from the pulse's end until ΔT is back below the peak's. The grey lines "
            "are steady correlations for a saturated pool, and none is fitted: natural "
            "convection, Rohsenow's nucleate boiling (q ∝ ΔT³), Zuber's peak q = 0.131 r "
            "ρ_{v}^{1/2} (σ g Δρ)^{1/4}, and Breen and Westwater's film boiling. Here r is the "
            "latent heat, σ the surface tension, ρ_{v} the vapour's density and Δρ the liquid's "
            "excess over it."
        ),
        caption=(
            "(a) The superheat in up to six shots; dashed as they cool. (b) Their boiling curves "
            "in heating, and the clearest one in cooling. A curve has a gap where its band is "
            "over ±50 %, as where the wall stores most of its input."
        ),
        sources=(POOL_BOILING,),
    ),
)
