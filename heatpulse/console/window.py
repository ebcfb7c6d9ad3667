"""The window: its pages, the stop that is always live, and closing safely."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QStackedWidget, QTabBar, QWidget

from daq.events import RunStarted
from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.background.opening import ScopeFiles, Target
from heatpulse.console.background.pictures import warm_up
from heatpulse.console.browse.page import BrowsePage
from heatpulse.console.browse.results import ResultsPage
from heatpulse.console.escape import Escape
from heatpulse.console.jobs import Jobs
from heatpulse.console.live.page import LivePage
from heatpulse.console.log import Log
from heatpulse.console.loop.banner import Banner
from heatpulse.console.loop.session import Session
from heatpulse.console.office import Office
from heatpulse.console.rig.calibrate import CalibratePage
from heatpulse.console.rig.instruments import InstrumentsPage
from heatpulse.console.start.page import StartPage
from heatpulse.console.start.recent import remember
from heatpulse.console.widgets import GAP, Label, column, row

_SIMULATED_RIG = "SIMULATED RIG  •  no helium, no real instruments  •  SIMULATED RIG"
_SIMULATED_DATA = "SIMULATED DATA  •  this shot was not measured  •  SIMULATED DATA"
_CLOSING_POLL_MS = 50


class ConsoleWindow(QWidget):
    """The banner and STOP appear once a rig is open, and stay above every page."""

    def __init__(self, target: Target = None) -> None:
        super().__init__()
        if QApplication.style().name() != "fusion":  # the others ignore the palette
            QApplication.setStyle("Fusion")
        QApplication.setPalette(theme.palette())
        self.setWindowTitle("heatpulse")
        self._text_size = 0
        self._simulated_rig = False
        self._hurried = False
        self._warned = False  # that an output may be on, when the closing began
        self._closing = QTimer(self, interval=_CLOSING_POLL_MS)
        self._closing.timeout.connect(self.close)

        self.log = Log()
        self.session = Session(self)
        self._viewer, self._clerk = Jobs(self), Jobs(self)
        self._clerk.warned.connect(self.log.warn)
        self._office = office = Office(self._viewer, self._clerk, self.log)
        self.start = StartPage(self.session, office, self.open)
        self.live = LivePage(self.session, office)
        self.instruments = InstrumentsPage(self.session)
        self.calibrate = CalibratePage(self.session, office)
        self.browse = BrowsePage(office)
        self.results = ResultsPage(office, lambda: self.browse.folder)
        self.pages: dict[str, QWidget] = {
            "Start": self.start,
            "Run": self.live,
            "Instruments": self.instruments,
            "Calibrate": self.calibrate,
            "Browse": self.browse,
            "Results": self.results,
            "Log": self.log,
        }
        self.banner = Banner(self.session)
        self.simulated = Label(role="simulated")
        self.simulated.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self._lay_out()

        Escape(self, self.session.stop)
        self.session.opened.connect(self._show_rig)
        self.session.reported.connect(self._apply)
        self.browse.view.shown.connect(self._mark_simulated)
        self.tabs.currentChanged.connect(self._mark_simulated)
        self._show_rig()
        self.open(target)
        if not isinstance(target, Path):
            self._viewer.submit(warm_up, lambda _: None, self.log.warn, topic="warm-up")

    def open(self, target: Target) -> None:
        match target:
            case messages.Setup() if not self.session.state.is_free:
                self.log.warn(f"{target.rig} was not opened. Pause or stop the rig first.")
            case messages.Setup() if not self._closing.isActive():
                self.session.begin(target)
                self.turn_to(self.live)
            case ScopeFiles():
                self.start.look_at(target)
            case Path():
                if not self._office.is_scratch(target):
                    remember(target)
                self.browse.open(target)
                self.turn_to(self.browse)

    def turn_to(self, page: QWidget) -> None:
        self.tabs.setCurrentIndex(self._pages.indexOf(page))

    def interrupt(self) -> None:
        """Close as soon as the outputs are off, without waiting for files or for the operator."""
        self._hurried = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        """It stays open until the outputs are off. If they might not be, it takes two tries."""
        event.ignore()
        if not self._closing.isActive():
            self._begin_closing()
        if self.session.state.phase != "ended":
            return
        if self.session.state.danger and not (self._warned or self._hurried):
            self._closing.stop()
        elif self._hurried or not self._writing:
            self._closing.stop()
            self._viewer.close()
            self._clerk.close()
            self.session.close()
            self.start.tidy()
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
        state = self.session.state
        self._warned = bool(state.danger)
        if state.danger or state.phase != "ended":
            self.session.stop()
        self.browse.save_note()
        if self._writing:
            self.log.note("The window will close once its files are written.")
        self._closing.start()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        for title, page in self.pages.items():
            self.tabs.addTab(title)
            self._pages.addWidget(page)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        between = row(self.tabs, self.log.latest, wide=self.log.latest)
        whole = column(self.simulated, self.banner, between, self._pages, tall=self._pages)
        whole.setContentsMargins(*[GAP] * 4)
        self.setLayout(whole)
        # A fixed least size lets the window shrink, and its text with it.
        self.setMinimumSize(1000, 620)

    def _show_rig(self) -> None:
        setup = self.session.setup
        self.banner.setVisible(bool(setup))
        for page in (self.live, self.instruments, self.calibrate):
            self.tabs.setTabVisible(self._pages.indexOf(page), bool(setup))
        self.tabs.updateGeometry()
        if setup:
            self._simulated_rig = setup.simulate
            self.browse.open(setup.run)
        self._mark_simulated()

    def _apply(self, report: messages.Report) -> None:
        self.log.apply(report)
        if isinstance(report, RunStarted) and (setup := self.session.setup):
            remember(setup.run, setup)
        if isinstance(report, messages.Loaded):
            self._simulated_rig = report.simulated
            self.setWindowTitle(f"{'SIMULATED ' * report.simulated}{report.name} – heatpulse")
            self._mark_simulated()

    def _mark_simulated(self) -> None:
        picture = self.browse.view.picture
        data = self._pages.currentWidget() is self.browse and picture and picture.simulated
        # Over a real rig's banner, such a strip could pass for a word on the rig.
        self.simulated.setVisible(self._simulated_rig or bool(data and not self.session.setup))
        self.simulated.setText(_SIMULATED_RIG if self._simulated_rig else _SIMULATED_DATA)
