"""Bloem's correlations fitted to a campaign, beside his own constants."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cryophysics.correlations.steady import STEADY_CONSTANT
from cryophysics.correlations.transient import B0, transient_exponent
from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.analyses.table import table
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.text.bands import band_notes
from heatpulse.text.sources import BLOEM
from heatpulse.text.tables import quantity, with_u, with_uncertainty
from reduction.analyses.correlation import Correlation, FlowPoint, fit_correlation
from reduction.analyses.estimates import Estimate
from reduction.result import Method
from rundata.base.arrays import Floats
from rundata.base.units import Measured
from rundata.rig.environments import surroundings
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_B0 = "The level of the transient: Nu = b₀ Re^{0.75} when turbulence takes over from conduction."
_N = "How slowly h falls in the pulse: h ∝ t^{−1/n}. Conduction alone would give 2."
_STEADY = "The c of Nu = c Re^{0.8} Pr^{0.4}, once h has levelled off."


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
    """Bloem's own constants stand beside them only where his correlations apply."""

    def headline(name: str, value: str, scatter: float, his: str, meaning: str) -> Headline:
        beside = [f"scatter {scatter:.2g}"] * (scatter > 0) + [f"Bloem: {his}"] * found.like_bloems
        return Headline(name, value, "; ".join(beside), meaning)

    lines = []
    if found.b0 is not None:
        his = f"{B0:g} ± {B0.u:g}"
        lines.append(headline("b₀", quantity(found.b0), found.mean_b0.scatter, his, _B0))
    at_rest = transient_exponent(0)
    his = f"{at_rest:g} + {transient_exponent(1e-3) - at_rest:g} per g/s"
    if found.n_slope is not None and found.n_intercept is not None:
        slope = with_uncertainty(found.n_slope / 1e3, found.n_slope.u / 1e3)
        lines.append(
            headline("n", f"({quantity(found.n_intercept)}) + ({slope}) per g/s", 0, his, _N)
        )
    elif found.exponents:
        ((flow, n),) = found.exponents
        lines.append(headline("n", f"{quantity(n.measured)} at {1e3 * flow:.2g} g/s", 0, his, _N))
    if found.steady_constant is not None:
        his = f"{STEADY_CONSTANT:g} ± {STEADY_CONSTANT.u:g}, at 1.7 to 3 kW/m²"
        value, scatter = quantity(found.steady_constant), found.mean_steady_constant.scatter
        lines.append(headline("Steady constant", value, scatter, his, _STEADY))
    return lines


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


@style.styled
def _figure(found: Correlation) -> Figure:
    """A panel for each constant that some shot gives, and one for the parity."""
    drawn = [
        draw
        for draw, known in (
            (_draw_b0, found.b0),
            (_draw_exponent, found.exponents),
            (_draw_steady_constant, found.steady_constant),
        )
        if known
    ]
    parity = bool((found.b0 and found.exponents) or found.steady_constant)
    count = len(drawn) + parity
    figure, panels = (
        style.new_figure(2, 2, size=(7.2, 6.0)) if count == 4 else style.new_figure(1, count)
    )
    metered = [each.flow.mass_flow for each in found.points]
    span = np.array([0.85 * min(metered), 1.08 * max(metered)])
    for draw, axes in zip(drawn, panels, strict=False):
        draw(axes, found, span)
        axes.set(xlabel="Mass flow (g/s)", xlim=1e3 * span)
        style.add_legend(axes, loc="upper left")
    if parity:
        for index, (label, points) in enumerate(_by_pressure(found).items()):
            _draw_parity(panels[-1], found, points, index, label)
        _frame_parity(panels[-1], steady=found.steady_constant is not None)
    style.mark_simulated(figure, found.simulated)
    return figure


def _draw_b0(axes: Axes, found: Correlation, _: Floats) -> None:
    _draw_settings(axes, found, lambda each: each.b0)
    _draw_constant(
        axes, found.mean_b0.value, B0 if found.like_bloems else None, "b₀ = Nu(t_{t}) / Re^{0.75}"
    )


def _draw_steady_constant(axes: Axes, found: Correlation, _: Floats) -> None:
    _draw_settings(axes, found, lambda each: each.steady_constant)
    name = "Steady c = Nu / (Re^{0.8} Pr^{0.4})"
    his = STEADY_CONSTANT if found.like_bloems else None
    _draw_constant(axes, found.mean_steady_constant.value, his, name)


