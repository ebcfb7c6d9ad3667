"""The window's hold on the loop: orders go out, and reports come in."""

from typing import cast

from PySide6.QtCore import QObject, Signal

from daq.events import OutputsOff
from heatpulse.console.background import messages
from heatpulse.console.live.state import RunState
from heatpulse.console.worker import Worker


class Session(QObject):
    reported = Signal(object)
    changed = Signal()

    def __init__(self, setup: messages.Setup, parent: QObject) -> None:
        super().__init__(parent)
        self.setup = setup
        self.state = RunState()
        self.fired = False  # in any sitting
        self._worker = Worker("acquisition", self._receive, self._lost, self)
        self._order(setup)

    def reconnect(self) -> None:
        """The run goes on where it ended, once Start is pressed."""
        if self.state.phase == "ended":
            danger, self.state = self.state.danger, RunState()
            self.state.danger = danger  # until the outputs have been reached
            self._order(self.setup)

    def resume(self) -> None:
        self.state.running = True
        self._order("resume")

    def pause(self) -> None:
        self.state.running = False
        self._order("pause")

    def skip(self) -> None:
        self._order("skip")

    def fire(self, point: dict[str, str]) -> None:
        self._order(messages.Fire(point))

    def confirm(self) -> None:
        if self.state.request:
            self._order(messages.Confirm(self.state.request.request))

    def stop(self) -> None:
        """Also where no loop runs, unless the outputs are known to be off."""
        if self.state.phase == "ended":
            self._switch_off()
        elif self.state.phase != "stopping":
            self.state.phase = "stopping"
            self._order("stop")

    def close(self) -> None:
        self._worker.close()

    def _switch_off(self) -> None:
        if not self.state.known_off:
            self.state.phase = "stopping"
            self._order(messages.SwitchOff(self.setup))

    def _order(self, order: messages.Order) -> None:
        if self.state.phase != "ended":
            self._worker.send(order)
            self.changed.emit()

    def _receive(self, message: object) -> None:
        report = cast(messages.Report, message)
        stopping = self.state.phase == "stopping"
        self.state.apply(report)
        if isinstance(report, messages.Ended) and (stopping or self.state.danger):
            self._switch_off()
        self.fired |= self.state.fired
        self.reported.emit(report)
        self.changed.emit()

    def _lost(self) -> None:
        reason = "The process that drives the instruments was lost."
        if not self.state.ending:
            self._receive(OutputsOff(reason))
            self._receive(messages.Ended(reason, fault=True))
        elif self.state.phase == "stopping":
            self._receive(messages.SwitchedOff(reason))
