"""The Results page: each analysis that applies to the run, anew as its shots come."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRect, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from heatpulse.console import dialogs
from heatpulse.console.background import catalogue
from heatpulse.console.background.analysis_views import AnalysisView, analysis_view, save_analysis
from heatpulse.console.office import Office
from heatpulse.console.table import TextTable
from heatpulse.console.widgets import GAP, Choice, Line, Notes, button, column, row

_SURVEY_MS = 1000
_WIDE = 68  # [%] of the page, for a wide figure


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


class ResultsPage(QWidget):
    """`folder` gives the run that is being browsed."""

    def __init__(self, office: Office, folder: Callable[[], Path | None]) -> None:
        super().__init__()
        self.analysis: AnalysisView | None = None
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
        self._grid = QGridLayout()
        self._grid.setSpacing(GAP)
        self._grid.addWidget(self.text, 0, 1)
        self.setLayout(column(top, self._grid, tall=self._grid))
        self._timer = QTimer(self, interval=_SURVEY_MS)
        self._timer.timeout.connect(self._survey)
        self._timer.start()
        self._show(None)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()
        QTimer.singleShot(0, self, self._survey)  # once the figure has its size
        super().showEvent(event)

    def _follow(self) -> Path | None:
        """Another run's results must not pass for this one's."""
        if (folder := self._folder()) != self._shown_run:
            self._shown_run, self._analysed = folder, None
            self._show(None)
        return folder

    def _survey(self) -> None:
        if not self.isVisible():
            return
        if (folder := self._follow()) is None:
            self.text.setPlainText("Open a run on the Start page.")
        elif not self._office.viewer.has("results"):
            work, fail = partial(catalogue.survey, folder), partial(self._fail, folder)
            self._office.viewer.submit(work, partial(self._analyse, folder), fail, topic="results")

    def _analyse(self, folder: Path, survey: catalogue.Survey) -> None:
        method, title = self._office.method, self.analyses.chosen
        pixels = self.size() * self.devicePixelRatio()
        size = round(_WIDE * pixels.width() / 100), round(0.93 * pixels.height())
        if (inputs := (folder, survey, method, size, title)) == self._analysed:
            return
        self._analysed = inputs
        self.place.say(f"Analysing {len(survey.numbers)} shots…", "warning")

        def take(found: AnalysisView) -> None:
            if folder != self._folder():
                return
            if self._analysed == inputs:
                self._analysed = *inputs[:-1], found.title
                self.place.say(f"{len(survey.numbers)} shots of {folder.name}, {method} method")
            if self.analyses.chosen in (title, found.title):
                self._show(found)

        work = partial(analysis_view, folder, method, title, size)
        self._office.clerk.submit(work, take, partial(self._fail, folder), topic="analysis")

    def _fail(self, folder: Path, reason: str) -> None:
        if folder == self._folder():
            self._show(None)
            self.text.setPlainText(reason)

    def _show(self, found: AnalysisView | None) -> None:
        self.analysis = found
        self.analyses.offer(found.titles if found else ())
        self.figure.image = QImage.fromData(found.figure) if found else QImage()
        self._arrange(tall=self.figure.image.height() > 0.7 * self.figure.image.width())
        self.table.fill(*(found.table if found else ((), ())))
        self.text.setPlainText("\n\n".join(found.headlines + found.notes) if found else "")
        if found:
            self.analyses.buttons[found.title].setChecked(True)
        else:
            self.place.say("")
        for name, each in self.exports.items():
            each.setEnabled(bool(found and (found.figure or name == "Report")))

    def _arrange(self, *, tall: bool) -> None:
        """A tall figure has the table beside it, and a wide one beneath."""
        grid = self._grid
        for each in (self.figure, self.table):
            grid.removeWidget(each)
        grid.addWidget(self.figure, 0, 0, 2 if tall else 1, 1)
        grid.addWidget(self.table, 1, int(tall), 1, 1 if tall else 2)
        for place, (across, down) in enumerate(
            [(52, 45), (48, 55)] if tall else [(_WIDE, 70), (100 - _WIDE, 30)]
        ):
            grid.setColumnStretch(place, across)
            grid.setRowStretch(place, down)
        self.figure.update()

    def _save(self, suffixes: Sequence[str]) -> None:
        if (folder := self._folder()) and self.analysis:
            title, office = self.analysis.title, self._office
            offered = office.home_of(folder) / title.lower().replace(" ", "-")
            office.save(
                self, offered, suffixes, partial(save_analysis, folder, office.method, title)
            )

    def _save_report(self) -> None:
        if folder := self._folder():
            write = partial(catalogue.save_report, folder, (), self._office.method)
            self._office.save(self, self._office.home_of(folder) / "report", (".html",), write)
