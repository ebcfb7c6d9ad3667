"""The Results page: each analysis that applies to the run, anew as its shots come."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from heatpulse.console import dialogs
from heatpulse.console.background import catalogue
from heatpulse.console.background.findings import Findings, findings, save_findings
from heatpulse.console.office import Office
from heatpulse.console.table import TextTable
from heatpulse.console.widgets import Choice, Line, Notes, button, card, column, row

_SURVEY_MS = 1000


class _Figure(QWidget):
    image = QImage()

    def paintEvent(self, _: QPaintEvent) -> None:
        if not self.image.isNull():
            size = self.image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
            place = QRect(0, 0, size.width(), size.height())
            place.moveCenter(self.rect().center())
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(place, self.image)

    def pixels(self) -> tuple[int, int]:
        size: QSize = self.size() * self.devicePixelRatio()
        return size.width(), size.height()


class ResultsPage(QWidget):
    """`folder` gives the run that is being browsed."""

    def __init__(self, office: Office, folder: Callable[[], Path | None]) -> None:
        super().__init__()
        self.findings: Findings | None = None
        self._office, self._folder = office, folder
        self._analysed: object = None  # all that the last request depended on
        self._shown_run: Path | None = None
        self.analyses = Choice((), self._survey)
        self.place = Line(role="caption")
        self.figure, self.text, self.table = _Figure(), Notes(), TextTable()
        self.exports = {
            "Figure": button("Figure…", partial(self._save, dialogs.FIGURES)),
            "Table": button("Table…", partial(self._save, dialogs.TABLES)),
            "Report": button("Report…", self._save_report),
        }
        top = row(self.analyses, self.place, *self.exports.values(), wide=self.place)
        middle = row(self.figure, self.text)
        middle.setStretch(0, 68)
        middle.setStretch(1, 32)
        whole = column(top, card(middle), self.table)
        whole.setStretch(1, 70)
        whole.setStretch(2, 30)
        self.setLayout(whole)
        self._timer = QTimer(self, interval=_SURVEY_MS)
        self._timer.timeout.connect(self._survey)
        self._timer.start()
        self._show(None)

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._survey)  # once the figure has its size
        super().showEvent(event)

    def _survey(self) -> None:
        folder = self._folder()
        if not self.isVisible():
            return
        if folder != self._shown_run:
            self._shown_run, self._analysed = folder, None
            self._show(None)
        if folder is None:
            self.text.setPlainText("Open a run on the Start page.")
        elif not self._office.viewer.has("results"):
            work, fail = partial(catalogue.survey, folder), partial(self._fail, folder)
            self._office.viewer.submit(work, partial(self._analyse, folder), fail, topic="results")

    def _analyse(self, folder: Path, survey: catalogue.Survey) -> None:
        method, title, size = self._office.method, self.analyses.chosen, self.figure.pixels()
        if (inputs := (folder, survey, method, size, title)) == self._analysed:
            return
        self._analysed = inputs
        self.place.say(f"Analysing {len(survey.numbers)} shots…", "warning")

        def take(found: Findings) -> None:
            if folder != self._folder():
                return
            if self._analysed == inputs:
                self._analysed = *inputs[:-1], found.title
                self.place.say(f"{len(survey.numbers)} shots of {folder.name}, {method} method")
            if self.analyses.chosen in (title, found.title):
                self._show(found)

        work = partial(findings, folder, method, title, size)
        self._office.clerk.submit(work, take, partial(self._fail, folder), topic="findings")

    def _fail(self, folder: Path, reason: str) -> None:
        if folder == self._folder():
            self._show(None)
            self.text.setPlainText(reason)

    def _show(self, found: Findings | None) -> None:
        self.findings = found
        self.analyses.offer(found.titles if found else ())
        self.figure.image = QImage.fromData(found.figure) if found else QImage()
        self.figure.update()
        self.table.fill(*(found.table if found else ((), ())))
        self.text.setPlainText("\n\n".join(found.headlines + found.notes) if found else "")
        if found:
            self.analyses.buttons[found.title].setChecked(True)
        else:
            self.place.say("")
        for name, each in self.exports.items():
            each.setEnabled(bool(found and (found.figure or name == "Report")))

    def _save(self, suffixes: Sequence[str]) -> None:
        if (folder := self._folder()) and self.findings:
            title, office = self.findings.title, self._office
            offered = office.home_of(folder) / title.lower().replace(" ", "-")
            office.save(
                self, offered, suffixes, partial(save_findings, folder, office.method, title)
            )

    def _save_report(self) -> None:
        if folder := self._folder():
            write = partial(catalogue.save_report, folder, (), self._office.method)
            self._office.save(self, self._office.home_of(folder) / "report", (".html",), write)
