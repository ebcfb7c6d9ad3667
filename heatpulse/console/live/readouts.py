"""The gauges, as large numbers beside strip charts."""

import collections
import math
import time

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, QTimer
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from daq import events
from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.plot import Plot
from heatpulse.console.widgets import GAP, Line, card, column, row
from rundata.plan.step import shown

_TITLES: dict[events.Quantity, str] = {
    "pressure": "Pressure",
    "mass_flow": "Flow",
    "bulk_temperature": "Temperature",
}
_SPANS = (30.0, 120.0, 600.0)  # [s] of a chart, which widens as it fills
_MOST_POINTS = 1500
_STALE = 5.0  # [s]; gauges are not read while the loop waits for the operator, or for a record
_REFRESH_MS = 250
_PER_ROW = 4


class Readout(QWidget):
    """`quantity` tells the unit. Times are `time.monotonic`."""

    def __init__(self, title: str, quantity: events.Quantity) -> None:
        super().__init__()
        scale, self._unit = shown(quantity, 1.0).split(" ")
        self._scale = float(scale)
        self._history: collections.deque[tuple[float, float]] = collections.deque(
            maxlen=_MOST_POINTS
        )
        self._band: tuple[float, float] | None = None
        self.title = Line(f"{title} ({self._unit})", "caption")
        self.value, self.target = Line("–", "value"), Line(role="caption")
        self.chart = Plot(digits=5)
        self.chart.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.chart.view.setMouseEnabled(False, False)
        self.shade = self.chart.add_shade(theme.GOOD, 50, "horizontal")
        self._curve = pg.PlotCurveItem(pen=theme.TEXT, antialias=True, connect="finite")
        self.chart.view.addItem(self._curve, ignoreBounds=True)
        words = column(self.title, self.value, self.target, gap=0)
        both = row(words, self.chart)
        both.setStretch(0, 8)
        both.setStretch(1, 9)
        self.setLayout(column(card(both)))

    def sizeHint(self) -> QSize:
        return QSize(0, round(6.4 * self.fontMetrics().height()))

    def aim(self, band: tuple[float, float] | None) -> None:
        self._band = band and (band[0] * self._scale, band[1] * self._scale)
        self.shade.setVisible(bool(band))
        if self._band:
            self.shade.setRegion(self._band)

    def forget(self) -> None:
        self._history.clear()
        self._curve.clear()
        self.value.say("–")
        self.target.say("")

    def add(self, now: float, value: float) -> None:
        self._history.append((now, value * self._scale))

    def refresh(self, now: float, *, connected: bool) -> None:
        if not self._history:
            return
        then, value = self._history[-1]
        tone, target = "", ""
        if self._band:
            low, high = self._band
            inside = low <= value <= high
            tone = "good" if inside else "warning"
            sign = "✓" if inside else "▲" if value > high else "▼"
            target = f"{sign} {(low + high) / 2:.4g} ± {(high - low) / 2:.2g}"
        if math.isnan(value):
            tone, target = "bad", "beyond its range"
        if not connected or now - then > _STALE:
            tone, target = "faint", f"{now - then:.0f} s ago" if connected else "not being read"
        self.value.say("–" if math.isnan(value) else _four_digits(value), tone)
        self.target.say(target)
        if connected and self.isVisible():
            self._draw(now)

    def _draw(self, now: float) -> None:
        times, values = np.array(self._history).T
        span = next((each for each in _SPANS if each >= now - times[0]), _SPANS[-1])
        self.chart.x_axis.setTicks([[(-span / 2, f"−{span / 2:.0f} s")]])
        recent = times >= now - span
        self._curve.setData(times[recent] - now, values[recent], connect="finite")
        seen = np.r_[values[recent & np.isfinite(values)], self._band or ()]
        if seen.size:
            middle = (seen.min() + seen.max()) / 2
            half = max(np.ptp(seen) / 2, 0.002 * abs(middle), 0.002)
            marks = middle - half, middle + half
            self.chart.y_axis.setTicks([[(each, _four_digits(each)) for each in marks]])
            frame = middle - 1.5 * half, middle + 1.5 * half
            self.chart.view.setRange(xRange=(-span, 0), yRange=frame, padding=0)


def _four_digits(value: float) -> str:
    places = 3 if abs(value) < 9.9995 else 2 if abs(value) < 99.995 else 1
    return f"{value:.{places}f}"


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.quantities: dict[events.Quantity, Readout] = {}
        self.thermometers: dict[str, Readout] = {}
        # Made before the window shows, which would otherwise stall for them.
        self._usual = {quantity: Readout(title, quantity) for quantity, title in _TITLES.items()}
        for each in self._usual.values():
            each.setParent(self)
            each.hide()
        self._connected = False
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()

    def apply(self, report: messages.Report) -> None:
        match report:
            case messages.Loaded():
                self._equip(report)
            case events.StepStarted(bands=bands):
                for quantity, readout in self.quantities.items():
                    readout.aim(bands.get(quantity))
            case events.Readings():
                self._connected, now = True, time.monotonic()
                for quantity, readout in self.quantities.items():
                    readout.add(now, report.quantities.get(quantity, math.nan))
                for name, readout in self.thermometers.items():
                    readout.add(now, report.temperatures.get(name, math.nan))
            case messages.Ended():
                self._connected = False

    def _equip(self, rig: messages.Loaded) -> None:
        if rig.gauged != set(self.quantities) or rig.thermometers != tuple(self.thermometers):
            for readout in (*self.quantities.values(), *self.thermometers.values()):
                self._grid.removeWidget(readout)
                readout.hide()
            for place in range(_PER_ROW):
                self._grid.setColumnStretch(place, 0)
            for readout in self.thermometers.values():
                readout.deleteLater()
            self.quantities = {q: self._placed(self._usual[q]) for q in _TITLES if q in rig.gauged}
            self.thermometers = {
                name: self._placed(Readout(name, "bulk_temperature")) for name in rig.thermometers
            }
        for readout in self.quantities.values():
            readout.aim(None)

    def forget(self) -> None:
        """Another rig's readings must not pass for this one's."""
        for readout in (*self._usual.values(), *self.thermometers.values()):
            readout.forget()

    def _placed(self, readout: Readout) -> Readout:
        line, place = divmod(self._grid.count(), _PER_ROW)
        self._grid.addWidget(readout, line, place)
        self._grid.setColumnStretch(place, 1)
        readout.show()
        return readout

    def _refresh(self) -> None:
        for readout in (*self.quantities.values(), *self.thermometers.values()):
            readout.refresh(time.monotonic(), connected=self._connected)
