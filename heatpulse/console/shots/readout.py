"""The values under the cursors, on as many lines as the overlaid shots need."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from heatpulse.console import theme
from heatpulse.text.tables import with_uncertainty

Cell = tuple[str, str]  # a text and its colour


class Reading(NamedTuple):
    name: str
    colour: str
    value: float
    u: float
    unit: str

    @property
    def number(self) -> str:
        return with_uncertainty(self.value, self.u) if self.u > 0 else f"{self.value:z.4g}"


def at_one_time(time: str, readings: Iterable[Reading]) -> list[Cell]:
    cells = ((f"{each.name} {each.number} {each.unit}", each.colour) for each in readings)
    return [(time, theme.TEXT), *cells]


def between_two(times: str, first: Iterable[Reading], second: Iterable[Reading]) -> list[Cell]:
    """A difference has no ±, since most of the two uncertainties is common to both."""
    at_a, at_b = ({each.name: each for each in readings} for readings in (first, second))
    cells = [(times, theme.TEXT)]
    for name, each in (at_a | at_b).items():
        a, b = (side[name].number if name in side else "–" for side in (at_a, at_b))
        both = name in at_a and name in at_b
        change = f", Δ {at_b[name].value - at_a[name].value:+z.4g}" if both else ""
        cells.append((f"{name} {a} → {b}{change} {each.unit}", each.colour))
    return cells


class Readout(QWidget):
    """Its height only grows until it is `reserve`d anew, so the plots stay put under the mouse."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: Sequence[Cell] = ()
        self._expected: Sequence[Sequence[Cell]] = ()
        self._lines = 1
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        self._set_lines(max(self._lines, self._lines_for(cells)))
        self.update()

    def reserve(self, expected: Sequence[Sequence[Cell]]) -> None:
        self._expected = expected
        self._set_lines(max(map(self._lines_for, [*expected, self.cells])))

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.reserve(self._expected)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for (text, colour), place in zip(self.cells, self.places(self.cells), strict=True):
                painter.setPen(QColor(colour))
                painter.drawText(place, Qt.TextFlag.TextSingleLine, text)

    def places(self, cells: Sequence[Cell]) -> list[QRect]:
        metrics, left, top, found = self.fontMetrics(), 0, 0, []
        for text, _ in cells:
            width = metrics.horizontalAdvance(text) + 2
            if left and left + width > self.width():
                left, top = 0, top + metrics.height()
            found.append(QRect(left, top, width, metrics.height()))
            left += width + metrics.height()
        return found

    def _lines_for(self, cells: Sequence[Cell]) -> int:
        return 1 + (self.places(cells)[-1].top() // self.fontMetrics().height() if cells else 0)

    def _set_lines(self, lines: int) -> None:
        if lines != self._lines:
            self._lines = lines
            self.updateGeometry()
