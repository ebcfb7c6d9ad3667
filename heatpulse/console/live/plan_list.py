"""The queue of steps: what has become of each, what it will do, and the buttons that change it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractListModel, Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListView, QProgressBar, QWidget

from daq import events
from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.live.step_form import Action
from heatpulse.console.loop.session import Session
from heatpulse.console.table import Index
from heatpulse.console.widgets import Label, Paragraph, button, card, column, row, tooltip
from rundata.plan.step import Step

_LOOKS = {
    "done": ("✓", theme.GOOD),
    "skipped": ("✗", theme.FAINT),
    "current": ("▶", theme.WARNING),
    "coming": ("○", theme.TEXT),
}
_INDENT = " " * 5
_LONGEST_REASON = 220  # letters
_OUTDATING = events.RunStarted | events.QueueChanged | events.ShotStored | events.StepSkipped


class _Steps(QAbstractListModel):
    """A step's peak is predicted when its row is first drawn, since a sweep may have thousands."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.steps: tuple[Step, ...] = ()
        self.predictions: dict[int | None, messages.Prediction] = {}
        self.asked: set[int] = set()
        self._wanted: set[int] = set()
        self._session = session
        self._asking = QTimer(self, singleShot=True, interval=30)
        self._asking.timeout.connect(self._ask)

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.steps)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        step = self.steps[index.row()]
        fate = self._session.run_state.fate_of(step)
        sign, colour = _LOOKS[fate]
        if role == Qt.ItemDataRole.DisplayRole:
            conditions, _, pulse = str(step).partition("; ")
            known = self.prediction(step)
            outlook = f"{'⚠ refused: ' * bool(known.problems)}{known.summary}" if known else ""
            return f"{sign} {step.number}. {conditions}\n{_INDENT}{pulse}\n{_INDENT}{outlook} "
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{step} ({fate})\n{self.objection(step)}".strip())
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(theme.BAD if fate == "coming" and self.objection(step) else colour)
        return None

    def prediction(self, step: Step) -> messages.Prediction | None:
        if step.number and step.number not in self.asked and self._session.state.connected:
            self.asked.add(step.number)
            self._wanted.add(step.number)
            self._asking.start()
        return self.predictions.get(step.number)

    def objection(self, step: Step) -> str:
        """Why it was skipped, or would be."""
        known = self.prediction(step)
        if not known or self._session.run_state.fate_of(step) == "done":
            return ""
        return " ".join(known.problems) or known.skipped_for

    def _ask(self) -> None:
        self._session.steer(messages.Predict(frozenset(self._wanted)))
        self._wanted.clear()


