"""The fitted correlations beside Bloem's, and their parity with the measurements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cryophysics.correlations.steady import STEADY_CONSTANT
from cryophysics.correlations.transient import B0, transient_exponent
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
from reduction.analyses.correlation import Correlation, FlowPoint
from reduction.analyses.estimates import Estimate
from rundata.base.units import Measured

_FLOW = "Mass flow (g/s)"


@styled
def correlation_figure(found: Correlation) -> Figure:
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
        axes.set(xlabel=_FLOW, xlim=1e3 * span)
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
    values, doubts = np.array([(each.value, 2 * each.u) for each in estimates]).T
    axes.errorbar(x, values, doubts, fmt=marker(index), color=colour(index), linewidth=0.8)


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
