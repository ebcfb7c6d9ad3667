"""The window: its pages, the stop that is always live, and closing safely."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QStackedWidget, QTabBar, QWidget

from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.background.pictures import warm_up
from heatpulse.console.browse.page import BrowsePage
from heatpulse.console.escape import Escape
from heatpulse.console.jobs import Jobs
from heatpulse.console.live.banner import Banner
from heatpulse.console.live.page import LivePage
from heatpulse.console.live.session import Session
from heatpulse.console.log import Log
from heatpulse.console.widgets import GAP, Label, column, row

_SIMULATED_RIG = "SIMULATED RIG  •  no helium, no real instruments  •  SIMULATED RIG"
_SIMULATED_DATA = "SIMULATED DATA  •  this shot was not measured  •  SIMULATED DATA"
_CLOSING_POLL_MS = 50


class ConsoleWindow(QWidget):
    """Without a `setup` it only browses."""

    def __init__(self, run: Path | None, setup: messages.Setup | None = None) -> None:
        super().__init__()
        if QApplication.style().name() != "fusion":  # the others ignore the palette
            QApplication.setStyle("Fusion")
        QApplication.setPalette(theme.palette())
        self.setWindowTitle("heatpulse")
        self._text_size = 0
        self._simulated_rig = bool(setup and setup.simulate)
        self._hurried = False
        self._warned = False  # that an output may be on, when the closing began
        self._closing = QTimer(self, interval=_CLOSING_POLL_MS)
        self._closing.timeout.connect(self.close)

        self.log = Log()
        self.session = Session(setup, self) if setup else None
        self._viewer, self._clerk = Jobs(self), Jobs(self)
        if self.session:
            self._viewer.submit(warm_up, lambda _: None, self.log.warn, topic="warm-up")
        self._clerk.warned.connect(self.log.warn)
        self.browse = BrowsePage(self._viewer, self._clerk, self.log)
        self.live = LivePage(self.session, self._viewer) if self.session else None
        self.banner = Banner(self.session) if self.session else None
        self.simulated = Label(role="simulated")
        self.simulated.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self._lay_out()

        if self.session:
            self.session.reported.connect(self._apply)
            Escape(self, self.session.stop)
        self.browse.view.shown.connect(self._mark_simulated)
        self.tabs.currentChanged.connect(self._mark_simulated)
        self._mark_simulated()
        if run:
            self.browse.open(run)

    def interrupt(self) -> None:
        """Close as soon as the outputs are off, without waiting for files or for the operator."""
        self._hurried = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        """It stays open until the outputs are off. If they might not be, it takes two tries."""
        event.ignore()
        if not self._closing.isActive():
            self._begin_closing()
        if self.session and self.session.state.phase != "ended":
            return
        if self.session and self.session.state.danger and not (self._warned or self._hurried):
            self._closing.stop()
        elif self._hurried or not self._writing:
            self._closing.stop()
            self._viewer.close()
            self._clerk.close()
            if self.session:
                self.session.close()
            event.accept()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (size := theme.text_size(event.size())) != self._text_size:
            self._text_size = size
            self.setStyleSheet(theme.style_sheet(size))
        super().resizeEvent(event)

    @property
    def _writing(self) -> bool:
        return self._viewer.writing or self._clerk.writing

    def _begin_closing(self) -> None:
        if session := self.session:
            self._warned = bool(session.state.danger)
            if session.state.danger or session.state.phase != "ended":
                session.stop()
        self.browse.save_note()
        if self._writing:
            self.log.note("The window will close once its files are written.")
        self._closing.start()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        for title, page in (("Run", self.live), ("Browse", self.browse), ("Log", self.log)):
            if page:
                self.tabs.addTab(title)
                self._pages.addWidget(page)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        between = row(self.tabs, self.log.latest, wide=self.log.latest)
        whole = column(self.simulated, between, self._pages, tall=self._pages)
        if self.banner:
            whole.insertWidget(1, self.banner)
        whole.setContentsMargins(*[GAP] * 4)
        self.setLayout(whole)
        # A fixed least size lets the window shrink, and its text with it.
        self.setMinimumSize(1000, 620)

    def _apply(self, report: messages.Report) -> None:
        self.log.apply(report)
        if isinstance(report, messages.Loaded):
            self._simulated_rig = report.simulated
            self.setWindowTitle(f"{'SIMULATED ' * report.simulated}{report.name} – heatpulse")
            self._mark_simulated()

    def _mark_simulated(self) -> None:
        picture = self.browse.view.picture
        data = self._pages.currentWidget() is self.browse and picture and picture.simulated
        # Over a real rig's banner, such a strip could pass for a word on the rig.
        self.simulated.setVisible(self._simulated_rig or bool(data and not self.session))
        self.simulated.setText(_SIMULATED_RIG if self._simulated_rig else _SIMULATED_DATA)
