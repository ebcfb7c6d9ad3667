"""The Browse page. It needs no instruments, and follows a run that is still being written."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import get_args

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from heatpulse.console import dialogs
from heatpulse.console.background import catalogue
from heatpulse.console.browse.columns import shot_filter
from heatpulse.console.browse.table import ShotTable
from heatpulse.console.office import Office
from heatpulse.console.shots.view import MOST_OVERLAID, ShotView
from heatpulse.console.widgets import GAP, Choice, Field, Line, button, column, row, tooltip
from reduction.result import Method
from rundata.base.errors import InputError

Saver = Callable[[Path, Sequence[int], Method, Path], Iterator[Path]]

_SURVEY_MS = 1000
_BATCH = 50
_NOTE = "Note on this shot"
# By the button's text: the job, the files that it can write, and its tooltip.
_EXPORTS: dict[str, tuple[Saver, tuple[str, ...], str]] = {
    "Curves": (catalogue.save_curves, dialogs.TABLES, "T(t) and h(t) of the selected shots"),
    "Table": (catalogue.save_table, dialogs.TABLES, "One row for each shot in the list"),
    "Report": (catalogue.save_report, (".html",), "The report of the whole run"),
}
_OF_SELECTION = ("Curves",)


class BrowsePage(QWidget):
    def __init__(self, office: Office) -> None:
        super().__init__()
        self.folder: Path | None = None
        self._office, self._viewer, self._clerk = office, office.viewer, office.clerk
        self._unreadable = ""
        self._noted: int | None = None  # the shot whose note is in the field
        self.table = ShotTable()
        self.view = ShotView(office, "Open a run here, or on the Start page.")
        self.place, self.count = Line(), Line(role="caption")
        self.opener = button("Open…", self._ask_for_run)
        self.filter = Field("Filter, as in: flow=2 peak>6 -excluded")
        self.methods = Choice(get_args(Method), self._switch_method)
        self.note = Field(_NOTE)
        self.exclude = button("Exclude", self._exclude, checkable=True)
        self.exclude.setToolTip("Leave the selected shots out of analyses")
        self.exports = {name: button(f"{name}…", partial(self._export, name)) for name in _EXPORTS}
        for name, (_, _, hint) in _EXPORTS.items():
            self.exports[name].setToolTip(hint)
        self._lay_out()
        self.table.chosen.connect(self._show_selection)
        self.filter.textChanged.connect(self._apply_filter)
        self.note.editingFinished.connect(self.save_note)
        self._timer = QTimer(self, interval=_SURVEY_MS)
        self._timer.timeout.connect(self._survey)
        self._timer.start()
        self._refresh()

    @property
    def method(self) -> Method:
        return self._office.method

    def open(self, folder: Path) -> None:
        self.save_note()
        self.table.shots.take_survey(catalogue.Survey([], {}))
        self.folder, self._unreadable = folder, ""
        scratch = self._office.scratch if self._office.is_scratch(folder) else None
        self.place.say(f"{scratch[1].name} (not imported)" if scratch else folder.name)
        self.place.setToolTip(tooltip(str(scratch[1] if scratch else folder)))
        self.note.setPlaceholderText("Import the files to keep notes" if scratch else _NOTE)
        self.view.clear("There is no shot yet.")
        self._refresh()
        self._survey()

    def save_note(self) -> None:
        if self.note.isModified() and self._noted:
            self.note.setModified(False)
            self._annotate([self._noted], note=self.note.text().strip())

    def showEvent(self, event: QShowEvent) -> None:
        self._survey()
        super().showEvent(event)

    def _lay_out(self) -> None:
        left = QWidget()
        left.setLayout(
            column(
                row(self.opener, self.place, self.methods, wide=self.place),
                self.filter,
                self.table,
                self.count,
                row(self.note, self.exclude, wide=self.note),
                row(*self.exports.values()),
                tall=self.table,
            )
        )
        halves = QSplitter(childrenCollapsible=False, handleWidth=GAP)
        halves.addWidget(left)
        halves.addWidget(self.view)
        halves.setSizes([4000, 6000])
        self.setLayout(row(halves))

    def _ask_for_run(self) -> None:
        start = self._office.home_of(self.folder).parent if self.folder else Path()
        dialogs.ask_to_open(self, "Open a run", start, self.open, folder=True)

    def _survey(self) -> None:
        if self.folder and self.isVisible() and not self._viewer.has("survey"):
            work, answer = partial(catalogue.survey, self.folder), partial(self._list, self.folder)
            self._viewer.submit(work, answer, partial(self._fail, self.folder), topic="survey")

    def _fail(self, folder: Path, reason: str) -> None:
        if folder == self.folder and reason != self._unreadable:
            self._unreadable = reason
            self.view.clear(reason)

    def _list(self, folder: Path, survey: catalogue.Survey) -> None:
        if folder != self.folder:
            return
        shots, was_unreadable, self._unreadable = self.table.shots, self._unreadable, ""
        newest, waiting = max(shots.rows, default=None), set(shots.unread)
        shots.take_survey(survey)
        following = newest is None or self.table.selected == [newest]
        if following and survey.numbers and survey.numbers[-1] != newest:
            self.table.reveal(survey.numbers[-1])
        elif was_unreadable or (shots.unread - waiting) & set(self.table.selected):
            self._show_selection()
        self._read_on()

    def _read_on(self) -> None:
        unread = self.table.shots.unread
        if self.folder and unread and self.isVisible() and not self._clerk.has("rows"):
            self._request_rows()
        self._refresh()

    def _request_rows(self) -> None:
        folder, method, shots = self.folder, self.method, self.table.shots

        def take(rows: list[catalogue.Row]) -> None:
            if (folder, method) == (self.folder, self.method):
                shots.take_rows(rows)
            if shots.unread and self.isVisible():
                self._request_rows()
            self._refresh()

        if folder:
            work = partial(catalogue.rows, folder, sorted(shots.unread)[::-1][:_BATCH], method)
            self._clerk.submit(work, take, partial(self._fail, folder), topic="rows")

    def _switch_method(self) -> None:
        self._office.method = "classic" if self.methods.chosen == "classic" else "refined"
        self.table.shots.unread = set(self.table.shots.rows)
        self._show_selection()
        self._read_on()

    def _apply_filter(self) -> None:
        try:
            self.table.shots.keep_only(shot_filter(self.filter.text()))
        except InputError:
            self.table.shots.keep_only(lambda *_: False)
        self._refresh()

    def _show_selection(self) -> None:
        self.save_note()
        if self.folder and self.table.selected:
            self.view.request(self.folder, self.table.selected)
        else:
            self.view.clear("Select a shot. Ctrl or Shift selects several.")
        self._refresh()

    def _refresh(self) -> None:
        shots, selected = self.table.shots, self.table.selected
        notes = [shots.notes.get(number) for number in selected]
        self._noted = selected[0] if len(selected) == 1 else None
        lasting = not self._office.is_scratch(self.folder)
        self.note.setEnabled(bool(self._noted) and lasting)
        text = notes[0].note if self._noted and notes[0] else ""
        if not self._viewer.writing:  # or what was just changed would flick back
            if not self.note.isModified() and text != self.note.text():
                self.note.setText(text)
            self.exclude.setChecked(bool(notes) and all(each and each.excluded for each in notes))
        self.exclude.setEnabled(bool(selected) and lasting)
        for name, each in self.exports.items():
            each.setEnabled(bool(selected if name in _OF_SELECTION else shots.shown))
        self._show_count()

    def _show_count(self) -> None:
        shots = self.table.shots
        try:
            shot_filter(self.filter.text())
        except InputError as error:
            self.count.say(str(error), "bad")
            return
        parts = [f"{len(shots.shown)} of {len(shots.rows)} shots"]
        if shots.unread:
            parts.append(f"{len(shots.unread)} still to be reduced")
        if len(self.table.selected) > MOST_OVERLAID:
            parts.append(f"{MOST_OVERLAID} of the {len(self.table.selected)} selected are drawn")
        self.count.say("; ".join(parts))

    def _exclude(self) -> None:
        self._annotate(self.table.selected, excluded=self.exclude.isChecked())

    def _annotate(
        self, numbers: Sequence[int], *, note: str | None = None, excluded: bool | None = None
    ) -> None:
        if self.folder:
            work = partial(catalogue.annotate, self.folder, numbers, note, excluded)
            self._viewer.submit(work, partial(self._list, self.folder), self._office.log.warn)

    def _export(self, name: str) -> None:
        saver, suffixes, _ = _EXPORTS[name]
        numbers = sorted(self.table.selected) if name in _OF_SELECTION else self.table.shots.shown
        if folder := self.folder:
            offered = self._office.home_of(folder) / name.lower()
            self._office.save(self, offered, suffixes, partial(saver, folder, numbers, self.method))
