"""What the window and the acquiring process say to each other, beside the loop's own events."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from daq.events import Event, Quantity
from rundata.plan.plan import Plan, Step, load_plan
from rundata.rig.rig import Rig, load_rig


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
class Fire:
    """A manual shot: the keys of one of a plan's points, as typed."""

    point: Mapping[str, str]


@dataclass(frozen=True)
class Confirm:
    request: int


@dataclass(frozen=True)
class SwitchOff:
    """For when no loop runs: reach the outputs, and do nothing else."""

    setup: Setup


Order = Setup | SwitchOff | Fire | Confirm | Literal["resume", "pause", "skip", "stop"]


@dataclass(frozen=True)
class Loaded:
    """The rig and the plan, as far as the window shows them."""

    name: str
    simulated: bool
    gauged: frozenset[Quantity]
    thermometers: tuple[str, ...]  # gauges other than the bulk's
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Outlook:
    """What the rest of the plan will take."""

    text: str


@dataclass(frozen=True)
class Told:
    """A request whose outcome the gauges will show."""

    text: str


@dataclass(frozen=True)
class Asked:
    """The loop waits for a `Confirm` of this number."""

    request: int
    text: str


@dataclass(frozen=True)
class Answered:
    pass


@dataclass(frozen=True)
class Mistyped:
    """The last `Fire` was no shot."""

    reason: str


@dataclass(frozen=True)
class Ended:
    """The last word on a `Setup`."""

    reason: str
    fault: bool


@dataclass(frozen=True)
class SwitchedOff:
    """The only word on a `SwitchOff`."""

    problem: str | None


Report = Event | Loaded | Outlook | Told | Asked | Answered | Mistyped | Ended | SwitchedOff
