"""What the window and the acquiring process say to each other, beside the loop's own events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.events import Event, Quantity
from heatpulse.console.background.fit_pictures import FitPicture
from rundata.plan.plan import Plan, load_plan
from rundata.plan.step import Step
from rundata.rig.rig import Rig, load_rig

Typed = Mapping[str, str]  # a form's fields, as they were typed


@dataclass(frozen=True)
class Setup:
    """As an order: connect, and wait paused. The files are read anew each time.

    On a simulated rig the clock runs `pace` times as fast as ours, and the stand-in carries out a
    request that has been shown for `stand_in_after` seconds.
    """

    run: Path
    rig: Path
    plan: Path | None = None
    simulate: bool = False
    pace: float = 2.0
    stand_in_after: float = 2.0

    def load(self) -> tuple[Rig, Plan]:
        return load_rig(self.rig), load_plan(self.plan) if self.plan else Plan(points=())


@dataclass(frozen=True)
class Errand:
    """Work on the rig in place of its run: the check, or a calibration of that kind."""

    setup: Setup
    kind: Literal["check", "thermometer", "pressure", "orifice"]
    typed: Typed = field(default_factory=dict)


@dataclass(frozen=True)
class Draft:
    """A step in a form: the plan's keys in which it differs from the step `like`."""

    typed: Typed
    like: int | None


@dataclass(frozen=True)
class Preview:
    draft: Draft


@dataclass(frozen=True)
class Submit:
    draft: Draft
    action: Literal["add", "edit", "fire"]
    before: int | None = None  # the step in front of which it is added


@dataclass(frozen=True)
class Rearrange:
    """A call of the queue for one step."""

    action: Literal["repeat", "move", "remove", "skip", "unskip"]
    number: int
    before: int | None = None


@dataclass(frozen=True)
class Predict:
    numbers: frozenset[int]


@dataclass(frozen=True)
class Confirm:
    request: int


@dataclass(frozen=True)
class SwitchOff:
    """For when no loop runs: reach the outputs, and do nothing else."""

    setup: Setup


QueueOrder = Preview | Submit | Rearrange | Predict
Order = (
    Setup | Errand | SwitchOff | QueueOrder | Confirm | Literal["resume", "pause", "skip", "stop"]
)


@dataclass(frozen=True)
class Loaded:
    """The rig and the plan, as far as the window shows them."""

    name: str
    simulated: bool
    gauged: frozenset[Quantity]
    thermometers: tuple[str, ...]  # gauges other than the bulk's
    steps: tuple[Step, ...]
    rig: Rig
    usual_points: Mapping[str, Mapping[str, str]]  # by kind of calibration and sensor, as typed


@dataclass(frozen=True)
class Outlook:
    """What the rest of the plan will take."""

    text: str


@dataclass(frozen=True)
class Told:
    """A request whose outcome the gauges will show; or the files, if it is `by_hand`."""

    text: str
    by_hand: bool = False


@dataclass(frozen=True)
class Asked:
    """The loop waits for a `Confirm` of this number."""

    request: int
    text: str


@dataclass(frozen=True)
class Answered:
    pass


@dataclass(frozen=True)
class Prediction:
    step: Step
    summary: str  # its power and peak
    problems: tuple[str, ...]  # each limit that would refuse it
    skipped_for: str = ""


@dataclass(frozen=True)
class Predicted:
    predictions: tuple[Prediction, ...]


@dataclass(frozen=True)
class Previewed:
    """Either the draft's steps, or its `mistake`."""

    draft: Draft
    predictions: tuple[Prediction, ...] = ()
    mistake: str = ""


@dataclass(frozen=True)
class Refused:
    order: QueueOrder
    reason: str


@dataclass(frozen=True)
class Checked:
    readings: tuple[str, ...]  # one line for each gauge
    problems: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Calibrated:
    """By sensor, the points so far."""

    kind: str
    pictures: Mapping[str, FitPicture]


@dataclass(frozen=True)
class Ended:
    """The last word on a `Setup` or an `Errand`. Only an errand can be `complete`."""

    reason: str
    fault: bool
    complete: bool = False


@dataclass(frozen=True)
class SwitchedOff:
    """The only word on a `SwitchOff`."""

    problem: str | None
    by_hand: bool = False  # an output is beyond heatpulse's reach


Report = (
    Event
    | Loaded
    | Outlook
    | Told
    | Asked
    | Answered
    | Predicted
    | Previewed
    | Refused
    | Checked
    | Calibrated
    | Ended
    | SwitchedOff
)
