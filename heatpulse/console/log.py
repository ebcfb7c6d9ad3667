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
        self._refusal_stands = False  # the latest line says why an order was not carried out

    def note(self, text: str) -> None:
        """For the answer to something that the user has just done."""
        self._warned_until = 0.0
        self._add(text)

    def warn(self, text: str) -> None:
        self._warned_until = 0.0
        self._add(f"⚠ {text}", "warning")
        self._warned_until = time.monotonic() + _WARNING_STAYS
        self._refusal_stands = False

    def apply(self, report: messages.Report) -> None:
        self._drop_stale_refusal(report)
        if line := _news(report):
            self._add(line)
        match report:
            case events.Notice(text, "warning") | events.OutputsOff(str(text)):
                self.warn(text)
            case events.QueueChanged(changes):
                for change in changes:
                    self._add(f"Plan: {change}")
            case events.PulseLost(reason):
                self.warn(f"A pulse may have been fired, and left no record. {reason}")
            case events.StepSkipped(step, reason):
                self.warn(f"Left out {step.name}. {reason}")
                self._refusal_stands = not step.number
            case messages.Refused(_, reason):
                self.warn(reason)
                self._refusal_stands = True
            case messages.Ended(reason, fault):
                (self.warn if fault else self._add)(reason or "Stopped.")
                self._refusal_stands = fault
            case messages.SwitchedOff(None, True):
                self.warn("Switch the generator off by hand. All other outputs are off.")
            case messages.SwitchedOff(None):
                self.note("All outputs are off.")
            case messages.SwitchedOff(problem):
                self.warn(f"The outputs could not be switched off. {problem}")

    def _drop_stale_refusal(self, report: messages.Report) -> None:
        went_ahead = events.StepStarted | events.QueueChanged | messages.Loaded
        if self._refusal_stands and isinstance(report, went_ahead):
            self._refusal_stands, self._warned_until = False, 0.0
            self.latest.say("")

    def _add(self, text: str, tone: str = "") -> None:
        line = f"{time.strftime('%H:%M:%S')}  {text}"
        self.appendPlainText(line)
        if time.monotonic() >= self._warned_until:
            self.latest.say(line, tone)


def _news(report: messages.Report) -> str | None:
    match report:
        case events.Notice(text, "info") | messages.Asked(text=text):
            return text
        case events.RunStarted(folder):
            return f"Shots go to {folder}."
        case events.Proved(metrics) if metrics:
            return f"Proving pulse: {metrics}"
        case events.PulseWithheld(reason):
            return f"No pulse was fired. {reason}"
        case events.ShotStored(number=number, metrics=None):
            return f"Shot {number} stored; its record shows no pulse."
        case events.ShotStored(number=number, metrics=metrics) if metrics:
            # Its numbers are left to the reduction, so that a shot has one set of them.
            clipped = f"; it clipped in {', '.join(metrics.clipped)}" * bool(metrics.clipped)
            return f"Shot {number} stored{clipped}."
    return None
