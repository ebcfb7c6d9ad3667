"""The figure of the channel model: the wall along the heater, and the stream by place and time."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cryophysics.channel_model.response import ChannelResponse
from heatpulse.plots.style import GREY, add_legend, colour, new_figure, spread, styled
from heatpulse.text.units import unit_for
from rundata.base.arrays import Floats


@styled
def channel_figure(found: ChannelResponse, times: Floats, caption: str) -> Figure:
    """Profiles are drawn at `times`."""
    figure, (wall, h, history, *maps) = new_figure(2, 3, size=(10.0, 6.2))
    unit = unit_for("s", [float(found.time[-1])])
    heated = np.abs(found.position) < found.heated_length / 2
    for index, time in enumerate(spread(np.unique(times).tolist(), 6)):
        row, shade = found.time.searchsorted(time), colour(index)
        label = f"{time / unit.size:.3g} {unit.symbol}"
        wall.plot(1e3 * found.position[heated], found.wall_temperature[row, heated], color=shade)
        h.plot(1e3 * found.position[heated], found.h[row, heated], label=label, color=shade)
    wall.set(xlabel="Position (mm)", ylabel="Wall temperature (K)")
    h.set(xlabel="Position (mm)", ylabel="h (W/m²K)", ylim=(0, None))
    add_legend(h, ncols=2)

    time = found.time / unit.size
    history.plot(time, found.at(found.wall_temperature), label="Wall, in the middle")
    history.plot(time, found.outlet_temperature, "--", label="Stream, past the heater")
    history.set(xlabel=f"Time ({unit.symbol})", ylabel="Temperature (K)")
    low, high = history.get_ylim()
    history.set_ylim(low, high + 0.25 * (high - low))  # room for the legend
    add_legend(history, loc="upper left")

    rows = np.unique(time, return_index=True)[1]
    for axes, (title, field, colours) in zip(
        maps,
        (
            ("Pressure rise (Pa)", found.pressure_rise, "cividis"),
            ("Velocity (m/s)", found.velocity, "viridis"),
            ("Bulk temperature (K)", found.bulk_temperature, "magma"),
        ),
        strict=True,
    ):
        _draw_map(axes, found, time[rows], field[rows], colours)
        axes.set_title(title)
    maps[0].set_ylabel(f"Time ({unit.symbol})")
    figure.suptitle(textwrap.fill(caption, 110), x=0.01, ha="left")
    return figure


def _draw_map(
    axes: Axes, found: ChannelResponse, time: Floats, field: Floats, colours: str
) -> None:
    """Dotted lines mark the heated length."""
    mesh = axes.pcolormesh(found.position, time, field, cmap=colours, rasterized=True)
    axes.figure.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.05, 1)))
    for end in (-0.5, 0.5):
        axes.axvline(end * found.heated_length, color=GREY, linestyle=":", linewidth=0.8)
    axes.set(xlabel="Position (m)", ylim=(time[0], time[-1]))
    axes.grid(visible=False)
