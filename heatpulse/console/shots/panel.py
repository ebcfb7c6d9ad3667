"""What the plots of a shot share: a title with a legend, a time axis and the cursors."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from heatpulse.console import theme
from heatpulse.console.plot import Plot
from heatpulse.console.shots.readout import Reading
from heatpulse.console.widgets import Line, button, column, row
from heatpulse.plots import screen
from rundata.base.arrays import Floats

_NARROWEST = 0.6  # to which a legend's letters are squeezed


class Legend(QWidget):
    """A title, and names in the colours of their curves. Those in `hidden` are struck out."""

    clicked = Signal(str)

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.entries: dict[str, str] = {}
        self.hidden: set[str] = set()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip("Click a name to hide its trace, or to show it again")

    def set_entries(self, entries: dict[str, str]) -> None:
        self.entries = entries
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def places(self) -> tuple[list[QRectF], float]:
        """Of the title and each entry; and the factor by which they are squeezed to fit."""
        metrics, left, found = self.fontMetrics(), 0.0, []
        for text in (self.title, *self.entries):
            found.append(QRectF(left, 0, metrics.horizontalAdvance(text) + 2, self.height()))
            left = found[-1].right() + 0.5 * metrics.height()
        return found, max(min(self.width() / found[-1].right(), 1.0), _NARROWEST)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        places, squeeze = self.places()
        for name, place in zip(self.entries, places[1:], strict=True):
            if place.left() - 3 <= event.position().x() / squeeze <= place.right() + 3:
                self.clicked.emit(name)
                return

    def paintEvent(self, _: QPaintEvent) -> None:
        places, squeeze = self.places()
        words, font = [(self.title, theme.TEXT), *self.entries.items()], self.font()
        with QPainter(self) as painter:
            painter.scale(squeeze, 1.0)
            for (text, colour), place in zip(words, places, strict=True):
                font.setStrikeOut(text in self.hidden)
                painter.setFont(font)
                painter.setPen(QColor(theme.FAINT if text in self.hidden else colour))
                painter.drawText(place, Qt.TextFlag.TextSingleLine, text)


class Panel(QWidget):
    """Times come in seconds. A position is in the `time_unit`, or is the logarithm of that."""

    pointed = Signal(float)  # the position under the mouse
    enlarged = Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.time_unit = 1e-3  # [s]
        self.legend = Legend(title)
        self.plot = Plot()
        self.enlarge = button("□", self.enlarged.emit, "tiny")
        self.enlarge.setToolTip("Show this plot alone, or all again")
        self.time_label = Line(role="caption")
        self.time_label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.marker = self._line(pg.mkPen(theme.MUTED))
        self.runaway = self._line(pg.mkPen(theme.BAD, style=Qt.PenStyle.DotLine))
        self.cursors = [self._line(pg.mkPen(theme.WARNING), name) for name in "AB"]
        self.plot.canvas.scene().sigMouseMoved.connect(self._on_mouse)
        heading = row(self.legend, self.enlarge, wide=self.legend, gap=0)
        self.setLayout(column(heading, self.plot, self.time_label, tall=self.plot, gap=0))

    def redraw(self) -> None:
        """After the scale of an axis has changed, or a trace was hidden."""
        raise NotImplementedError

    def fit_vertically(self) -> None:
        raise NotImplementedError

    def values_at(self, time: float) -> list[Reading]:
        raise NotImplementedError

    def lines(self) -> Iterator[screen.Line]:
        """What is drawn, with times in the `time_unit`."""
        raise NotImplementedError

    def frame(self) -> screen.Frame:
        """The plot as it stands, for a figure."""
        logs = self.plot.x_axis.log, self.plot.y_axis.log
        across, up = (
            [10**end if log else end for end in span]
            for span, log in zip(self.plot.view.viewRange(), logs, strict=True)
        )
        marks = [
            (float(self.times([line.value()])[0]) / self.time_unit, name)
            for line, name in zip((*self.cursors, self.runaway), ("A", "B", "runaway"), strict=True)
            if line.isVisible()
        ]
        return screen.Frame(self.legend.title, list(self.lines()), (across, up), logs, marks)

    def positions(self, time: Floats | Sequence[float]) -> Floats:
        return scaled(np.asarray(time, dtype=float) / self.time_unit, log=self.plot.x_axis.log)

    def times(self, positions: Floats | Sequence[float]) -> Floats:
        along = np.asarray(positions, dtype=float)
        units: Floats = 10 ** along.clip(-30, 30) if self.plot.x_axis.log else along
        return self.time_unit * units

    def _line(self, pen: object, name: str | None = None) -> pg.InfiniteLine:
        """One with a name can be dragged."""
        label = {"label": name, "labelOpts": {"position": 0.93, "color": theme.WARNING}}
        line = pg.InfiniteLine(pen=pen, movable=bool(name), **(label if name else {}))
        line.hide()
        self.plot.view.addItem(line, ignoreBounds=True)
        return line

    def _on_mouse(self, place: QPointF) -> None:
        if self.plot.view.sceneBoundingRect().contains(place):
            self.pointed.emit(self.plot.view.mapSceneToView(place).x())


def scaled(values: Floats, *, log: bool) -> Floats:
    """NaN where a logarithmic axis has no place for a value."""
    return np.log10(np.where(values > 0, values, np.nan)) if log else values


def shade_of(colour: str) -> int | None:
    """Its place among the curves' colours."""
    return theme.CURVES.index(colour) if colour in theme.CURVES else None
