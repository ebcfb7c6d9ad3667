"""The Run page: the plan and its buttons, the instruments, the gauges and the last shot."""

from PySide6.QtWidgets import QGridLayout, QWidget

from daq import events
from heatpulse.console.background import messages
from heatpulse.console.jobs import Jobs
from heatpulse.console.live.manual_shot import ManualShot
from heatpulse.console.live.plan_list import PlanList
from heatpulse.console.live.readouts import Readouts
from heatpulse.console.live.session import Session
from heatpulse.console.shots.view import ShotView
from heatpulse.console.widgets import GAP, Label, Line, button, card, column, row, tooltip

_TONES = {
    "connecting": "warning",
    "ready": "good",
    "not confirmed": "warning",
    "fault": "bad",
    "closed": "faint",
}


class LivePage(QWidget):
    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._session = session
        self.plan = PlanList(session)
        self.readouts = Readouts()
        self.last_shot = ShotView(jobs, "The last shot will appear here.")
        self.form = ManualShot(session.fire, self)
        self.start = button("Start", self._start, "primary")
        self.pause = button("Pause", session.pause)
        self.pause.setToolTip("Pause after the shot in flight")
        self.skip = button("Skip", session.skip)
        self.skip.setToolTip("Leave out the step that comes next")
        self.manual = button("Manual shot…", lambda: self.form.offer(self.plan.chosen))
        self.instruments: dict[str, Label] = {}
        self._instrument_rows = column(Label("Instruments", "caption"), gap=1)
        self._lay_out()
        session.reported.connect(self._apply)
        session.changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        buttons = QGridLayout()
        buttons.setSpacing(GAP)
        for index, each in enumerate((self.start, self.pause, self.manual, self.skip)):
            buttons.addWidget(each, *divmod(index, 2))
            buttons.setColumnStretch(index % 2, 1)
        left = column(buttons, self.plan, card(self._instrument_rows), tall=self.plan)
        whole = row(left, column(self.readouts, self.last_shot, tall=self.last_shot))
        whole.setStretch(0, 22)
        whole.setStretch(1, 78)
        self.setLayout(whole)

    def _start(self) -> None:
        if self._session.state.phase == "ended":
            self._session.reconnect()
        else:
            self._session.resume()

    def _apply(self, report: messages.Report) -> None:
        self.plan.apply(report)
        self.readouts.apply(report)
        match report:
            case events.ShotStored(number=number):
                self.last_shot.request(self._session.setup.run, [number])
            case events.InstrumentState(name, state, detail):
                if name not in self.instruments:
                    self.instruments[name], title = Label(), Line(name)
                    self._instrument_rows.addLayout(row(title, self.instruments[name], wide=title))
                self.instruments[name].say(f"{state} ●", _TONES[state])
                self.instruments[name].setToolTip(tooltip(detail))
            case messages.Mistyped(reason):
                self.form.refuse(reason)
            case events.StepSkipped(step, reason) if not step.number:
                self.form.refuse(reason)
            case messages.Ended():  # a process that was lost has said nothing of them
                for each in self.instruments.values():
                    if each.property("tone") != _TONES["fault"]:
                        each.say("closed ●", _TONES["closed"])

    def _refresh(self) -> None:
        state = self._session.state
        ended, has_work = state.phase == "ended", state.connected and state.steps_left > 0
        self.start.setText("Reconnect" if ended else "Resume" if state.current else "Start")
        self.start.setEnabled(ended or (has_work and not state.running))
        self.pause.setEnabled(has_work and state.running)
        # While a pulse is under way, a skip would strike the step after it.
        settling = state.phase == "waiting" and not state.request
        self.skip.setEnabled(settling or (has_work and state.phase == "idle"))
        for each in (self.manual, self.form.fire):
            each.setEnabled(state.phase == "idle")
