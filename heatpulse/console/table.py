"""A table of plain text, to read."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy, QTableView

from heatpulse.console.widgets import tooltip

Index = QModelIndex | QPersistentModelIndex

_DISPLAY, _FOREGROUND, _TOOLTIP = map(
    int,
    (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.ToolTipRole),
)
_WIDEST = 44  # letters


class _Cells(QAbstractTableModel):
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    colours: Mapping[str, str] = {}

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headers)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _DISPLAY) -> object:
        shown = role == _DISPLAY and side == Qt.Orientation.Horizontal
        return self.headers[section] if shown else None

    def data(self, index: Index, role: int = _DISPLAY) -> object:
        if role not in (_DISPLAY, _FOREGROUND, _TOOLTIP):
            return None
        text = self.rows[index.row()][index.column()]
        if role == _FOREGROUND:
            return QColor(self.colours[text]) if text in self.colours else None
        return text if role == _DISPLAY else tooltip(text)


class TextTable(QTableView):
    """`colours` are those of cells with these texts."""

    def __init__(self, colours: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.cells = _Cells(self)
        self.cells.colours = colours or {}
        self.setModel(self.cells)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.verticalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def fill(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.cells.beginResetModel()
        self.cells.headers, self.cells.rows = headers, rows
        self.cells.endResetModel()
        self._fit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()
        super().changeEvent(event)

    def _fit(self) -> None:
        """Qt's own way asks the model for every cell, which is slow."""
        metrics = self.fontMetrics()
        self.verticalHeader().setDefaultSectionSize(round(1.4 * metrics.height()))
        for place, header in enumerate(self.cells.headers):
            longest = max((row[place] for row in self.cells.rows), key=len, default="")
            texts = longest[:_WIDEST], *header.splitlines()
            self.setColumnWidth(
                place, max(map(metrics.horizontalAdvance, texts)) + metrics.height()
            )
