"""The list of a run's shots. It sorts and filters itself: Qt's proxy is too slow over Python."""

import math
from collections.abc import Iterable, Mapping

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from heatpulse.console import theme
from heatpulse.console.background.catalogue import Row, Survey
from heatpulse.console.browse.columns import COLUMNS, Test
from heatpulse.console.widgets import tooltip
from reduction.flags import Flag
from rundata.store.notes import ShotNote

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_MEANINGS = {str(flag): flag.meaning for flag in Flag}
_INDENT = "   "  # from the numbers, which are set to the right
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_DISPLAY, _ALIGNMENT, _FOREGROUND, _TOOLTIP = _ROLES = tuple(
    map(int, (Role.DisplayRole, Role.TextAlignmentRole, Role.ForegroundRole, Role.ToolTipRole))
)


class ShotList(QAbstractTableModel):
    """A shot is listed by its number at once, and its row is filled in when it has been reduced."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.rows: dict[int, Row] = {}
        self.notes: Mapping[int, ShotNote] = {}
        self.unread: set[int] = set()
        self.shown: list[int] = []
        self._test: Test | None = None
        self._order = 0, False

    def take_survey(self, survey: Survey) -> None:
        if survey.notes == self.notes and set(survey.numbers) == self.rows.keys():
            return
        self.unread |= set(survey.numbers) - self.rows.keys()
        for number in {*self.notes, *survey.notes}:
            then, now = (each.get(number) for each in (self.notes, survey.notes))
            if (then.corrections if then else {}) != (now.corrections if now else {}):
                self.unread.add(number)
        self.unread &= set(survey.numbers)
        self.rows = {n: self.rows.get(n) or Row(n, {"shot": n}) for n in survey.numbers}
        self.notes = survey.notes
        self._arrange()

    def take_rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self.rows[row.number] = row
            self.unread.discard(row.number)
        self._arrange()

    def keep_only(self, test: Test | None) -> None:
        self._test = test
        self._arrange()

    def remarks(self, number: int) -> str:
        parts = list(self.rows[number].marks)
        if note := self.notes.get(number):
            parts = ["excluded"] * note.excluded + parts + ["corrected"] * bool(note.corrections)
            parts.append(" ".join(note.note.split()))
        return ", ".join(filter(None, parts))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = column, order == Qt.SortOrder.DescendingOrder
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(COLUMNS))
        self._arrange()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.shown)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(COLUMNS) + 1

    def headerData(
        self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        numeric = section < len(COLUMNS)
        if side == Qt.Orientation.Horizontal and role == Role.DisplayRole:
            arrow = "▴▾"[self._order[1]] if section == self._order[0] else ""
            if numeric:
                return f"{arrow}{COLUMNS[section].name}\n{COLUMNS[section].unit}"
            return f"{_INDENT}remarks{arrow}\n"
        return (_RIGHT if numeric else _LEFT) if role == Role.TextAlignmentRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if role not in _ROLES:  # most calls end here, and Qt makes thousands for each repaint
            return None
        row, numeric = self.rows[self.shown[index.row()]], index.column() < len(COLUMNS)
        if role == _DISPLAY:
            if numeric:
                column = COLUMNS[index.column()]
                text = column.text(row.values)
                return f"≥{text}" if text and row.peak_is_bound and column.key == "peak" else text
            return _INDENT + self.remarks(row.number)
        if role == _ALIGNMENT:
            return _RIGHT if numeric else None
        if role == _FOREGROUND:
            if (note := self.notes.get(row.number)) and note.excluded:
                return QColor(theme.FAINT)
            return QColor(theme.WARNING) if row.marks and not numeric else None
        lines = self.remarks(row.number), *map(_MEANINGS.get, row.marks), row.error
        return tooltip("\n".join(filter(None, lines)))

    def _arrange(self) -> None:
        test, (column, descending) = self._test, self._order
        shown = [n for n, row in self.rows.items() if not test or test(row.values, self.remarks(n))]
        if column < len(COLUMNS):
            values = {n: self.rows[n].values.get(COLUMNS[column].key, math.nan) for n in shown}
            shown.sort(key=lambda n: -math.inf if math.isnan(values[n]) else values[n])
        else:
            shown.sort(key=self.remarks)
        if descending:
            shown.reverse()
        if shown == self.shown:
            if shown:
                self.dataChanged.emit(self.index(0, 0), self.index(len(shown) - 1, len(COLUMNS)))
        elif shown[: len(self.shown)] == self.shown:
            self.beginInsertRows(QModelIndex(), len(self.shown), len(shown) - 1)
            self.shown = shown
            self.endInsertRows()
        else:
            self.beginResetModel()
            self.shown = shown
            self.endResetModel()
