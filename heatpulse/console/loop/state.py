"""What the loop has reported so far, and that in words."""

from dataclasses import dataclass
from typing import Literal

from daq import events
from heatpulse.console.background import messages
from heatpulse.text.tables import counted
from rundata.plan.step import Step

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

    def __init__(self, errand: str = "") -> None:
        self.errand = errand  # its kind, if this is no run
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
        self.instruments: dict[str, events.InstrumentState] = {}
        self._doing = ""
        self._told: messages.Told | None = None
        self._reached_pulser = False
        self._pulser_by_hand = False

    @property
    def stored(self) -> int:
        return [*self.progress.values()].count("done")

    @property
    def steps_left(self) -> int:
        return sum(step.number not in self.progress for step in self.steps)

    @property
    def connected(self) -> bool:
        """Whether a run has the instruments."""
        return self.phase in ("idle", "waiting", "firing") and not self.errand

    @property
    def is_free(self) -> bool:
        """Whether other work may take the instruments, without cutting anything short."""
        waits = self.phase in ("connecting", "idle") and not (self.errand or self.running)
        return (waits or self.phase == "ended") and not self.danger

    @property
    def known_off(self) -> bool:
        """Once it has ended. Of a generator that was never reached, nothing is known."""
        return self._reached_pulser and not self.danger

    @property
    def next_step(self) -> int | None:
        """The number of the first step that waits for its turn."""
        return next((step.number for step in self.steps if self.fate_of(step) == "coming"), None)

    def fate_of(self, step: Step) -> Literal["done", "skipped", "current", "coming"]:
        in_hand = self.phase in ("waiting", "firing") and self.current
        if fate := self.progress.get(step.number or 0):
            return fate
        return "current" if in_hand and in_hand.number == step.number else "coming"

    def apply(self, report: messages.Report) -> None:
        self._note_progress(report)
        self._note_rig(report)
        self._note_instruments(report)
        phase = self._phase_after(report)
        if phase and (self.phase != "stopping" or phase == "ended"):
            self.phase = phase

    def status(self) -> Status:
        if self.danger:
            return Status("HEATER MAY BE ON", f"Switch it off by hand. {self.danger}", "bad")
        if self.phase == "stopping":
            return Status("STOPPING", "Switching every output off.", "busy")
        if self.ending:
            return self._last_status(self.ending)
        if self.request:
            return Status("YOUR TURN", self.request.text, "ask")
        if self._told and self._told.by_hand:
            return Status("YOUR TURN", self._told.text, "ask")
        if self.errand:
            doing = f"Waiting {self._doing}." if self._doing else "Reading the instruments."
            return Status("CHECKING" if self.errand == "check" else "CALIBRATING", doing, "busy")
        return self._run_status()

    def _last_status(self, ending: messages.Ended) -> Status:
        if ending.complete:
            return Status("DONE", ending.reason, "good")
        off = "All outputs are off." if self.known_off else "Nothing was fired."
        if self._pulser_by_hand:
            off = "heatpulse cannot switch the generator off: do that by hand."
        detail = f"{ending.reason} {off}".strip()
        return Status("FAULT", detail, "bad") if ending.fault else Status("STOPPED", detail)

    def _run_status(self) -> Status:
        if self.phase == "connecting":
            return Status("CONNECTING", "Checking the plan, and reaching the instruments.")
        if self.phase == "idle":
            return self._idle_status()
        if self.phase == "firing":
            return Status("FIRING", self._doing, "firing")
        pausing = not self.running and self.current and self.current.number
        detail = f"{self._doing}\n{self._told.text if self._told else ''}".strip()
        return Status("PAUSING" if pausing else "WAITING", detail, "busy")

    def _idle_status(self) -> Status:
        if not self.steps:
            return Status("READY", "There is no plan. Add steps, or fire a manual shot.", "good")
        if not self.steps_left:
            detail = f"{self.stored} of {len(self.steps)} steps are done."
            return Status("FINISHED", detail, "good")
        if self.fired or self.current:
            return Status("PAUSED", f"{self.steps_left} of {len(self.steps)} steps are left.")
        outlook = self.outlook or f"{counted(self.steps_left, 'step')} to take."
        return Status("READY", f"Press Start: {outlook}", "good")

    def _note_progress(self, report: messages.Report) -> None:
        match report:
            case messages.Loaded(steps=steps):
                self.steps = steps
            case messages.Outlook(text):
                self.outlook = text
            case events.RunStarted(steps=steps, done=done):
                self.steps, self.progress = steps, dict.fromkeys(done, "done")
            case events.QueueChanged(steps=steps, done=done, skipped=skipped):
                # It may have been overtaken by a StepDone, from another thread.
                done |= {number for number, fate in self.progress.items() if fate == "done"}
                self.steps, self.progress = steps, dict.fromkeys(skipped, "skipped")
                self.progress |= dict.fromkeys(done, "done")
                self.outlook = ""
            case events.Paused(finished=True):
                self.running = False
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
                self._pulser_by_hand |= getattr(report, "by_hand", False)
            case messages.Told():
                self._told = report
            case messages.Asked():
                self.request, self._told = report, None
            case messages.Answered():
                self.request = None
            case events.OutputsOff(problem, by_hand):
                self.danger = problem or self.danger
                self._pulser_by_hand |= bool(by_hand)
            case messages.Ended():
                self.ending, self.request, self.running = report, None, False

    def _note_instruments(self, report: messages.Report) -> None:
        if isinstance(report, events.InstrumentState):
            self.instruments[report.name] = report
        if isinstance(report, messages.Ended):  # a process that was lost has said nothing of them
            for name, each in self.instruments.items():
                if each.state != "fault":
                    self.instruments[name] = events.InstrumentState(name, "closed")

    def _phase_after(self, report: messages.Report) -> Phase | None:
        match report:
            case events.Paused():
                self._told = None
                return "idle"
            case events.StepStarted(step):
                self._doing = f"for the rig to settle, before {step.name}"
                return "waiting"
            case events.Waiting(reason, for_operator=False):
                self._doing = f"for {reason}"
                return "waiting"
            case events.Firing(step, proving):
                self._doing = "A small proving pulse." if proving else str(step)
                self._told, self.fired = None, True
                return "firing"
            case (
                events.Proved() | events.ShotStored() | events.PulseLost() | events.PulseWithheld()
            ):
                self._doing, self._told = "for the wall to cool", None
                return "waiting"
            case messages.Ended() | messages.SwitchedOff():
                return "ended"
        return None
