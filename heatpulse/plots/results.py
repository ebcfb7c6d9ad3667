"""The figure of `reduce`: wall temperature, heat flux and h, on one time axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatpulse.plots import style
from heatpulse.text.bands import band_notes
from heatpulse.text.units import unit_for
from reduction.result import Curve, Result
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import format_quantity

_LINE_STYLES = ("-", "-.")
_POINTS = 1200
_IN_KILOWATTS = 1e5  # [W/m²], from which the flux is labelled so
_ROOMY_LEGEND = 9  # entries that fit beside one panel
_MIXED_WIDTHS = 20  # beyond this ratio, the short pulses would vanish on a linear axis


@style.styled
def results_figure(results: Sequence[Result]) -> Figure:
    if not results:
        raise InputError("There is no result to plot.")
    figure, (wall, flux, transfer) = style.new_figure(3, sharex=True, size=(7.2, 7.6))
    ends = [float(curve.time[-1]) for result in results for curve in result.curves.values()]
    unit = unit_for("s", ends)
    per_shot = len(results) > 1
    named = len(results) <= 2 * len(style.COLOURS)
    for index, result in enumerate(results):
        for position, (name, full) in enumerate(result.curves.items()):
            curve = full.thinned(_POINTS)
            shade = style.colour(index if per_shot else position)
            line: dict[str, Any] = {"color": shade, "linewidth": 1.3 if named else 0.5}
            line["linestyle"] = _LINE_STYLES[index // len(style.COLOURS) % 2 if named else 0]
            label = _label(result) if per_shot else name
            shown = named and not (per_shot and position)
            time = curve.time / unit.size
            wall.plot(time, curve.temperature, label=label if shown else "", **line)
            flux.plot(time, curve.heat_flux, **line)
            transfer.plot(time, curve.h, label=label if shown else "", **line)
            if not position:
                flux.plot(
                    time,
                    curve.released_flux,
                    color=shade if per_shot else style.GREY,
                    linestyle="--",
                    linewidth=0.8,
                )
            if named:
                _band(wall, time, curve.temperature, curve.u_temperature, shade)
                _band(transfer, time, curve.h, curve.u_h, shade)

    flux.plot([], [], color=style.GREY, linestyle="--", linewidth=0.8, label="released")
    flux.plot([], [], color=style.GREY if per_shot else style.colour(0), label="into the fluid")
    wall.set(ylabel="Wall temperature (K)", title=_title(results))
    flux.set(ylabel="Heat flux (W/m²)")
    transfer.set(ylabel="h (W/m²K)", xlabel=f"Time from the heater's rising edge ({unit.symbol})")
    widths = [end / unit.size for end in ends]
    if max(widths) > _MIXED_WIDTHS * min(widths):
        transfer.set(xscale="log", xlim=(min(widths) / 100, 1.2 * max(widths)))
    else:
        transfer.set_xlim(left=0)
    _frame_h(transfer, [curve for result in results for curve in result.curves.values()])
    _frame_flux(flux, [curve for result in results for curve in result.curves.values()])
    if flux.get_ylim()[1] > _IN_KILOWATTS:
        flux.yaxis.set_major_formatter(lambda value, _: f"{value / 1e3:g}")
        flux.set(ylabel="Heat flux (kW/m²)")
    names = wall if wall.figure is transfer.figure else transfer  # a caller may take only h
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    crowded = {"fontsize": "x-small", "labelspacing": 0.2} if len(results) > _ROOMY_LEGEND else {}
    style.add_legend(names, **(beside | crowded if per_shot else {}))
    style.add_legend(flux, **(beside if per_shot else {"loc": "lower right"}))
    style.mark_simulated(figure, any(result.simulated for result in results), band_notes(results))
    return figure


def _band(axes: Axes, time: Floats, values: Floats, u: Floats, shade: str) -> None:
    style.band(axes, time, values - 2 * u, values + 2 * u, shade)


def _frame_flux(axes: Axes, curves: Sequence[Curve]) -> None:
    """The released flux sets the scale, but a cooling wall may give off more, or take heat back."""
    top, bottom = float(np.fmax.reduce([np.fmax.reduce(c.released_flux) for c in curves])), 0.0
    for curve in curves:
        if curve.energy_to_fluid is not None and np.isfinite(curve.heat_flux).any():
            low, high = np.nanquantile(curve.heat_flux, [0.01, 0.995])
            top, bottom = max(top, high), min(bottom, low)
    if top > 0:
        axes.set_ylim(1.1 * bottom, 1.1 * top)


def _frame_h(axes: Axes, curves: Sequence[Curve]) -> None:
    """h starts from infinity, so neither the first instants nor mere noise may set the scale."""
    settled = np.concatenate(
        [
            curve.h[(curve.time > min(curve.time[-1] / 100, 2e-4)) & (curve.h > 4 * curve.u_h)]
            for curve in curves
        ]
    )
    settled = settled[np.isfinite(settled)]
    if settled.size and np.quantile(settled, 0.02) > 0:
        axes.set_yscale("log")
        axes.set_ylim(np.quantile(settled, 0.02) / 1.4, settled.max() * 1.3)


def _label(result: Result) -> str:
    name = f"shot {result.shot}" if isinstance(result.shot, int) else result.shot[-32:]
    flow = result.conditions.mass_flow
    details = [f"{flow * 1e3:.2g} g/s"] if flow else []
    return ", ".join(
        [name, *details, f"{format_quantity(result.power, 'W')}"]
    ) + " (flagged)" * bool(result.flags)


def _title(results: Sequence[Result]) -> str:
    first = results[0]
    subject = (
        _label(first).removesuffix(" (flagged)") if len(results) == 1 else f"{len(results)} shots"
    )
    title = f"{subject}; {first.method} method"
    if len(results) <= 2 * len(style.COLOURS):
        title += "; bands are ±2u"
    flags = ", ".join(dict.fromkeys(flag for result in results for flag in result.flags))
    return f"{title}\nFlags: {flags}" if flags else title
