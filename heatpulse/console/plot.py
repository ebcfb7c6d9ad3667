"""A plot with plain numbers on its axes. No text of the user's ever enters pyqtgraph."""

import math
from collections.abc import Iterator, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics
from PySide6.QtWidgets import QWidget

from heatpulse.console import theme
from heatpulse.console.widgets import column

_DECADES = 300  # beyond them a float overflows
_GRID_ALPHA = 70


class Axis(pg.AxisItem):  # type: ignore[misc]
    """With `log`, positions are decimal logarithms."""

    log = False
    room = 60.0  # [px] for each tick

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        return [(1.0, ticks(low, high, max(size / self.room, 2.0), log=self.log))]

    def tickStrings(self, values: Sequence[float], _scale: float, _step: float) -> list[str]:
        numbers = (10**value if self.log else value for value in values)
        return [f"{number:.7g}".replace("-", "−") for number in numbers]


class Plot(QWidget):
    """`digits` is the room for the numbers of the vertical axis."""

    def __init__(self, digits: int = 6) -> None:
        super().__init__()
        self._digits = digits
        self.x_axis, self.y_axis = Axis("bottom"), Axis("left")
        self.canvas = pg.PlotWidget(
            background=theme.CARD,
            axisItems={"bottom": self.x_axis, "left": self.y_axis},
            enableMenu=False,
        )
        self.canvas.hideButtons()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumSize(60, 40)
        self.view = self.canvas.getViewBox()
        self.view.disableAutoRange()
        # pyqtgraph would put this off until it paints, and then paint all a second time.
        self.view.sigRangeChanged.connect(lambda view, *_: view.updateMatrix())
        for axis in (self.x_axis, self.y_axis):
            axis.setPen(theme.FAINT)
            axis.setTextPen(theme.MUTED)
            axis.setGrid(_GRID_ALPHA)
            axis.setZValue(-1000)
            axis.setStyle(textFillLimits=[(0, 2.0)], maxTextLevel=0)
        self.setLayout(column(self.canvas))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            font = QFont(self.font())
            font.setPixelSize(max(round(0.9 * font.pixelSize()), 9))
            metrics = QFontMetrics(font)
            self.y_axis.setWidth(metrics.horizontalAdvance("0" * self._digits) + 6)
            self.x_axis.setHeight(metrics.height() + 4)
            self.x_axis.room, self.y_axis.room = 4.0 * metrics.height(), 1.7 * metrics.height()
            for axis in (self.x_axis, self.y_axis):
                axis.setTickFont(font)
        super().changeEvent(event)

    def add_shade(self, colour: str, alpha: int, orientation: str) -> pg.LinearRegionItem:
        shade = pg.LinearRegionItem(
            orientation=orientation, brush=faded(colour, alpha), pen=pg.mkPen(None), movable=False
        )
        shade.setZValue(-10)
        shade.hide()
        self.view.addItem(shade, ignoreBounds=True)
        return shade


def faded(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


def ticks(low: float, high: float, most: float, *, log: bool) -> list[float]:
    """The positions of about `most` round numbers, or fewer."""
    if not 0 < high - low < math.inf or (log and max(-low, high) > _DECADES):
        return []
    if not log:
        power = 10 ** math.floor(math.log10((high - low) / most))
        step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= most * 1.2)
        return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if high - low < 0.8:
        return [math.log10(each) for each in ticks(10**low, 10**high, most, log=False)]
    return [each for each in _log_ticks(low, high, most / (high - low)) if low <= each <= high]


def _log_ticks(low: float, high: float, per_decade: float) -> Iterator[float]:
    factors = (1, 2, 5) if per_decade >= 2.7 else (1, 3) if per_decade >= 1.8 else (1,)
    stride = math.ceil(0.8 / per_decade)
    for decade in range(math.floor(low / stride) * stride, math.ceil(high) + 1, stride):
        yield from (decade + math.log10(factor) for factor in factors)
