"""The plots of a shot on one time axis, with their cursors."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from heatpulse.console import theme
from heatpulse.console.background.pictures import RawRecord, Reduced
from heatpulse.console.shots import readout
from heatpulse.console.shots.curve_panel import CurvePanel
from heatpulse.console.shots.panel import Panel
from heatpulse.console.shots.raw_panel import RawPanel
from heatpulse.console.shots.series import series_of
from heatpulse.console.widgets import GAP, column
from heatpulse.text.units import unit_for

_HINT = "Bands are ±2u. Point at a plot to read it."


class ShotPlots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.raw = RawPanel()
        self.wall, self.flux = CurvePanel("Wall", "K"), CurvePanel("Heat flux", "W/m²")
        self.h = CurvePanel("h", "W/m²K")
        self.downstream = CurvePanel("Downstream", "K", noisy=True)
        self.pressure = CurvePanel("Pressure rise", "Pa", noisy=True)
        self._curves = self.wall, self.flux, self.h, self.downstream, self.pressure
        self.panels: tuple[Panel, ...] = (self.raw, *self._curves)
        self.shown: list[Panel] = []
        self.readout = readout.Readout()
        self.time_label = ""
        self.h.plot.y_axis.log = True
        self._hidden: set[str] = set()
        self._reducing = False
        self._enlarged: Panel | None = None
        self._read: Panel = self.wall  # the plot that was pointed at last
        self._cursors: list[float] = []  # their times
        self._runaway: float | None = None
        self._unit = "ms"
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setHorizontalSpacing(2 * GAP)
        self.setLayout(column(self._grid, self.readout, tall=self._grid, gap=2))
        for panel in self.panels:
            panel.setParent(self)
            panel.hide()
            panel.legend.hidden = self._hidden
            panel.legend.clicked.connect(self._hide_or_show)
            panel.enlarged.connect(partial(self._enlarge, panel))
            panel.pointed.connect(partial(self._point, panel))
            panel.plot.view.sigXRangeChanged.connect(lambda _, span: self._show_span(span))
            for index, cursor in enumerate(panel.cursors):
                cursor.sigDragged.connect(partial(self._drag, panel, index))
        self._arrange()

    def show_record(self, record: RawRecord | None) -> None:
        if record:
            unit = unit_for("s", [record.width or record.end - record.start])
            origin = "the rising edge" if record.width else "the trigger"
            self._unit, self.time_label = unit.symbol, f"Time from {origin} ({unit.symbol})"
            for panel in self.panels:
                panel.time_unit = unit.size
                panel.time_label.say(self.time_label)
        self.raw.show_record(record)

    def show_curves(self, shots: Sequence[Reduced]) -> None:
        """No shots means that they are still being reduced."""
        found = series_of(shots, list(self.raw.legend.entries))
        resting = (curve.bulk_temperature for shot in shots for curve in shot.curves.values())
        self.wall.show_series(found["wall"], floor=min(resting, default=np.nan))
        self.flux.show_series(found["flux"], floor=0.0, si="W_m2")
        self.h.show_series(found["h"])
        self.downstream.show_series(found["K"])
        self.pressure.show_series(found["Pa"])
        self._reducing, self._runaway = not shots, None
        self._arrange()
        self._place_lines()

    def mark_runaway(self, time: float | None) -> None:
        self._runaway = time
        self._place_lines()

    def set_scales(self, *, log_time: bool, log_h: bool, own: bool) -> None:
        """With `own`, each recorded channel has a scale of its own."""
        self.h.plot.y_axis.log, self.raw.in_lanes = log_h, own
        for panel in self.panels:
            panel.plot.x_axis.log = log_time
            panel.redraw()
        self._place_lines()

    def set_cursors(self, on: bool) -> None:
        left, right = self.raw.plot.view.viewRange()[0]
        places = [left + share * (right - left) for share in (0.25, 0.75)]
        self._cursors = self.raw.times(places).tolist() if on else []
        self._place_lines()

    def fit(self, *, whole: bool) -> None:
        if (record := self.raw.record) is None:
            return
        start, end = record.start, record.end
        if record.width and not whole:
            start, end = max(start, -0.12 * record.width), min(end, 1.12 * record.width)
        end = max([end, *(each.time[-1] for each in self.wall.series)])  # if overlaid and longer
        if self.raw.plot.x_axis.log:
            start = max(record.dt, end / 1000)
            end = max(end, 10 * start)
        self._show_span(self.raw.positions([start, end]).tolist())
        self.fit_vertically()
        if not all(start <= time <= end for time in self._cursors):
            self.set_cursors(True)

    def fit_vertically(self) -> None:
        for panel in self.panels:
            panel.fit_vertically()

    def leaveEvent(self, event: QEvent) -> None:
        self._place_lines()
        super().leaveEvent(event)

    def _arrange(self) -> None:
        """A plot with nothing in it leaves its room to the others."""
        coming = (self.wall, self.flux, self.h) if self._reducing else ()
        filled: list[Panel] = [self.raw, *(p for p in self._curves if p.series or p in coming)]
        shown = [self._enlarged] if self._enlarged and self._enlarged in filled else filled
        if (self._reducing and len(self.shown) > len(shown) > 1) or shown == self.shown:
            return
        self.shown, columns = shown, math.ceil(len(shown) / 2)
        for panel in self.panels:
            self._grid.removeWidget(panel)
            panel.setVisible(panel in shown)
        for index, panel in enumerate(shown):
            self._grid.addWidget(panel, *divmod(index, columns))
            panel.time_label.setVisible(index >= len(shown) - columns)
        for place in range(3):
            self._grid.setColumnStretch(place, int(place < columns))
            self._grid.setRowStretch(place, 10 + place if place * columns < len(shown) else 0)

    def _enlarge(self, panel: Panel) -> None:
        self._enlarged = None if self.shown == [panel] else panel
        self._arrange()
        self._place_lines()

    def _hide_or_show(self, name: str) -> None:
        self._hidden ^= {name}
        for panel in self.panels:
            panel.legend.update()
            panel.redraw()
        self.fit_vertically()
        self._place_lines()

    def _show_span(self, span: list[float]) -> None:
        # pyqtgraph's own link lines views up on the screen, which suits only a column of them.
        for panel in self.panels:
            if panel.plot.view.viewRange()[0] != list(span):
                panel.plot.view.setXRange(*span, padding=0)

    def _point(self, under: Panel, position: float) -> None:
        self._read = under
        if not self._cursors:
            for panel in self.shown:
                panel.marker.setValue(position)
                panel.marker.show()
        self.readout.say(self._cells(under, float(under.times([position])[0])))

    def _drag(self, panel: Panel, index: int, _: object) -> None:
        self._read = panel
        self._cursors[index] = float(panel.times([panel.cursors[index].value()])[0])
        self._place_lines(reserve=False)

    def _place_lines(self, *, reserve: bool = True) -> None:
        times = [*(self._cursors or [math.nan] * 2), self._runaway or math.nan]
        for panel in self.panels:
            panel.marker.hide()
            for line, place in zip(
                (*panel.cursors, panel.runaway), panel.positions(times), strict=True
            ):
                line.setVisible(math.isfinite(place))
                if math.isfinite(place):
                    line.setValue(place)
        read = self._read if self._read in self.shown else self.shown[0]
        self.readout.say(self._cells(read, 0.0) if self._cursors else [(_HINT, theme.MUTED)])
        if reserve and (record := self.raw.record):
            middle = (record.width or record.end) / 1.7
            self.readout.reserve([self._cells(panel, middle) for panel in self.shown])

    def _cells(self, panel: Panel, time: float) -> list[readout.Cell]:
        """At the cursors, if they are on, and otherwise at this time."""
        size, unit = panel.time_unit, self._unit
        if not self._cursors:
            return readout.at_one_time(f"{time / size:.5g} {unit}", panel.values_at(time))
        a, b = self._cursors
        times = f"A {a / size:.4g} → B {b / size:.4g}, Δ {(b - a) / size:+.4g} {unit}"
        return readout.between_two(times, panel.values_at(a), panel.values_at(b))
