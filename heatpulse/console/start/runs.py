"""The list of recent runs, and of those in the working folder."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QWidget

from heatpulse.console.background import opening
from heatpulse.console.jobs import Jobs
from heatpulse.console.start.recent import recent_runs
from heatpulse.console.widgets import Label, button, card, column, row
from heatpulse.text.tables import counted

_MOST = 20


class RunList(QWidget):
    """A run is listed once its shots have been counted, and so never if it has gone."""

    def __init__(
        self,
        jobs: Jobs,
        on_browse: Callable[[Path], None],
        on_resume: Callable[[opening.RunFacts], None],
    ) -> None:
        super().__init__()
        self.runs: list[opening.RunFacts] = []
        self._jobs = jobs
        self._unread: list[Path] = []
        self._can_resume = True
        self.list = QListWidget()
        self.list.setObjectName("list")
        self.resume = button(
            "Resume", lambda: on_resume(self.runs[self.list.currentRow()]), "primary"
        )
        self.browse = button("Browse", lambda: on_browse(self.runs[self.list.currentRow()].run))
        buttons = row(None, self.browse, self.resume)
        parts = Label("Recent runs", "heading"), self.list, buttons
        self.setLayout(column(card(column(*parts, tall=self.list))))
        self.list.currentRowChanged.connect(lambda: self._refresh())
        self._refresh()

    def allow_resuming(self, allowed: bool) -> None:
        self._can_resume = allowed
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        work = partial(opening.runs_in, Path.cwd())
        self._jobs.submit(work, self._list, lambda _: self._list(()), topic="runs")
        super().showEvent(event)

    def _list(self, here: Sequence[Path]) -> None:
        self.list.clear()
        self.runs, self._unread = [], list(dict.fromkeys([*recent_runs(), *here]))[:_MOST]
        self._read_on()

    def _read_on(self) -> None:
        """One at a time, so that other jobs get their turn."""
        if self._unread and self.isVisible():
            work = partial(opening.facts_of, self._unread.pop(0))
            self._jobs.submit(work, self._add, lambda _: self._read_on(), topic="run facts")

    def _add(self, facts: opening.RunFacts) -> None:
        if all(each.run != facts.run for each in self.runs):
            self.runs.append(facts)
            left = f"unfinished: {counted(facts.steps_left, 'step')} left" * bool(facts.steps_left)
            about = counted(facts.shots, "shot"), left, "simulated" * facts.simulated
            self.list.addItem(
                f"{facts.run.name}\n    {', '.join(filter(None, about))}\n    in {facts.run.parent}"
            )
            if self.list.currentRow() < 0:
                self.list.setCurrentRow(0)
        self._read_on()

    def _refresh(self) -> None:
        chosen = self.list.currentRow() >= 0
        self.browse.setEnabled(chosen)
        self.resume.setEnabled(chosen and self._can_resume)
