"""run.log: what happened, one line each, for people to read.

Each pulse is numbered and written down before it is fired, so the log never admits too few.
"""

import datetime
import re
from pathlib import Path

from daq import events
from daq.events import Event
from rundata.base.errors import StorageError

_PULSE_LINE = re.compile(r"^\S+  pulse (\d+): (firing)?", re.MULTILINE)
_LOST = "MAY HAVE FIRED, and left no record."


def tells_of_a_pulse(log: Path) -> bool:
    return log.exists() and bool(_PULSE_LINE.search(log.read_text("utf-8", errors="replace")))


class RunLog:
    """A listener. A line that cannot be written is a StorageError, and so stops the run."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting_for = ""
        earlier = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
        pulses = _PULSE_LINE.findall(earlier)
        self._pulse = int(pulses[-1][0]) if pulses else 0
        self._cut_short = earlier[-1:] not in ("", "\n")
        if pulses and pulses[-1][1]:
            self.write(f"pulse {self._pulse}: MAY HAVE FIRED; the run died before it could tell.")

    def __call__(self, event: Event) -> None:
        if isinstance(event, events.QueueChanged):
            for change in event.changes:
                self.write(f"queue: {change}")
        elif line := self._line(event):
            self.write(line)

    def write(self, text: str) -> None:
        now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-3]
        start = "\n" if self._cut_short else ""
        try:
            with self._path.open("a", encoding="utf-8", errors="replace") as stream:
                stream.write(f"{start}{now}Z  {' '.join(text.split())}\n")
        except OSError as error:
            raise StorageError(
                f"{self._path}: cannot be written ({error.strerror}). Check the folder and its "
                "free space, then continue with --resume."
            ) from None
        self._cut_short = False

    def _line(self, event: Event) -> str | None:
        match event:
            case events.RunStarted(steps=steps, done=done):
                return f"started: {len(steps)} planned shots, {len(done)} of them stored already"
            case events.InstrumentState(name, "ready" | "not confirmed" | "fault" as state, detail):
                return f"{name} {state}: {detail}"
            case events.Waiting(reason):
                topic, before = reason.partition(" (")[0], self._waiting_for
                self._waiting_for = topic
                return None if topic == before else f"waiting for {reason}"
            case events.StepSkipped(step, reason):
                return f"{step.name} left out: {reason}"
            case events.Paused() | events.Resumed():
                return type(event).__name__.lower()
            case events.Notice(text, level):
                return text if level == "info" else f"warning: {text}"
            case events.OutputsOff(problem, by_hand):
                but = "".join(f", but for {name}, which is set by hand" for name in by_hand)
                return problem or f"every output that was reached is off{but}"
        return self._pulse_line(event)

    def _pulse_line(self, event: Event) -> str | None:
        match event:
            case events.Firing(step, proving):
                self._pulse, self._waiting_for = self._pulse + 1, ""
                text = f"firing {'the proving pulse' if proving else step.name}: {step}"
            case events.Proved(metrics):
                text = f"recorded, not stored: {metrics or 'no pulse in the record'}"
            case events.ShotStored(number=number, metrics=metrics, superseded=superseded):
                text = f"stored as shot {number}: {metrics or 'no pulse in the record'}"
                text += "; superseded" if superseded else ""
            case events.PulseLost(reason):
                text = f"{_LOST} {reason}"
            case events.PulseWithheld(reason):
                text = f"not fired after all. {reason}"
            case _:
                return None
        return f"pulse {self._pulse}: {text}"
