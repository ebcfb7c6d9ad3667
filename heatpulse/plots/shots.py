"""Shots as they were recorded: one panel for each trace."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from heatpulse.plots.style import COLOURS, add_legend, colour, mark_simulated, new_figure, styled
from heatpulse.text.units import unit_for
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.shot import Shot, file_label

_MOST_PANELS = 16
_BLOCKS = 2000


@styled
def shots_figure(shots: Sequence[Shot]) -> Figure:
    """Samples at the end of the recorder's range are marked."""
    names = list(dict.fromkeys(trace.name for shot in shots for trace in shot.record.traces))
    if not 0 < len(names) <= _MOST_PANELS:
        raise InputError(f"A figure shows 1 to {_MOST_PANELS} traces, and there are {len(names)}.")
    figure, panels = new_figure(len(names), sharex=True, size=(7.2, 1.0 + 1.3 * len(names)))
    unit = unit_for("s", [shot.record.samples * shot.record.dt for shot in shots])
    for index, shot in enumerate(shots):
        record = shot.record
        channels = {channel.source: name for name, channel in shot.rig.channels.items()}
        # A logger's clock may stand at days, and has no trigger.
        start = record.t0 if abs(record.t0) > 10 * record.samples * record.dt else 0.0
        label = _label(shot) if 1 < len(shots) <= len(COLOURS) else ""
        for trace in record.traces:
            axes = panels[names.index(trace.name)]
            time, values = (
                (record.time[: len(trace.codes)] + trace.delay - start) / unit.size,
                trace.values,
            )
            axes.plot(*_envelope(time, values), color=colour(index), linewidth=0.8, label=label)
            if (clipped := trace.over_range & np.isfinite(values)).any():
                marked = _envelope(time[clipped], values[clipped])
                axes.plot(*marked, "x", color="black", markersize=3, label="clipped")
            axes.set_ylabel(f"{channels.get(trace.name, trace.name)} ({trace.unit})")
        panels[-1].set_xlabel(f"Time{' from the first sample' * bool(start)} ({unit.symbol})")
    subject = _label(shots[0]) if len(shots) == 1 else f"{len(shots)} shots"
    panels[0].set_title(f"{subject}, as recorded")
    for axes in panels if len(shots) == 1 else panels[:1]:
        add_legend(axes, loc="upper right")
    figure.align_ylabels()
    mark_simulated(figure, any(shot.simulated for shot in shots))
    return figure


def _label(shot: Shot) -> str:
    return file_label(shot) if shot.number is None else f"shot {shot.number}"


def _envelope(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest sample of each block, so that a long record keeps its spikes."""
    if len(values) <= 4 * _BLOCKS:
        return time, values
    starts = np.linspace(0, len(values), _BLOCKS, endpoint=False).astype(int)
    ends = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.repeat(time[starts], 2), np.column_stack(ends).ravel()
