"""One shot, or several laid over each other: its numbers, its flags, and its plots."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QStackedLayout, QWidget

from heatpulse.console import dialogs, theme
from heatpulse.console.background.analysis_views import Verdict
from heatpulse.console.background.catalogue import save_screen
from heatpulse.console.background.pictures import Picture, Reduced, pictures
from heatpulse.console.office import Office
from heatpulse.console.shots.plots import ShotPlots
from heatpulse.console.widgets import Choice, Label, Line, button, card, column, row
from heatpulse.plots.screen import Screen

MOST_OVERLAID = len(theme.CURVES)

_MOST_REMARKS = 3
_BREATH_MS = 5


class ShotView(QWidget):
    shown = Signal()

    def __init__(self, office: Office, absent: str) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._office = office
        self._asked: tuple[Path, Sequence[int]] | None = None
        self._wanted = 0  # counts the requests, so that `clear` can disown those under way
        self._cleared = 0
        self.title, self.summary = Line(role="caption"), Line(role="summary")
        self.verdict, self.notes = Line(), Line(role="caption")
        self.remarks = [Line() for _ in range(_MOST_REMARKS)]
        self.plots = ShotPlots()
        self.log_time = self._switch("log t", "A logarithmic time axis")
        self.log_h = self._switch("log h", "A logarithmic axis for h")
        self.log_h.setChecked(True)
        self.lanes = self._switch("Lanes", "Give each recorded channel a scale of its own")
        self.cursors = button(
            "Cursors",
            lambda: self.plots.set_cursors(self.cursors.isChecked()),
            "small",
            checkable=True,
        )
        self.span = Choice(("Pulse", "Record"), self._change_span, "small")
        self.span.setToolTip("Record reduces on to its end: later pulses, and the cooling")
        self.figure = button("Figure…", self._save, "small")
        self.figure.setToolTip("Save the plots as they stand")
        self.absent = Label(absent, "caption")
        self.absent.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.absent.setWordWrap(True)
        self._lay_out()

    def request(self, folder: Path, numbers: Sequence[int]) -> None:
        """If shots come faster than they are drawn, only the latest is."""
        self._wanted += 1
        self._asked = folder, numbers
        work = partial(
            pictures, folder, numbers[:MOST_OVERLAID], self._office.method, whole=self._whole
        )
        self._office.viewer.submit(
            work, partial(self._receive, self._wanted), self._fail, topic=self
        )

    def clear(self, reason: str) -> None:
        self._cleared, self._asked = self._wanted, None
        self._fail(reason)

    @property
    def _whole(self) -> bool:
        return self.span.chosen == "Record"

    def _switch(self, text: str, hint: str) -> QPushButton:
        made = button(text, self._rescale, "small", checkable=True)
        made.setToolTip(hint)
        return made

    def _lay_out(self) -> None:
        tools = self.log_time, self.log_h, self.lanes, self.cursors, self.span, self.figure
        top = row(self.title, *tools, wide=self.title, gap=2)
        lines = self.verdict, *self.remarks
        self._pages = QStackedLayout(self)
        self._pages.addWidget(card(column(self.absent)))
        self._pages.addWidget(
            card(column(top, self.summary, *lines, self.plots, self.notes, tall=self.plots, gap=2))
        )

    def _fail(self, reason: str) -> None:
        self.picture = None
        self.plots.show_record(None)
        self.absent.setText(reason)
        self._pages.setCurrentIndex(0)
        self.shown.emit()

    def _receive(self, request: int, picture: Picture | Verdict) -> None:
        if request <= self._cleared:
            return
        if isinstance(picture, Verdict):
            _say(self.verdict, picture.text, "good")
            self.plots.mark_runaway(picture.runaway)
            return
        # Painting comes a moment later, so that a click on STOP need not wait for both.
        self.setUpdatesEnabled(False)
        QTimer.singleShot(_BREATH_MS, self, self._paint)
        self.picture, shots = picture, picture.reduced
        self._pages.setCurrentIndex(1)
        others = f"; and {len(shots) - 1} more" if shots[1:] else ""
        self.title.say(picture.title + " (simulated)" * picture.simulated + others)
        self.summary.say((shots[0].summary or "Not reduced") if shots else "Reducing…")
        _say(self.verdict, "")
        _say(self.notes, "\n".join(dict.fromkeys(note for shot in shots for note in shot.notes)))
        texts = _remarks(shots)
        texts[_MOST_REMARKS - 1 :] = ["\n".join(texts[_MOST_REMARKS - 1 :])]
        for line, text in zip(self.remarks, texts + [""] * _MOST_REMARKS, strict=False):
            _say(line, text, "warning")
        if picture.raw:
            self.plots.show_record(picture.raw)
        self.plots.show_curves(shots)
        if picture.raw or self._whole:
            self.plots.fit(whole=self._whole)
        else:
            self.plots.fit_vertically()
        self.shown.emit()

    def _paint(self) -> None:
        self.setUpdatesEnabled(True)

    def _rescale(self) -> None:
        log_time, log_h, own = (
            each.isChecked() for each in (self.log_time, self.log_h, self.lanes)
        )
        same_axis = log_time == self.plots.raw.plot.x_axis.log
        self.plots.set_scales(log_time=log_time, log_h=log_h, own=own)
        if same_axis:
            self.plots.fit_vertically()
        else:
            self.plots.fit(whole=self._whole)

    def _change_span(self) -> None:
        self.plots.fit(whole=self._whole)
        if self._asked:
            self.request(*self._asked)

    def _save(self) -> None:
        if not (self.picture and self._asked):
            return
        folder, numbers = self._asked
        shots, plots = self.picture.reduced, self.plots
        frames = [panel.frame() for panel in plots.shown]
        banded = any(line.u is not None for frame in frames for line in frame.lines)
        notes = [*_remarks(shots, ""), "Bands are ±2u." * banded, *self.notes.text().split("\n")]
        title = f"{self.title.text()}\n{self.summary.text()}"
        screen = Screen(
            title, plots.time_label, frames, list(filter(None, notes)), self.picture.simulated
        )
        offered = self._office.home_of(folder) / f"shot-{numbers[0]}"
        self._office.save(self, offered, dialogs.FIGURES, partial(save_screen, screen))


def _say(line: Line, text: str, tone: str = "") -> None:
    line.say(text, tone)
    line.setVisible(bool(text))


def _remarks(shots: Sequence[Reduced], sign: str = "⚠ ") -> list[str]:
    numbers: dict[str, list[str]] = {}
    for shot in shots:
        for text in (*(flag.meaning for flag in shot.flags), *shot.remarks):
            numbers.setdefault(text, []).append(f"#{shot.number}")
    return [
        f"{sign}{' '.join(of) + ': ' if shots[1:] else ''}{text}" for text, of in numbers.items()
    ]
