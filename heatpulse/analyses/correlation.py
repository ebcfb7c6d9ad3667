"""Bloem's correlations fitted to a campaign, beside his own constants."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cryophysics.correlations.steady import STEADY_CONSTANT
from cryophysics.correlations.transient import B0, transient_exponent
from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.analyses.table import table
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots.style import (
    COLOURS,
    GREY,
    add_legend,
    colour,
    mark_simulated,
    marker,
    new_figure,
    styled,
)
from heatpulse.text.tables import quantity, with_u, with_uncertainty
from reduction.analyses.correlation import Correlation, FlowPoint, fit_correlation
from reduction.analyses.estimates import Estimate
from reduction.result import Method
from rundata.base.units import Measured
from rundata.rig.environments import surroundings
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def correlation(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Correlation:
    """Fit Bloem's `b0`, `n_slope`, `n_intercept` and `steady_constant` to one run or several."""
    return fit_correlation(
        table(sources, rig=rig, method=method, options=options, progress=progress)
    )


def _headlines(found: Correlation) -> list[Headline]:
    lines = []
    if found.b0 is not None:
        lines.append(_beside_bloem("b₀", found.mean_b0, f"{B0:g} ± {B0.u:g}"))
    at_rest = transient_exponent(0)
    his = f"Bloem: {at_rest:g} + {transient_exponent(1e-3) - at_rest:g} per g/s"
    if found.n_slope is not None and found.n_intercept is not None:
        slope = with_uncertainty(found.n_slope / 1e3, found.n_slope.u / 1e3)
        line = f"({quantity(found.n_intercept)}) + ({slope}) per g/s"
        lines.append(Headline("n", line, his))
    elif found.exponents:
        ((flow, n),) = found.exponents
        lines.append(Headline("n", f"{quantity(n.measured)} at {1e3 * flow:.2g} g/s", his))
    if found.steady_constant is not None:
        his = f"{STEADY_CONSTANT:g} ± {STEADY_CONSTANT.u:g}, at 1.7 to 3 kW/m²"
        lines.append(_beside_bloem("Steady constant", found.mean_steady_constant, his))
    return lines


def _beside_bloem(name: str, fitted: Estimate, published: str) -> Headline:
    scatter = f"scatter {fitted.scatter:.2g}; " if fitted.scatter > 0 else ""
    return Headline(name, quantity(fitted.measured), f"{scatter}Bloem: {published}")


def _values(found: Correlation) -> dict[str, object]:
    return {
        **with_u("b0", found.b0),
        "scatter_b0": found.mean_b0.scatter,
        **with_u("n_slope_s_kg", found.n_slope),
        **with_u("n_intercept", found.n_intercept),
        **with_u("steady_constant", found.steady_constant),
        "scatter_steady_constant": found.mean_steady_constant.scatter,
        "exponents": [
            {"mass_flow_kg_s": flow, **with_u("n", n.measured)} for flow, n in found.exponents
        ],
        "shots": found.shots,
    }


@styled
def _figure(found: Correlation) -> Figure:
    figure, (b0, exponent, steady, parity) = new_figure(2, 2, size=(7.2, 6.0))
    series = _by_pressure(found)
    for index, (label, points) in enumerate(series.items()):
        # Set a little apart, so that equal flows do not hide one another.
        aside = 1 + 0.012 * (index - (len(series) - 1) / 2)
        flows = [1e3 * each.flow.mass_flow * aside for each in points]
        _draw(b0, flows, [each.b0 for each in points], index)
        _draw(exponent, flows, [each.exponent for each in points], index)
        _draw(steady, flows, [each.steady_constant for each in points], index)
        _draw_parity(parity, found, points, index, label)
    _constant(b0, found.b0, B0, "b₀ = Nu(tₜ) / Re⁰·⁷⁵", "No pulse outlasts tₜ")
    _constant(
        steady,
        found.steady_constant,
        STEADY_CONSTANT,
        "Steady c = Nu / (Re⁰·⁸ Pr⁰·⁴)",
        "No pulse became steady",
    )
    metered = [each.flow.mass_flow for each in found.points]
    span = np.array([0.85 * min(metered), 1.08 * max(metered)])
    exponent.plot(1e3 * span, transient_exponent(span), "--", color=GREY, label="Bloem")
    if found.n_slope is not None and found.n_intercept is not None:
        fitted = found.n_slope * span + found.n_intercept
        exponent.plot(1e3 * span, fitted, color="black", linewidth=1, label="Fitted")
    exponent.set(ylabel="n, in h ∝ t^(−1/n)")
    for axes in (b0, exponent, steady):
        axes.set(xlabel="Mass flow (g/s)", xlim=1e3 * span)
        add_legend(axes, ncols=2, loc="upper left")
    _frame_parity(parity)
    mark_simulated(figure, found.simulated)
    return figure


