"""The table of shots, whose selection stays with its shots as they are sorted and filtered."""

import itertools
from collections.abc import Collection

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtWidgets import QTableView

from heatpulse.console.browse.columns import COLUMNS
from heatpulse.console.browse.model import ShotList


class ShotTable(QTableView):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.shots = ShotList(self)
        self.selected: list[int] = []  # the shot that was clicked last comes first
        self.setModel(self.shots)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorShown(False)
        self.shots.modelReset.connect(lambda: self.select(self.selected))
        for changed in (self.shots.modelReset, self.shots.dataChanged):
            changed.connect(lambda: self._hide_empty_columns())
        self.selectionModel().selectionChanged.connect(self._note_selection)

    def select(self, numbers: Collection[int]) -> None:
        wanted, selection, first = set(numbers), QItemSelection(), 0
        for inside, stretch in itertools.groupby(self.shots.shown, wanted.__contains__):
            after = first + len(list(stretch))
            if inside:
                selection.select(
                    self.shots.index(first, 0), self.shots.index(after - 1, len(COLUMNS))
                )
            first = after
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._note_selection()

    def reveal(self, number: int) -> None:
        if number in self.shots.shown:
            self.setCurrentIndex(self.shots.index(self.shots.shown.index(number), 0))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            metrics = self.fontMetrics()
            self.verticalHeader().setDefaultSectionSize(round(1.5 * metrics.height()))
            for place, each in enumerate(COLUMNS):
                widest = max(
                    map(
                        metrics.horizontalAdvance,
                        (
                            f"▴{each.name}",
                            each.unit,
                            "0.0000" if each.name == "flux" else "00.00",
                        ),
                    )
                )
                self.setColumnWidth(place, widest + round(0.5 * metrics.height()))
            self.setColumnWidth(len(COLUMNS), 3 * metrics.height())
        super().changeEvent(event)

    def _hide_empty_columns(self) -> None:
        """A bath has no flow, for one."""
        rows = [row for row in self.shots.rows.values() if len(row.values) > 1]
        for place, each in enumerate(COLUMNS):
            empty = bool(rows) and not any(each.key in row.values for row in rows)
            if empty != self.isColumnHidden(place):
                self.setColumnHidden(place, empty)

    def _note_selection(self) -> None:
        selection, shown = self.selectionModel().selection(), self.shots.shown
        spans = (selection.at(index) for index in range(selection.count()))
        numbers = {n: None for span in spans for n in shown[span.top() : span.bottom() + 1]}
        if numbers.keys() != set(self.selected):
            added = numbers.keys() - set(self.selected)
            self.selected = sorted(numbers, key=lambda n: len(added) > 1 or n not in added)
            self.chosen.emit()
