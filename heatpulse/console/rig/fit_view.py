"""A calibration's points over their residuals."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from heatpulse.console import theme
from heatpulse.console.background.fit_pictures import FitPicture
from heatpulse.console.plot import Plot
from heatpulse.console.widgets import Line, column
from rundata.base.arrays import Floats


class _Scatter(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.plot = Line(), Plot(digits=7)
        self.points = pg.ScatterPlotItem(size=8, pen=None)
        self.plot.view.addItem(self.points, ignoreBounds=True)
        self.setLayout(column(self.title, self.plot, tall=self.plot, gap=0))

    def draw(self, title: str, x: Floats, y: Floats, outliers: Floats, *, about_zero: bool) -> None:
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        colours = [theme.BAD if each == 1 else theme.ACCENT for each in outliers[known]]
        self.title.say(title)
        self.points.setData(x, y, brush=colours or theme.ACCENT)
        if y.size:
            most = float(np.abs(y).max()) or 1.0
            self.plot.view.setYRange(*((-most, most) if about_zero else _span(y)), padding=0.12)


class FitView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.measured, self.residuals = _Scatter(), _Scatter()
        self.residuals.plot.view.addItem(pg.InfiniteLine(0, 0, theme.MUTED), ignoreBounds=True)
        self.residuals.plot.view.setXLink(self.measured.plot.view)
        self._across = Line(role="caption")
        self._across.setAlignment(Qt.AlignmentFlag.AlignCenter)
        whole = column(self.measured, self.residuals, self._across, gap=2)
        whole.setStretch(0, 3)
        whole.setStretch(1, 2)
        self.setLayout(whole)

    def draw(self, picture: FitPicture | None) -> None:
        for each in (self.measured, self.residuals):
            each.setVisible(bool(picture))
        self._across.say(
            picture.titles[0] if picture else "The points will appear here as they come."
        )
        if picture:
            x, outliers = picture.x, picture.outliers
            self.measured.draw(picture.titles[1], x, picture.y, outliers, about_zero=False)
            self.residuals.draw(picture.titles[2], x, picture.residuals, outliers, about_zero=True)
            if np.isfinite(x).any():
                self.measured.plot.view.setXRange(*_span(x), padding=0.06)


def _span(values: Floats) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.0 if high > low else 0.1 * abs(low) or 1.0
    return low - margin, high + margin
