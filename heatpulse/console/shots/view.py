"""One shot, or several laid over each other: figures, flags, and four plots on one time axis."""

import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QStackedLayout, QWidget

from heatpulse.console import theme
from heatpulse.console.background.pictures import Picture, Reduced, pictures
from heatpulse.console.jobs import Jobs
from heatpulse.console.shots.curve_panel import CurvePanel, Series
from heatpulse.console.shots.panel import Panel
from heatpulse.console.shots.raw_panel import RawPanel
from heatpulse.console.widgets import GAP, Label, Line, button, card, column, row
from reduction.result import Method

MOST_OVERLAID = len(theme.CURVES)

_TIME_AXIS = "Time in ms from the heater's rising edge. Bands are ±2u."
_WITHOUT_A_PULSE = "Time in ms from the trigger."
_MOST_REMARKS = 3
_BREATH_MS = 5


class ShotView(QWidget):
    shown = Signal()

    def __init__(self, jobs: Jobs, absent: str) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._jobs = jobs
        self._wanted = 0  # counts the requests, so that `clear` can disown those under way
        self._cleared = 0
        self.title, self.figures = Line(role="caption"), Line(role="figures")
        self.remarks = [Line() for _ in range(_MOST_REMARKS)]
        self.readout = Line(role="caption")
        self.raw = RawPanel()
        self.wall = CurvePanel("Wall", "K")
        self.flux = CurvePanel("Heat flux", "W/m²")
        self.h = CurvePanel("h", "W/m²K")
        self.panels: tuple[Panel, ...] = (self.raw, self.wall, self.flux, self.h)
        self.log_time = button("log t", self._rescale, "small", checkable=True)
        self.log_h = button("log h", self._rescale, "small", checkable=True)
        self.log_h.setChecked(True)
        self.h.plot.y_axis.log = True
        self.fit_pulse = button("Pulse", self._fit, "small")
        self.fit_record = button("Record", lambda: self._fit(whole=True), "small")
        self.absent = Label(absent, "caption")
        self.absent.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.absent.setWordWrap(True)
        self._lay_out()

    def request(self, folder: Path, numbers: Sequence[int], method: Method = "refined") -> None:
        """If shots come faster than they are drawn, only the latest is."""
        self._wanted += 1
        work = functools.partial(pictures, folder, numbers[:MOST_OVERLAID], method)
        on_answer = functools.partial(self._receive, self._wanted)
        self._jobs.submit(work, on_answer, self._fail, topic=self)

    def clear(self, reason: str) -> None:
        self._cleared = self._wanted
        self._fail(reason)

    def leaveEvent(self, event: QEvent) -> None:
        self._drop_cursor()
        super().leaveEvent(event)

    def _lay_out(self) -> None:
        self._grid = grid = QGridLayout()
        grid.setVerticalSpacing(GAP)
        grid.setHorizontalSpacing(3 * GAP)
        for index, panel in enumerate(self.panels):
            grid.addWidget(panel, *divmod(index, 2))
            grid.setRowStretch(index // 2, 1)
            grid.setColumnStretch(index % 2, 1)
            panel.pointed.connect(functools.partial(self._point, panel))
            panel.plot.view.sigXRangeChanged.connect(lambda _, span: self._show_span(span))
        heading = column(self.title, self.figures, gap=0)
        tools = self.log_time, self.log_h, self.fit_pulse, self.fit_record
        top = row(heading, *tools, wide=heading)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(card(column(self.absent)))
        self._pages.addWidget(
            card(column(top, *self.remarks, grid, self.readout, tall=grid, gap=3))
        )

    def _fail(self, reason: str) -> None:
        self.picture = None
        self.raw.show_record(None)
        self.absent.setText(reason)
        self._pages.setCurrentIndex(0)
        self.shown.emit()

    def _receive(self, request: int, picture: Picture) -> None:
        if request <= self._cleared:
            return
        # Painting comes a moment later, so that a click on STOP need not wait for both.
        self.setUpdatesEnabled(False)
        QTimer.singleShot(_BREATH_MS, self, self._paint)
        self.picture, shots = picture, picture.reduced
        self._pages.setCurrentIndex(1)
        others = f"; and {len(shots) - 1} more" if shots[1:] else ""
        self.title.say(picture.title + " (simulated)" * picture.simulated + others)
        self.figures.say((shots[0].figures or "Not reduced") if shots else "Reducing…")
        self._show_remarks(shots)
        if picture.raw:
            self.raw.show_record(picture.raw)
        self._drop_cursor()
        self._show_curves(shots)
        self._make_room(curves=not shots or bool(self.wall.series))
        if picture.raw:
            self._fit()
        else:
            for panel in (self.wall, self.flux, self.h):
                panel.fit_vertically()
        self.shown.emit()

    def _paint(self) -> None:
        self.setUpdatesEnabled(True)

    def _make_room(self, *, curves: bool) -> None:
        """A record that cannot be reduced gets all of it."""
        for panel in (self.wall, self.flux, self.h):
            panel.setVisible(curves)
        self._grid.setRowStretch(1, int(curves))
        self._grid.setColumnStretch(1, int(curves))

    def _show_remarks(self, shots: Sequence[Reduced]) -> None:
        numbers: dict[str, list[str]] = {}
        for shot in shots:
            for text in (*(flag.meaning for flag in shot.flags), *shot.remarks):
                numbers.setdefault(text, []).append(f"#{shot.number}")
        texts = [
            f"⚠ {' '.join(of) + ': ' if shots[1:] else ''}{text}" for text, of in numbers.items()
        ]
        texts[_MOST_REMARKS - 1 :] = ["\n".join(texts[_MOST_REMARKS - 1 :])]
        for line, text in zip(self.remarks, texts + [""] * _MOST_REMARKS, strict=False):
            line.say(text, "warning")
            line.setVisible(bool(text))

    def _show_curves(self, shots: Sequence[Reduced]) -> None:
        """One shot has a colour for each thermometer, and several have one for each shot."""
        wall, flux, h, alone = [], [], [], len(shots) == 1
        channels = list(self.raw.legend.entries)
        for index, shot in enumerate(shots):
            tag = "" if alone else f"#{shot.number}"
            for name, curve in shot.curves.items():
                place = channels.index(name) if alone and name in channels else index
                look = f"{tag} {name}".strip(), tag or name, theme.CURVES[place % MOST_OVERLAID]
                wall.append(Series(*look, curve.time, curve.temperature, curve.u_temperature))
                flux.append(Series(*look, curve.time, curve.heat_flux))
                known = np.where(curve.h > 2 * curve.u_h, curve.h, np.nan)  # as in the report
                h.append(Series(*look, curve.time, known, curve.u_h))
            colour = theme.TEXT if alone else theme.CURVES[index]
            for curve in list(shot.curves.values())[:1]:
                look = f"{tag} released".strip(), "- - released", colour
                flux.append(Series(*look, curve.time, curve.released_flux, guide=True))
            if model := shot.model:
                look = f"{tag} predicted".strip(), "- - predicted", colour
                wall.append(Series(*look, model.time, model.temperature, guide=True))
                h.append(Series(*look, model.time, model.h, guide=True))
        resting = (curve.bulk_temperature for shot in shots for curve in shot.curves.values())
        self.wall.show_series(wall, floor=min(resting, default=np.nan))
        self.flux.show_series(flux, floor=0.0)
        self.h.show_series(h)

    def _rescale(self) -> None:
        self.h.plot.y_axis.log = self.log_h.isChecked()
        for panel in self.panels:
            panel.plot.x_axis.log = self.log_time.isChecked()
            panel.redraw()
        self._drop_cursor()
        self._fit()

    def _fit(self, *, whole: bool = False) -> None:
        if (record := self.raw.record) is None:
            return
        start, end = record.start, record.end
        if record.width and not whole:
            start, end = max(start, -0.12 * record.width), min(end, 1.12 * record.width)
        end = max([end, *(each.time[-1] for each in self.wall.series)])  # if overlaid and longer
        if self.log_time.isChecked():
            start = max(record.dt, end / 1000)
            end = max(end, 10 * start)
        self._show_span(self.raw.positions([start, end]).tolist())
        for panel in self.panels:
            panel.fit_vertically()

    def _show_span(self, span: list[float]) -> None:
        # pyqtgraph's own link lines views up on the screen, which suits only a column of them.
        for panel in self.panels:
            if panel.plot.view.viewRange()[0] != list(span):
                panel.plot.view.setXRange(*span, padding=0)

    def _point(self, under: Panel, position: float) -> None:
        for panel in self.panels:
            panel.marker.setValue(position)
            panel.marker.show()
        time = float(under.times([position])[0])
        self.readout.say("    ".join([f"{1e3 * time:.5g} ms", *under.values_at(time)]))

    def _drop_cursor(self) -> None:
        for panel in self.panels:
            panel.marker.hide()
        self.readout.say(
            _TIME_AXIS if self.raw.record and self.raw.record.width else _WITHOUT_A_PULSE
        )