class PlanList(QWidget):
    def __init__(self, session: Session, open_form: Callable[[Action], None]) -> None:
        super().__init__()
        self._session = session
        self._model = _Steps(session)
        self.steps = QListView()
        self.steps.setObjectName("list")
        self.steps.setUniformItemSizes(True)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.setModel(self._model)
        self.count, self.objection = Label(), Paragraph()
        self._bar = QProgressBar(textVisible=False)
        self.add = button("Add…", partial(open_form, "add"), "small")
        self.edit = button("Edit…", partial(open_form, "edit"), "small")
        self.repeat = button("Repeat", partial(self._order, "repeat"), "small")
        self.earlier = button("▲", partial(self._move, -1), "small")
        self.later = button("▼", partial(self._move, 1), "small")
        self.remove = button("Remove", partial(self._order, "remove"), "small")
        self.skip = button("Skip", self._skip, "small")
        self.earlier.setToolTip("Take it earlier")
        self.later.setToolTip("Take it later")
        heading = row(Label("Plan", "caption"), None, self.count)
        first = row(self.add, self.edit, self.repeat, gap=2)
        second = row(self.earlier, self.later, self.remove, self.skip, gap=2)
        parts = heading, self._bar, self.steps, self.objection, column(first, second, gap=2)
        self.setLayout(column(card(column(*parts, tall=self.steps))))
        self.steps.selectionModel().selectionChanged.connect(lambda: self._refresh())
        session.reported.connect(self._apply)
        session.changed.connect(self._refresh)
        self._refresh()

    @property
    def selected(self) -> Step | None:
        indexes = self.steps.selectionModel().selectedIndexes()
        return self._model.steps[indexes[0].row()] if indexes else None

    @property
    def chosen(self) -> Step | None:
        """The step that was clicked; or else the last one tried, or the first."""
        steps, current = self._model.steps, self._session.run_state.current
        tried = (step for step in steps if current and step.number == current.number)
        return self.selected or next(tried, None) or next(iter(steps), None)

    def _order(self, action: Any, before: int | None = None) -> None:
        if (step := self.selected) and step.number:
            self._session.steer(messages.Rearrange(action, step.number, before))

    def _skip(self) -> None:
        skipped = self.selected and self._session.state.fate_of(self.selected) == "skipped"
        self._order("unskip" if skipped else "skip")

    def _move(self, by: int) -> None:
        waiting = self._waiting()
        if self.selected in waiting:
            place = waiting.index(self.selected) + (-1 if by < 0 else 2)
            self._order("move", waiting[place].number if place < len(waiting) else None)

    def _waiting(self) -> list[Step]:
        fate_of = self._session.state.fate_of
        return [step for step in self._model.steps if fate_of(step) in ("coming", "skipped")]

    def _apply(self, report: messages.Report) -> None:
        model, state = self._model, self._session.run_state
        if isinstance(report, events.Readings | events.Waiting):
            return
        if model.steps is not state.steps:
            self._list(state.steps)
        if isinstance(report, _OUTDATING):
            model.asked.clear()
        if isinstance(report, messages.Loaded) and not self._session.state.errand:
            model.predictions.clear()
        if isinstance(report, messages.Predicted):
            model.predictions |= {each.step.number: each for each in report.predictions}
        if isinstance(report, events.StepStarted) and not self.selected:
            self._reveal(report.step.number)
        self.count.setText(f"{state.stored} of {len(state.steps)}" if state.steps else "none")
        self._bar.setRange(0, len(state.steps) or 1)
        self._bar.setValue(len(state.steps) - state.steps_left)
        self.steps.viewport().update()

    def _list(self, steps: tuple[Step, ...]) -> None:
        """The selection stays with its step, and a prediction with a step that is unchanged."""
        model, selected = self._model, self.selected
        before, scrolled = (
            {each.number: each for each in model.steps},
            self.steps.verticalScrollBar().value(),
        )
        kept = {
            n for step in steps if (n := step.number) in model.predictions and before.get(n) == step
        }
        model.beginResetModel()
        model.steps, model.predictions = steps, {n: model.predictions[n] for n in kept}
        model.endResetModel()
        self.steps.verticalScrollBar().setValue(scrolled)
        for place, step in enumerate(steps):
            if selected and step.number == selected.number:
                self.steps.setCurrentIndex(model.index(place))
        new = [step.number for step in steps if step.number not in before]
        if new and before and self._session.state.connected:
            self._reveal(new[0])

    def _reveal(self, number: int | None) -> None:
        for place, step in enumerate(self._model.steps):
            if step.number == number:
                self.steps.scrollTo(self._model.index(place), QListView.ScrollHint.PositionAtCenter)

    def _refresh(self) -> None:
        state, step = self._session.state, self.selected
        fate = state.fate_of(step) if step and state.connected else None
        waiting = self._waiting() if fate in ("coming", "skipped") else []
        self.add.setEnabled(state.connected)
        self.repeat.setEnabled(bool(fate))
        for each in (self.edit, self.remove, self.skip):
            each.setEnabled(bool(waiting))
        self.earlier.setEnabled(bool(waiting) and step is not waiting[0])
        self.later.setEnabled(bool(waiting) and step is not waiting[-1])
        self.skip.setText("Unskip" if fate == "skipped" else "Skip")
        objection = self._model.objection(step) if step else ""
        cut = objection[:_LONGEST_REASON] + "…" * bool(objection[_LONGEST_REASON:])
        self.objection.say(cut, "warning" if fate == "skipped" else "bad")
        self.objection.setVisible(bool(objection))
