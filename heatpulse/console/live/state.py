"""What the loop has reported so far, and that in words."""

from dataclasses import dataclass
from typing import Literal

from daq import events
from heatpulse.console.background import messages
from rundata.plan.plan import Step

Tone = Literal["neutral", "good", "busy", "ask", "firing", "bad"]
Phase = Literal["connecting", "idle", "waiting", "firing", "stopping", "ended"]
Progress = Literal["done", "skipped"]


@dataclass(frozen=True)
class Status:
    word: str
    detail: str
    tone: Tone = "neutral"


class RunState:
    """Of one sitting: from connecting to the stop."""

    def __init__(self) -> None:
        self.phase: Phase = "connecting"
        self.running = False  # as the operator last ordered
        self.steps: tuple[Step, ...] = ()
        self.progress: dict[int, Progress] = {}  # by the step's number
        self.current: Step | None = None
        self.request: messages.Asked | None = None
        self.outlook = ""
        self.danger: str | None = None  # why an output may still be on
        self.ending: messages.Ended | None = None
        self.fired = False
        self._doing = ""
        self._told = ""
        self._reached_pulser = False
        self._pulser_by_hand = False

    @property
    def stored(self) -> int:
        return [*self.progress.values()].count("done")

    @property
    def steps_left(self) -> int:
        return len(self.steps) - len(self.progress)

    @property
    def connected(self) -> bool:
        return self.phase in ("idle", "waiting", "firing")

    @property
    def known_off(self) -> bool:
        """Once it has ended. Of a generator that was never reached, nothing is known."""
        return self._reached_pulser and not self.danger

    def apply(self, report: messages.Report) -> None:
        self._note_progress(report)
        self._note_rig(report)
        phase = self._phase_after(report)
        if phase and (self.phase != "stopping" or phase == "ended"):
            self.phase = phase

    def status(self) -> Status:
        if self.danger:
            return Status("HEATER MAY BE ON", f"Switch it off by hand. {self.danger}", "bad")
        if self.phase == "stopping":
            return Status("STOPPING", "Switching every output off.", "busy")
        if self.ending:
            off = "All outputs are off." if self.known_off else "Nothing was fired."
            if self._pulser_by_hand:
                off = "heatpulse cannot switch the generator off: do that by hand."
            detail = f"{self.ending.reason} {off}".strip()
            return (
                Status("FAULT", detail, "bad") if self.ending.fault else Status("STOPPED", detail)
            )
        if self.request:
            return Status("YOUR TURN", self.request.text, "ask")
        if self.phase == "connecting":
            return Status("CONNECTING", "Checking the plan, and reaching the instruments.")
        if self.phase == "idle":
            return self._idle_status()
        if self.phase == "firing":
            return Status("FIRING", self._doing, "firing")
        pausing = not self.running and self.current and self.current.number
        detail = f"{self._doing}\n{self._told}".strip()
        return Status("PAUSING" if pausing else "WAITING", detail, "busy")

    def _idle_status(self) -> Status:
        if not self.steps:
            return Status("READY", "There is no plan. Shots can be fired by hand.", "good")
        if not self.steps_left:
            detail = f"{self.stored} of {len(self.steps)} planned shots are stored."
            return Status("FINISHED", detail, "good")
        if self.fired or self.current:
            return Status("PAUSED", f"{self.steps_left} of {len(self.steps)} shots are left.")
        return Status("READY", f"Press Start: {self.outlook}", "good")

    def _note_progress(self, report: messages.Report) -> None:
        match report:
            case messages.Loaded(steps=steps):
                self.steps = steps
            case messages.Outlook(text):
                self.outlook = text
            case events.RunStarted(steps=steps, done=done):
                self.steps, self.progress = steps, dict.fromkeys(done, "done")
            case events.QueueChanged(steps=steps, done=done, skipped=skipped):
                self.steps, self.progress = steps, dict.fromkeys(done, "done")
                self.progress |= dict.fromkeys(skipped, "skipped")
            case events.StepStarted(step):
                self.current = step
            case events.StepDone(step) if step.number:
                self.progress[step.number] = "done"
            case events.StepSkipped(step) if step.number:
                self.progress[step.number] = "skipped"

    def _note_rig(self, report: messages.Report) -> None:
        match report:
            case events.InstrumentState("pulser", "ready"):  # opening it switches it off
                self._reached_pulser = True
            case events.InstrumentState("pulser", "not confirmed"):
                self._pulser_by_hand = True
            case events.RunStarted() | messages.SwitchedOff(None):  # so is the preheater, by now
                self._reached_pulser, self.danger = True, None
            case messages.Told(text):
                self._told = text
            case messages.Asked():
                self.request, self._told = report, ""
            case messages.Answered():
                self.request = None
            case events.OutputsOff(problem) if problem:
                self.danger = problem
            case messages.Ended():
                self.ending, self.request, self.running = report, None, False

    def _phase_after(self, report: messages.Report) -> Phase | None:
        match report:
            case events.Paused():
                return "idle"
            case events.StepStarted(step):
                self._doing = f"for the rig to settle, before {step.name}"
                return "waiting"
            case events.Waiting(reason, for_operator=False):
                self._doing = f"for {reason}"
                return "waiting"
            case events.Firing(step, proving):
                self._doing = "A small proving pulse." if proving else str(step)
                self._told, self.fired = "", True
                return "firing"
            case events.Proved() | events.ShotStored() | events.PulseLost():
                self._doing = "for the wall to cool"
                return "waiting"
            case messages.Ended() | messages.SwitchedOff():
                return "ended"
        return None
