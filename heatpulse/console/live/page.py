"""The Run page: the plan and its buttons, the gauges and the last shot."""

from collections import Counter

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from daq import events
from heatpulse.console.background import messages
from heatpulse.console.live.plan_list import PlanList
from heatpulse.console.live.readouts import Readouts
from heatpulse.console.live.step_form import Action, StepForm
from heatpulse.console.loop.session import Session
from heatpulse.console.office import Office
from heatpulse.console.shots.view import ShotView
from heatpulse.console.widgets import GAP, Line, button, column, row
from rundata.rig.section import Conditions

_NO_SHOT = "The last shot will appear here."


class LivePage(QWidget):
    def __init__(self, session: Session, office: Office) -> None:
        super().__init__()
        self._session = session
        self._usual = Conditions()
        self._last_number: int | None = None
        self.plan = PlanList(session, self._open_form)
        self.readouts = Readouts()
        self.last_shot = ShotView(office, _NO_SHOT)
        self.form = StepForm(session, self)
        self.start = button("Start", self._start, "primary")
        self.pause = button("Pause", session.pause)
        self.pause.setToolTip("Pause after the shot in flight")
        self.skip = button("Skip next", session.skip)
        self.skip.setToolTip("Leave out the step that is being waited for, or that comes next")
        self.manual = button("Manual shot…", lambda: self._open_form("fire"))
        self.instruments = Line(role="caption")
        self._lay_out()
        session.opened.connect(self._forget)
        session.reported.connect(self._apply)
        session.changed.connect(self._refresh)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_last_shot()  # it may have been corrected, or the method changed, on another page
        super().showEvent(event)

    def _lay_out(self) -> None:
        buttons = QGridLayout()
        buttons.setSpacing(GAP)
        for index, each in enumerate((self.start, self.pause, self.manual, self.skip)):
            buttons.addWidget(each, *divmod(index, 2))
            buttons.setColumnStretch(index % 2, 1)
        left = column(buttons, self.plan, self.instruments, tall=self.plan)
        whole = row(left, column(self.readouts, self.last_shot, tall=self.last_shot))
        whole.setStretch(0, 25)
        whole.setStretch(1, 75)
        self.setLayout(whole)

    def _start(self) -> None:
        if self._session.state.phase == "ended":
            self._session.reconnect()
        else:
            self._session.resume()

    def _open_form(self, action: Action) -> None:
        self.form.offer(action, self.plan.chosen, self._usual)

    def _forget(self) -> None:
        self._last_number = None
        self.last_shot.clear(_NO_SHOT)
        self.readouts.forget()

    def _show_last_shot(self) -> None:
        if self._session.setup and self._last_number and self.isVisible():
            self.last_shot.request(self._session.setup.run, [self._last_number])

    def _apply(self, report: messages.Report) -> None:
        self.readouts.apply(report)
        match report:
            case messages.Loaded(rig=rig):
                self._usual = rig.conditions
            case events.ShotStored(number=number):
                self._last_number = number
                self._show_last_shot()

    def _refresh(self) -> None:
        state = self._session.state
        ended, has_work = state.phase == "ended", state.connected and state.steps_left > 0
        self.start.setText("Reconnect" if ended else "Resume" if state.current else "Start")
        self.start.setEnabled(ended or (has_work and not state.running))
        self.pause.setEnabled(has_work and state.running)
        # While a pulse is under way, a skip would strike the step after it.
        settling = state.connected and state.phase == "waiting" and not state.request
        self.skip.setEnabled(settling or (has_work and state.phase == "idle"))
        self.manual.setEnabled(state.connected and state.phase == "idle")
        counts = Counter(each.state for each in state.instruments.values())
        listing = ", ".join(f"{count} {word}" for word, count in counts.items())
        tone = "bad" if "fault" in counts else "warning" if "not confirmed" in counts else ""
        self.instruments.say(listing and f"Instruments: {listing}", tone)
