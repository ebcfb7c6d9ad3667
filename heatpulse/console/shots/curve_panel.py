"""Reduced curves against time, with their bands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from heatpulse.console import theme
from heatpulse.console.plot import faded
from heatpulse.console.shots.panel import Panel, scaled, shade_of
from heatpulse.console.shots.readout import Reading
from heatpulse.plots.screen import Line
from heatpulse.text.units import unit_for
from rundata.base.arrays import Floats

# Both are slow to paint, so more curves than these go without.
_WITH_BANDS = 4
_WITH_WIDE_PENS = 2
_BAND_POINTS = 150
_BEYOND_GUIDES = 3.0
_FIRST_INSTANTS = 0.01  # of the pulse


@dataclass(frozen=True, eq=False)
class Series:
    """Series of one `group` share an entry in the legend. A `guide` is not a measurement."""

    name: str
    group: str
    colour: str
    time: Floats
    values: Floats
    u: Floats | None = None
    guide: bool = False


class CurvePanel(Panel):
    """Bands are ±2u. Curves that are `noisy` get thin pens."""

    def __init__(self, quantity: str, unit: str, *, noisy: bool = False) -> None:
        super().__init__(f"{quantity} ({unit})")
        self.series: Sequence[Series] = ()
        self._quantity, self._unit, self._noisy = quantity, unit, noisy
        self._floor = math.nan
        self._items: list[tuple[pg.PlotCurveItem, QGraphicsPathItem]] = []

    def show_series(self, series: Sequence[Series], floor: float = math.nan, si: str = "") -> None:
        """The vertical axis reaches down to `floor` at least. With `si`, it chooses its unit."""
        if si and series:
            unit = unit_for(si, [float(np.fmax.reduce(each.values)) for each in series])
            series = [replace(each, values=each.values / unit.size) for each in series]
            self._unit, self.legend.title = unit.symbol, f"{self._quantity} ({unit.symbol})"
        self.series, self._floor = series, floor
        while len(self._items) < len(series):
            curve, band = pg.PlotCurveItem(connect="finite"), QGraphicsPathItem()
            band.setPen(Qt.PenStyle.NoPen)
            self.plot.view.addItem(band, ignoreBounds=True)
            self.plot.view.addItem(curve, ignoreBounds=True)
            self._items.append((curve, band))
        names = {each.group: each.colour for each in series if not each.guide}
        self.legend.set_entries(names | {each.group: theme.TEXT for each in series if each.guide})
        self.redraw()

    @property
    def visible(self) -> list[Series]:
        """A hidden name takes a channel out of every shot, or a shot out with its guides."""
        hidden = self.legend.hidden
        return [
            each
            for each in self.series
            if each.group not in hidden
            and not (each.name != each.group and hidden & {*each.name.split(" ", 1)})
        ]

    @property
    def _banded(self) -> bool:
        return sum(not each.guide for each in self.visible) <= _WITH_BANDS

    def redraw(self) -> None:
        visible = self.visible
        measured = [each for each in visible if not each.guide]
        bands, wide = self._banded, len(measured) <= _WITH_WIDE_PENS and not self._noisy
        hidden = measured[0] if len(measured) == 2 else None
        for curve, band in self._items[len(visible) :]:
            curve.hide()
            band.hide()
        for series, (curve, band) in zip(visible, self._items, strict=False):
            style = Qt.PenStyle.DashLine if series.guide else Qt.PenStyle.SolidLine
            # Thermometers that agree would hide each other, but for a wider pen underneath.
            width = 1 if series.guide or not wide else 4 if series is hidden else 2
            pen = pg.mkPen(series.colour, width=width, style=style)
            x, y = self.positions(series.time), scaled(series.values, log=self.plot.y_axis.log)
            # Qt strokes a wide pen along a noisy path very slowly, but is quick at single lines.
            curve.setSegmentedLineMode("on" if pen.width() > 1 else "off")
            curve.setData(x, y, pen=pen, antialias=True, connect="finite")
            curve.show()
            band.setBrush(faded(series.colour, 55))
            band.setPath(self._band(series) if bands else QPainterPath())
            band.show()

    def fit_vertically(self) -> None:
        """h falls from infinity, so the first instants may not set the scale."""
        seen, log = [np.array([self._floor])], self.plot.y_axis.log
        for each in self.visible:
            seen.append(each.values[each.time > _FIRST_INSTANTS * each.time[-1]])
            if each.u is not None:  # or a level curve's noise would fill the plot
                late = each.time > each.time[-1] / 2
                seen += [(each.values + side * each.u)[late] for side in (-2, 2)]
        values = np.concatenate(seen)
        # After a pulse, a sample's noise can dwarf all that was released.
        guides = [np.fmax.reduce(each.values) for each in self.visible if each.guide]
        if guides and self._floor == 0:
            values = values.clip(-0.5 * max(guides), _BEYOND_GUIDES * max(guides))
        y = scaled(values, log=log)
        if (y := y[np.isfinite(y)]).size:
            low, high = np.quantile(y, (0.01, 0.997) if log else (0, 1))
            self.plot.view.setYRange(float(low), float(high), padding=0.08)

    def values_at(self, time: float) -> list[Reading]:
        """Among overlaid shots, only what was measured."""
        found, overlaid = [], sum(each.name.startswith("#") for each in self.series) > 1
        for each in self.visible:
            value = float(np.interp(time, each.time, each.values, left=np.nan, right=np.nan))
            u = 0.0 if each.u is None else float(np.interp(time, each.time, each.u))
            if math.isfinite(value) and not (overlaid and each.guide):
                found.append(Reading(each.name, each.colour, value, u, self._unit))
        return found

    def lines(self) -> Iterator[Line]:
        named, banded = set(), self._banded
        for each in self.visible:
            label = "" if each.group in named else each.group.removeprefix("- - ")
            named.add(each.group)
            curve = each.time / self.time_unit, each.values, each.u if banded else None
            yield Line(label, shade_of(each.colour), *curve, "--" if each.guide else "-")

    def _band(self, series: Series) -> QPainterPath:
        path = QPainterPath()
        if series.u is None:
            return path
        low, high = series.values - 2 * series.u, series.values + 2 * series.u
        if self.plot.y_axis.log:
            low, high = (scaled(y, log=True) for y in (np.maximum(low, series.values / 100), high))
        x = self.positions(series.time)
        known = np.flatnonzero(np.isfinite(x + low + high))
        for stretch in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if stretch.size > 1:
                kept = np.r_[stretch[: -1 : 1 + len(x) // _BAND_POINTS], stretch[-1]]
                back = kept[::-1]
                path.addPath(pg.arrayToQPath(np.r_[x[kept], x[back]], np.r_[low[kept], high[back]]))
        return path
