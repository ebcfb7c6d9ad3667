"""What the four plots of a shot share: a title with a legend, a time axis and a cursor."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from heatpulse.console import theme
from heatpulse.console.plot import Plot
from heatpulse.console.widgets import column
from rundata.base.arrays import Floats


class Legend(QWidget):
    """A title, and names in the colours of their curves."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.entries: dict[str, str] = {}
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set_entries(self, entries: dict[str, str]) -> None:
        self.entries = entries
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, _: QPaintEvent) -> None:
        metrics = self.fontMetrics()
        words = [(self.title, theme.TEXT), *self.entries.items()]
        gap = 0.7 * metrics.height()
        needed = sum(metrics.horizontalAdvance(text) + gap for text, _ in words) - gap
        with QPainter(self) as painter:
            painter.scale(max(min(self.width() / needed, 1.0), 0.7), 1.0)
            left = 0.0
            for text, colour in words:
                painter.setPen(QColor(colour))
                place = QRectF(left, 0, needed, self.height())
                painter.drawText(place, Qt.TextFlag.TextSingleLine, text)
                left += metrics.horizontalAdvance(text) + gap


class Panel(QWidget):
    """Times come in seconds. A position on the time axis is in ms, or is the logarithm of that."""

    pointed = Signal(float)  # the position under the mouse

    def __init__(self, title: str) -> None:
        super().__init__()
        self.legend = Legend(title)
        self.plot = Plot()
        self.marker = pg.InfiniteLine(pen=pg.mkPen(theme.MUTED))
        self.marker.hide()
        self.plot.view.addItem(self.marker, ignoreBounds=True)
        self.plot.canvas.scene().sigMouseMoved.connect(self._on_mouse)
        self.setLayout(column(self.legend, self.plot, tall=self.plot, gap=0))

    def redraw(self) -> None:
        """After the scale of an axis has changed."""
        raise NotImplementedError

    def fit_vertically(self) -> None:
        raise NotImplementedError

    def values_at(self, time: float) -> list[str]:
        raise NotImplementedError

    def positions(self, time: Floats | Sequence[float]) -> Floats:
        return scaled(1e3 * np.asarray(time, dtype=float), log=self.plot.x_axis.log)

    def times(self, positions: Floats | Sequence[float]) -> Floats:
        along = np.asarray(positions, dtype=float)
        milliseconds: Floats = 10 ** along.clip(-30, 30) if self.plot.x_axis.log else along
        return 1e-3 * milliseconds

    def _on_mouse(self, place: QPointF) -> None:
        if self.plot.view.sceneBoundingRect().contains(place):
            self.pointed.emit(self.plot.view.mapSceneToView(place).x())


def scaled(values: Floats, *, log: bool) -> Floats:
    """NaN where a logarithmic axis has no place for a value."""
    return np.log10(np.where(values > 0, values, np.nan)) if log else values