def _by_pressure(found: Correlation) -> dict[str, list[FlowPoint]]:
    series: dict[str, list[FlowPoint]] = {}
    for each in found.points:
        series.setdefault(f"{(each.point.setting.pressure or 0) / 1e5:.2g} bar", []).append(each)
    return series if len(series) <= len(COLOURS) else {"All pressures": list(found.points)}


def _draw(axes: Axes, x: list[float], estimates: list[Estimate], index: int) -> None:
    values, u = np.array([(each.value, 2 * each.u) for each in estimates]).T
    axes.errorbar(x, values, u, fmt=marker(index), color=colour(index), linewidth=0.8)


def _constant(
    axes: Axes, fitted: Measured | None, published: Measured, name: str, lack: str
) -> None:
    low, high = published - published.u, published + published.u
    axes.axhspan(low, high, color=GREY, alpha=0.12, linewidth=0)
    axes.axhline(published, color=GREY, linestyle="--", label="Bloem, with his spread")
    if fitted is None:
        axes.text(0.5, 0.08, lack, transform=axes.transAxes, ha="center", color=GREY)
    else:
        axes.axhline(fitted, color="black", linewidth=1, label="Fitted")
    bottom, top = axes.get_ylim()
    axes.set(ylabel=name, ylim=(min(bottom, low - published.u), max(top, high) + 1.2 * published.u))


def _draw_parity(
    axes: Axes, found: Correlation, points: list[FlowPoint], index: int, label: str
) -> None:
    transient = np.concatenate([found.parity(each) for each in points], axis=1)
    steady = np.array([found.steady_parity(each) for each in points]).T
    axes.plot(*transient, marker(index), color=colour(index), markersize=3.5, label=label)
    axes.plot(*steady, marker(index), color=colour(index), markerfacecolor="white")


def _frame_parity(axes: Axes) -> None:
    values = np.concatenate([np.ravel(line.get_xydata()) for line in axes.lines])
    values = values[values > 0]
    span = np.array([values.min() / 1.25, values.max() * 1.25] if values.size else [100, 1000])
    axes.plot(span, span, color="black", linewidth=0.8)
    axes.fill_between(span, 0.9 * span, 1.1 * span, color=GREY, alpha=0.12, lw=0, label="±10 %")
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
    axes.set(xlabel="Nu by the fits (open: steady)", ylabel="Nu measured")
    add_legend(axes, loc="upper left")


ANALYSIS = Analysis(
    result=Correlation,
    figure=_figure,
    headings={"b0": "b₀", "n_published": "n, Bloem", "steady_constant": "Steady c"},
    headlines=_headlines,
    values=_values,
    section=SectionText(
        title="Correlation",
        applies=lambda shot: surroundings(shot.conditions).flowing,
        measure=lambda campaign: fit_correlation(campaign.table) if campaign.table else None,
        method=(
            "Bloem's forms are Nu = b₀ Re⁰·⁷⁵ (tₜ/t)^(1/n) and, once steady, Nu = c Re⁰·⁸ Pr⁰·⁴. "
            "b₀ is read at the take-over time tₜ, and n is fitted from 2 ms to the pulse's end or "
            "100 ms. Each setting counts once, and systematic uncertainties do not average down. "
            "Neither form allows for the wall's rise, so the constants shift with the heat flux."
        ),
        caption="The constants of each setting, with bars of ±2u, and the parity of the fits.",
    ),
)
