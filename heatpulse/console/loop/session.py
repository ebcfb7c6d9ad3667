"""The window's hold on the loop: orders go out, and reports come in."""

from pathlib import Path
from typing import cast

from PySide6.QtCore import QObject, Signal

from daq.events import OutputsOff
from daq.ledger import remove_if_unused
from heatpulse.console.background import messages
from heatpulse.console.loop.state import RunState
from heatpulse.console.worker import Worker


class Session(QObject):
    """One sitting at a time has the instruments: the run, or an errand. STOP ends either."""

    opened = Signal()  # another setup
    reported = Signal(object)
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setup: messages.Setup | None = None
        self.state = self.run_state = RunState()  # of the latest sitting, and of the latest run
        self.state.phase = "ended"
        self.fired: dict[Path, messages.Setup] = {}  # the runs in which a pulse was fired
        self._next: messages.Setup | messages.Errand | None = None  # waits for the instruments
        self._new_folder: Path | None = None
        self._worker: Worker | None = None

    def begin(self, task: messages.Setup | messages.Errand) -> None:
        """A run that is paused gives the instruments up first. Nothing else is cut short."""
        if self.state.is_free:
            if self.state.phase != "ended":
                self.stop()
            self._next = task
            self._begin_next()

    def reconnect(self) -> None:
        """The run goes on where it ended, once Start is pressed."""
        if self.setup and self.state.phase == "ended":
            self._start(self.setup)

    def resume(self) -> None:
        self.state.running = True
        self._order("resume")

    def pause(self) -> None:
        self.state.running = False
        self._order("pause")

    def skip(self) -> None:
        self._order("skip")

    def steer(self, order: messages.QueueOrder) -> None:
        if self.state.connected and self._worker:
            self._worker.send(order)

    def confirm(self) -> None:
        if self.state.request:
            self._order(messages.Confirm(self.state.request.request))

    def stop(self) -> None:
        """Also where no loop runs, unless the outputs are known to be off."""
        self._next = None
        if self.state.phase == "ended":
            self._switch_off()
        elif self.state.phase != "stopping":
            self.state.phase = "stopping"
            self._order("stop")

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self._tidy()

    def _begin_next(self) -> None:
        if self._next and self.state.phase == "ended":
            task, self._next = self._next, None
            if not self.state.danger:  # STOP must go on meaning the rig that may be on
                self._start(task)

    def _start(self, task: messages.Setup | messages.Errand) -> None:
        danger = self.state.danger
        self.state = RunState(task.kind if isinstance(task, messages.Errand) else "")
        self.state.danger = danger  # until the outputs have been reached
        if isinstance(task, messages.Setup):
            self.run_state = self.state
            if task != self.setup:
                self._tidy()
                self.setup, self._new_folder = task, None if task.run.exists() else task.run
                self.opened.emit()
        self._worker = self._worker or Worker("acquisition", self._receive, self._lost, self)
        self._order(task)

    def _tidy(self) -> None:
        if self._new_folder:
            remove_if_unused(self._new_folder)

    def _switch_off(self) -> None:
        if self.setup and not self.state.known_off:
            self.state.phase = "stopping"
            self._order(messages.SwitchOff(self.setup))

    def _order(self, order: messages.Order) -> None:
        if self._worker and self.state.phase != "ended":
            self._worker.send(order)
            self.changed.emit()

    def _receive(self, message: object) -> None:
        report = cast(messages.Report, message)
        stopping = self.state.phase == "stopping"
        self.state.apply(report)
        if isinstance(report, messages.Ended) and (stopping or self.state.danger):
            self._switch_off()
        if self.setup and self.state.fired:
            self.fired[self.setup.run] = self.setup
        self.reported.emit(report)
        self.changed.emit()
        self._begin_next()

    def _lost(self) -> None:
        reason = "The process that drives the instruments was lost."
        if not self.state.ending:
            self._receive(OutputsOff(reason))
            self._receive(messages.Ended(reason, fault=True))
        elif self.state.phase == "stopping":
            self._receive(messages.SwitchedOff(reason))
