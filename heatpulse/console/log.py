"""What has happened since the window opened."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit

from daq import events
from heatpulse.console.background import messages
from heatpulse.console.widgets import Line

_MOST_LINES = 2000
_WARNING_STAYS = 20.0  # [s], before plain news may take its place


class Log(QPlainTextEdit):
    """`latest` is a line for elsewhere in the window."""

    def __init__(self) -> None:
        super().__init__(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.latest = Line()
        self.latest.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._warned_until = 0.0

    def note(self, text: str) -> None:
        """For the answer to something that the user has just done."""
        self._warned_until = 0.0
        self._add(text)

    def warn(self, text: str) -> None:
        self._warned_until = 0.0
        self._add(f"⚠ {text}", "warning")
        self._warned_until = time.monotonic() + _WARNING_STAYS

    def apply(self, report: messages.Report) -> None:
        match report:
            case events.Notice(text, "warning") | events.OutputsOff(str(text)):
                self.warn(text)
            case events.Notice(text) | messages.Asked(text=text):
                self._add(text)
            case events.RunStarted(folder):
                self._add(f"Shots go to {folder}.")
            case events.Proved(metrics) if metrics:
                self._add(f"Proving pulse: {metrics}")
            case events.ShotStored(number=number, metrics=metrics):
                self._add(f"Shot {number} stored: {metrics or 'no pulse in the record'}")
            case events.PulseLost(reason):
                self.warn(f"A pulse may have been fired, and left no record. {reason}")
            case events.StepSkipped(step, reason):
                self.warn(f"Left out {step.name}. {reason}")
            case messages.Ended(reason, fault):
                (self.warn if fault else self._add)(reason or "The run was stopped.")
            case messages.SwitchedOff(None):
                self.note("All outputs are off.")
            case messages.SwitchedOff(problem):
                self.warn(f"The outputs could not be switched off. {problem}")

    def _add(self, text: str, tone: str = "") -> None:
        line = f"{time.strftime('%H:%M:%S')}  {text}"
        self.appendPlainText(line)
        if time.monotonic() >= self._warned_until:
            self.latest.say(line, tone)
