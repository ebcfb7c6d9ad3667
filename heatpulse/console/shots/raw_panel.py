"""The channels as recorded. Only what the screen can show is drawn, so any length pans smoothly."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import numpy.ma  # or np.unique would import it as the first shot is drawn
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QTimer

from heatpulse.console import theme
from heatpulse.console.background.pictures import RawChannel, RawRecord
from heatpulse.console.shots.panel import Panel
from heatpulse.console.shots.readout import Reading
from heatpulse.plots.screen import Frame, Line
from rundata.base.arrays import Floats

_PIXELS_PER_BIN = 1.5
_LANE = 0.8  # of the distance between two lanes
_CLIPPED = "■ clipped"


class RawPanel(Panel):
    """With `in_lanes`, each channel fills a strip of its own, from its lowest to its highest."""

    def __init__(self) -> None:
        super().__init__("Recorded (V)")
        # A new shot changes the record, the span and the size at once, and each pass is slow.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.redraw)
        self.record: RawRecord | None = None
        self.in_lanes = False
        self._extremes: list[tuple[float, float]] = []  # of each channel
        self._ticks: list[tuple[float, str]] = []
        self.traces: list[pg.PlotCurveItem] = []
        self.pretrigger = self.plot.add_shade(theme.MUTED, 45, "vertical")
        self.clipping = pg.ScatterPlotItem(size=6, symbol="s", pen=None, brush=theme.BAD)
        self.clipping.setZValue(10)
        self.plot.view.addItem(self.clipping, ignoreBounds=True)
        self.plot.view.sigXRangeChanged.connect(lambda: self._soon.start())
        self.plot.view.sigResized.connect(lambda: self._soon.start())

    def show_record(self, record: RawRecord | None) -> None:
        self.record = record
        channels = record.channels if record else ()
        colours = [theme.CURVES[index % len(theme.CURVES)] for index in range(len(channels))]
        for colour in colours[len(self.traces) :]:
            self.traces.append(pg.PlotCurveItem(pen=colour, antialias=True, connect="finite"))
            self.plot.view.addItem(self.traces[-1], ignoreBounds=True)
        self._extremes = [each.extremes for each in channels]
        units = ", ".join(dict.fromkeys(each.unit or "?" for each in channels))
        self.legend.title = f"Recorded ({units or 'V'})"
        names = {each.name: colour for each, colour in zip(channels, colours, strict=True)}
        if any(each.clipped.size for each in channels):
            names[_CLIPPED] = theme.BAD
        self.legend.set_entries(names)
        self._soon.start()

    def redraw(self) -> None:
        record = self.record
        self.pretrigger.setVisible(bool(record) and not self.plot.x_axis.log)
        self.clipping.clear()
        if record is None:
            return
        self.pretrigger.setRegion((record.start / self.time_unit, record.trigger / self.time_unit))
        bins = max(int(self.plot.view.width() / _PIXELS_PER_BIN), 2)
        left, right = self.plot.view.viewRange()[0]
        borders = self.times(np.linspace(left, right, bins))
        samples = (borders - record.start) / record.dt
        samples[[0, -1]] += -2, 3  # lines run on beyond the frame
        drawn = self._drawn()
        for index, trace in enumerate(self.traces):
            trace.setVisible(index in drawn)
        for index, channel in drawn.items():
            edges = np.unique(samples.clip(0, len(channel.codes)).astype(np.intp))
            ends = np.column_stack([edges[:-1], edges[1:] - 1]).ravel()
            x = self.positions(record.start + channel.delay + record.dt * ends)
            self.traces[index].setData(x, envelope(channel, edges))
            if _CLIPPED not in self.legend.hidden:
                self._mark_clipping(channel, edges, x[::2])
        if (ticks := self._lane_ticks(drawn)) != self._ticks:
            self._ticks = ticks
            self.plot.y_axis.setTicks([ticks] if ticks else None)

    def fit_vertically(self) -> None:
        drawn = self._drawn()
        if self.in_lanes:
            self.plot.view.setYRange(-len(drawn) + 1, _LANE, padding=0.05)
        elif drawn:
            ends = [end for index in drawn for end in self._extremes[index]]
            self.plot.view.setYRange(min(ends), max(ends), padding=0.06)

    def values_at(self, time: float) -> list[Reading]:
        if (record := self.record) is None:
            return []
        found = []
        for index in self._drawn():
            each = record.channels[index]
            sample = round((time - record.start - each.delay) / record.dt)
            if 0 <= sample < len(each.codes):
                value = float(each.codes[sample]) * each.scale + each.offset
                found.append(
                    Reading(each.name, self.legend.entries[each.name], value, 0, each.unit)
                )
        return found

    def lines(self) -> Iterator[Line]:
        for index, channel in self._drawn().items():
            x, y = self.traces[index].getData()
            yield Line(channel.name, index, self.times(x) / self.time_unit, y)
        x, y = self.clipping.getData()
        if len(x):
            yield Line("clipped", None, self.times(x) / self.time_unit, y, style="x")

    def frame(self) -> Frame:
        ends = (self._extremes[index] for index in self._drawn() if self.in_lanes)
        ticks = [
            (_LANE / 2 - lane, f"{low:z.2g} to {high:z.2g}")
            for lane, (low, high) in enumerate(ends)
        ]
        return dataclasses.replace(super().frame(), ticks=ticks)

    def _drawn(self) -> dict[int, RawChannel]:
        """By their place in the record, the channels that are not hidden, scaled as drawn."""
        drawn: dict[int, RawChannel] = {}
        for index, each in enumerate(self.record.channels if self.record else ()):
            if each.name in self.legend.hidden:
                continue
            if self.in_lanes:
                low, high = self._extremes[index]
                factor = _LANE / ((high - low) or 1.0)
                offset = (each.offset - low) * factor - len(drawn)
                each = dataclasses.replace(each, scale=each.scale * factor, offset=offset)
            drawn[index] = each
        return drawn

    def _lane_ticks(self, drawn: dict[int, RawChannel]) -> list[tuple[float, str]]:
        """Two values in each lane; or its channel's name, if both would not fit."""
        if not (self.in_lanes and drawn):
            return []
        if self.plot.view.height() / len(drawn) < 2.4 * self.fontMetrics().height():
            return [(_LANE / 2 - lane, each.name[:5]) for lane, each in enumerate(drawn.values())]
        ticks = []
        for lane, index in enumerate(drawn):
            low, high = self._extremes[index]
            for share in (0.2, 0.8):
                ticks.append((share * _LANE - lane, f"{low + share * (high - low):z.3g}"))
        return ticks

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
