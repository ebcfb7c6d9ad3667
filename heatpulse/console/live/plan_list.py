"""The plan's steps, with what has become of each."""

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListView, QProgressBar, QWidget

from daq import events
from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.live.session import Session
from heatpulse.console.widgets import Label, card, column, row, tooltip
from rundata.plan.plan import Step

Index = QModelIndex | QPersistentModelIndex

_LOOKS = {
    "done": ("✓", theme.GOOD),
    "skipped": ("✗", theme.FAINT),
    "current": ("▶", theme.WARNING),
    "planned": ("○", theme.TEXT),
}


class _Steps(QAbstractListModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.steps: tuple[Step, ...] = ()
        self._session = session

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.steps)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        state, step = self._session.state, self.steps[index.row()]
        is_current = state.connected and state.current and state.current.number == step.number
        fate = state.progress.get(index.row() + 1) or ("current" if is_current else "planned")
        sign, colour = _LOOKS[fate]
        if role == Qt.ItemDataRole.DisplayRole:
            conditions, _, pulse = str(step).partition("; ")
            return f"{sign} {step.number}.  {conditions}\n{' ' * 8}{pulse}"
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{step} ({fate})")
        return QColor(colour) if role == Qt.ItemDataRole.ForegroundRole else None


class PlanList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._model = _Steps(session)
        self.steps = QListView()
        self.steps.setObjectName("plan")
        self.steps.setUniformItemSizes(True)
        self.steps.setLayoutMode(QListView.LayoutMode.Batched)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.setModel(self._model)
        self.count = Label()
        self._bar = QProgressBar(textVisible=False)
        heading = row(Label("Plan", "caption"), None, self.count)
        self.setLayout(column(card(column(heading, self._bar, self.steps, tall=self.steps))))

    @property
    def chosen(self) -> Step | None:
        """The step that was clicked; or else the last one tried, or the first."""
        for index in self.steps.selectedIndexes():
            return self._model.steps[index.row()]
        return self._session.state.current or next(iter(self._model.steps), None)

    def apply(self, report: messages.Report) -> None:
        state = self._session.state
        if isinstance(report, events.Readings | events.Waiting):
            return
        if isinstance(report, messages.Loaded):
            self._model.beginResetModel()
            self._model.steps = report.steps
            self._model.endResetModel()
        if isinstance(report, events.StepStarted) and report.step.number:
            middle = QListView.ScrollHint.PositionAtCenter
            self.steps.scrollTo(self._model.index(report.step.number - 1), middle)
        self.count.setText(f"{state.stored} of {len(state.steps)}" if state.steps else "none")
        self._bar.setRange(0, len(state.steps) or 1)
        self._bar.setValue(len(state.progress))
        self.steps.viewport().update()
