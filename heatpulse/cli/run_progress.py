"""A run's progress, as lines on stderr."""

import contextlib
import time

from daq import events
from heatpulse.cli import output

_QUIET = 1.0  # [s] before a wait is worth a line
_REMINDER = 15.0


class RunProgress:
    """A listener. Warnings reach the terminal as Python's warnings, so they are left out here."""

    def __init__(self) -> None:
        self.stored = 0
        self._planned = 0
        self._done = 0
        self._all_off = False
        self._next_wait_line = 0.0

    def __call__(self, event: events.Event) -> None:
        if line := self._line(event):
            with contextlib.suppress(OSError):  # the run matters more than its terminal
                output.status(line)

    def parting_words(self) -> str:
        """For a run that ends early."""
        if not self._planned:
            return ""
        state = "All outputs are off. " if self._all_off else ""
        return (
            f"{state}{self._done} of {self._planned} planned shots are stored; --resume takes the "
            "rest."
        )

    def _line(self, event: events.Event) -> str | None:
        match event:
            case events.RunStarted(steps=steps, done=done):
                self._planned, self._done = len(steps), len(done)
                return f"Resuming: {len(done)} of {len(steps)} are stored." if done else None
            case events.StepStarted():
                self._next_wait_line = time.monotonic() + _QUIET
            case events.Waiting(reason, for_operator=False) if (
                time.monotonic() > self._next_wait_line
            ):
                self._next_wait_line = time.monotonic() + _REMINDER
                return f"  waiting for {reason}"
            case events.Proved(metrics) if metrics:
                return f"Proving pulse: {metrics}"
            case events.ShotStored(step, number, metrics=metrics):
                self.stored += 1
                measured = metrics or "no pulse in the record"
                return f"[{self._done + 1}/{self._planned}] shot {number}: {step} -> {measured}"
            case events.StepDone():
                self._done += 1
            case events.PulseLost():
                return "A pulse may have been fired, and left no record."
            case events.Notice(text, "info"):
                return text
            case events.OutputsOff(problem, by_hand):
                self._all_off = problem is None and not by_hand
        return None
