"""The channels as recorded. Only what the screen can show is drawn, so any length pans smoothly."""

import numpy as np
import numpy.ma  # or np.unique would import it as the first shot is drawn
import pyqtgraph as pg
from numpy.typing import NDArray

from heatpulse.console import theme
from heatpulse.console.background.pictures import RawChannel, RawRecord
from heatpulse.console.shots.panel import Panel
from rundata.base.arrays import Floats

_PIXELS_PER_BIN = 1.5


class RawPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Recorded (V)")
        self.record: RawRecord | None = None
        self.traces: list[pg.PlotCurveItem] = []
        self.pretrigger = self.plot.add_shade(theme.MUTED, 45, "vertical")
        self.clipping = pg.ScatterPlotItem(size=6, symbol="s", pen=None, brush=theme.BAD)
        self.clipping.setZValue(10)
        self.plot.view.addItem(self.clipping, ignoreBounds=True)
        self.plot.view.sigXRangeChanged.connect(lambda: self.redraw())
        self.plot.view.sigResized.connect(lambda: self.redraw())

    def show_record(self, record: RawRecord | None) -> None:
        self.record = record
        channels = record.channels if record else ()
        colours = [theme.CURVES[index % len(theme.CURVES)] for index in range(len(channels))]
        for colour in colours[len(self.traces) :]:
            self.traces.append(pg.PlotCurveItem(pen=colour, antialias=True, connect="finite"))
            self.plot.view.addItem(self.traces[-1], ignoreBounds=True)
        for index, trace in enumerate(self.traces):
            trace.setVisible(index < len(channels))
        names = {each.name: colour for each, colour in zip(channels, colours, strict=True)}
        if any(each.clipped.size for each in channels):
            names["■ clipped"] = theme.BAD
        self.legend.set_entries(names)
        self.redraw()

    def redraw(self) -> None:
        record = self.record
        self.pretrigger.setVisible(bool(record) and not self.plot.x_axis.log)
        self.clipping.clear()
        if record is None:
            return
        self.pretrigger.setRegion((1e3 * record.start, 1e3 * record.trigger))
        bins = max(int(self.plot.view.width() / _PIXELS_PER_BIN), 2)
        left, right = self.plot.view.viewRange()[0]
        borders = self.times(np.linspace(left, right, bins))
        samples = (borders - record.start) / record.dt
        samples[[0, -1]] += -1, 3  # lines run on beyond the frame
        for channel, trace in zip(record.channels, self.traces, strict=False):
            edges = np.unique(samples.clip(0, len(channel.codes)).astype(np.intp))
            ends = np.column_stack([edges[:-1], edges[1:] - 1]).ravel()
            x = self.positions(record.start + record.dt * ends)
            trace.setData(x, envelope(channel, edges))
            self._mark_clipping(channel, edges, x[::2])

    def fit_vertically(self) -> None:
        channels = self.record.channels if self.record else ()
        extremes = [envelope(each, np.array([0, len(each.codes)])) for each in channels]
        if finite := [value for pair in extremes for value in pair if np.isfinite(value)]:
            self.plot.view.setYRange(min(finite), max(finite), padding=0.06)

    def values_at(self, time: float) -> list[str]:
        if self.record is None:
            return []
        sample = round((time - self.record.start) / self.record.dt)
        return [
            f"{each.name} {float(each.codes[sample]) * each.scale + each.offset:.3g} {each.unit}"
            for each in self.record.channels
            if 0 <= sample < len(each.codes)
        ]

    def _mark_clipping(self, channel: RawChannel, edges: NDArray[np.intp], x: Floats) -> None:
        """At the first clipped sample of each bin that has one."""
        firsts = np.searchsorted(channel.clipped, edges)
        hit = (np.diff(firsts) > 0) & np.isfinite(x)
        if hit.any():
            y = channel.codes[channel.clipped[firsts[:-1][hit]]] * channel.scale + channel.offset
            # A file's over-range samples have no value, and are marked at the top.
            self.clipping.addPoints(x[hit], np.nan_to_num(y, nan=self.plot.view.viewRange()[1][1]))


def envelope(channel: RawChannel, edges: NDArray[np.intp]) -> Floats:
    """The lowest and the highest value between each two edges. No spike is lost."""
    codes, starts = channel.codes[: edges[-1]], edges[:-1]
    if not starts.size or not codes.size:
        return np.empty(0)
    pairs = np.column_stack([extreme.reduceat(codes, starts) for extreme in (np.fmin, np.fmax)])
    falling = codes[starts] > codes[edges[1:] - 1]  # or a smooth slope would seem to ring
    pairs[falling] = pairs[falling, ::-1]
    values: Floats = pairs.ravel().astype(float)
    return values * channel.scale + channel.offset