def _draw_exponent(axes: Axes, found: Correlation, flows: Floats) -> None:
    _draw_settings(axes, found, lambda each: each.exponent)
    if found.like_bloems:
        axes.plot(1e3 * flows, transient_exponent(flows), "--", color=style.GREY, label="Bloem")
    if found.n_slope is not None and found.n_intercept is not None:
        fitted = found.n_slope * flows + found.n_intercept
        axes.plot(1e3 * flows, fitted, color="black", linewidth=1, label="Fitted")
    axes.margins(y=0.25)
    axes.yaxis.label.set(**style.typeset("n, in h ∝ t^{−1/n}"))


def _by_pressure(found: Correlation) -> dict[str, list[FlowPoint]]:
    series: dict[str, list[FlowPoint]] = {}
    for each in found.points:
        series.setdefault(f"{(each.point.setting.pressure or 0) / 1e5:.2g} bar", []).append(each)
    return series if len(series) <= len(style.COLOURS) else {"All pressures": list(found.points)}


def _draw_settings(axes: Axes, found: Correlation, of: Callable[[FlowPoint], Estimate]) -> None:
    series = _by_pressure(found)
    for index, points in enumerate(series.values()):
        # Set a little apart, so that equal flows do not hide one another.
        aside = 1 + 0.012 * (index - (len(series) - 1) / 2)
        flows = [1e3 * each.flow.mass_flow * aside for each in points]
        values, u = np.array([(each.value, 2 * each.u) for each in map(of, points)]).T
        axes.errorbar(
            flows, values, u, fmt=style.marker(index), color=style.colour(index), linewidth=0.8
        )


def _draw_constant(axes: Axes, fitted: float, published: Measured | None, name: str) -> None:
    axes.axhline(fitted, color="black", linewidth=1, label="Fitted")
    axes.yaxis.label.set(**style.typeset(name))
    if published is None:
        axes.margins(y=0.3)
        return
    low, high = published - published.u, published + published.u
    axes.axhspan(low, high, color=style.GREY, alpha=0.12, linewidth=0)
    axes.axhline(published, color=style.GREY, linestyle="--", label="Bloem, with his spread")
    bottom, top = axes.get_ylim()
    axes.set_ylim(min(bottom, low - published.u), max(top, high) + 1.2 * published.u)


def _draw_parity(
    axes: Axes, found: Correlation, points: list[FlowPoint], index: int, label: str
) -> None:
    transient = np.concatenate([found.parity(each) for each in points], axis=1)
    steady = np.array([found.steady_parity(each) for each in points]).T
    axes.plot(
        *transient, style.marker(index), color=style.colour(index), markersize=3.5, label=label
    )
    axes.plot(*steady, style.marker(index), color=style.colour(index), markerfacecolor="white")


def _frame_parity(axes: Axes, *, steady: bool) -> None:
    values = np.concatenate([np.ravel(line.get_xydata()) for line in axes.lines])
    values = values[values > 0]
    span = np.array([values.min() / 1.25, values.max() * 1.25] if values.size else [100, 1000])
    axes.plot(span, span, color="black", linewidth=0.8)
    axes.fill_between(
        span, 0.9 * span, 1.1 * span, color=style.GREY, alpha=0.12, lw=0, label="±10 %"
    )
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
    axes.set(xlabel="Nu by the fits" + " (open: steady)" * steady, ylabel="Nu measured")
    style.add_legend(axes, loc="upper left")


ANALYSIS = Analysis(
    result=Correlation,
    figure=_figure,
    headings={"b0": "b₀", "n_published": "n, Bloem", "steady_constant": "Steady c"},
    headlines=_headlines,
    values=_values,
    notes=lambda found: band_notes(
        (shot for each in found.points for shot in each.point.repeats), caveats=False
    ),
    section=SectionText(
        title="Correlation",
        applies=lambda shot: surroundings(shot.conditions).flowing,
        measure=lambda campaign: fit_correlation(campaign.table) if campaign.table else None,
        method=(
            "Bloem's forms are Nu = b₀ Re^{0.75} (t_{t}/t)^{1/n} (his eq. 7.19) and, once steady, "
            "Nu = c Re^{0.8} Pr^{0.4} (7.21). b₀ is read at the take-over time t_{t} = (π/a) "
            "(D/0.076)² Re^{−1.5} (7.13), at which turbulence takes over from conduction; a is "
            "the thermal diffusivity and D the hydraulic diameter. n is fitted from 2 ms to the "
            "pulse's end or 100 ms. Each setting counts once, and systematic uncertainties do not "
            "average down. Neither form allows for the wall's rise, so the constants shift with "
            "the heat flux."
        ),
        caption=(
            "The constants that each setting gives, with bars of ±2u. The last panel has the "
            "measured Nu against the fits."
        ),
        sources=(BLOEM,),
    ),
)
