"""What the loop tells its listeners. They are called on the loop's thread, and must be quick."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rundata.base.units import format_quantity
from rundata.plan.step import Step
from rundata.shot import Shot

Quantity = Literal["pressure", "bulk_temperature", "mass_flow"]


@dataclass(frozen=True)
class RunStarted:
    folder: Path
    steps: tuple[Step, ...]
    done: frozenset[int]  # the numbers of the steps that an earlier sitting stored


@dataclass(frozen=True)
class QueueChanged:
    """Steps were added, changed, moved, removed, skipped or brought back."""

    changes: tuple[str, ...]  # in words
    steps: tuple[Step, ...]  # all of them, in the order of firing
    done: frozenset[int]
    skipped: frozenset[int]


@dataclass(frozen=True)
class InstrumentState:
    name: str
    state: Literal["connecting", "ready", "not confirmed", "fault", "closed"]
    detail: str = ""  # its identity, or what went wrong


@dataclass(frozen=True)
class StepStarted:
    step: Step
    bands: Mapping[Quantity, tuple[float, float]]  # where the readings must lie, in SI


@dataclass(frozen=True)
class Readings:
    """One pass over the gauges, in SI. A quantity that no gauge gives is absent."""

    time: float  # on the loop's clock
    quantities: Mapping[Quantity, float]
    gauges: Mapping[str, float]  # by name
    temperatures: Mapping[str, float]  # those of `gauges` that are thermometers


@dataclass(frozen=True)
class Waiting:
    reason: str  # follows the words "waiting for"
    for_operator: bool = False  # who is being asked at this moment


@dataclass(frozen=True)
class Firing:
    """Sent just before the trigger: from here on a pulse may have been fired."""

    step: Step
    proving: bool


@dataclass(frozen=True)
class PulseMetrics:
    """What a pulse did, as its record shows. The temperature is None if no sensor saw it."""

    power: float  # the highest
    energy: float
    width: float
    resistance: float
    peak_temperature: float | None
    idle: bool  # no current flowed before the trigger, beyond the sensing current
    clipped: tuple[str, ...]  # channels
    peak_bound: float | None = None  # in place of a temperature that was not seen

    def __str__(self) -> str:
        measured = ((self.power, "W"), (self.energy, "J"), (self.resistance, "Ω"))
        parts = [format_quantity(value, unit) for value, unit in measured]
        if self.peak_temperature is not None:
            parts.append(f"peak {self.peak_temperature:.2f} K")
        elif self.peak_bound is not None:
            parts.append(f"peak unknown (up to {self.peak_bound:.3g} K)")
        if self.clipped:
            parts.append(f"CLIPPED: {', '.join(self.clipped)}")
        return ", ".join(parts)


@dataclass(frozen=True)
class ShotStored:
    """The shot is on disk. `StepDone` follows, if its step needs no other."""

    step: Step
    number: int
    path: Path
    shot: Shot
    metrics: PulseMetrics | None  # None if the record shows no pulse
    superseded: bool  # it clipped, or was not the pulse that was asked for


@dataclass(frozen=True)
class Proved:
    """The proving pulse was recorded. It is not stored."""

    metrics: PulseMetrics | None  # None if the record shows no pulse


@dataclass(frozen=True)
class PulseLost:
    """The last `Firing` may have given a pulse, and gave no record."""

    reason: str


@dataclass(frozen=True)
class StepDone:
    step: Step


@dataclass(frozen=True)
class PulseWithheld:
    """The last `Firing` gave no pulse: the trigger was not sent."""

    reason: str


@dataclass(frozen=True)
class StepSkipped:
    step: Step
    reason: str


@dataclass(frozen=True)
class Paused:
    """The loop goes on reading the gauges, and fires shots asked for by hand."""

    finished: bool  # no planned step is left


@dataclass(frozen=True)
class Resumed:
    pass


@dataclass(frozen=True)
class Notice:
    """Something for the operator and the log. The run goes on."""

    text: str
    level: Literal["info", "warning"] = "info"


@dataclass(frozen=True)
class OutputsOff:
    """The last word of a run. With a `problem`, an output MAY STILL BE ON."""

    problem: str | None
    by_hand: tuple[str, ...] = ()  # the outputs that heatpulse cannot switch off


Event = (
    RunStarted
    | QueueChanged
    | InstrumentState
    | StepStarted
    | Readings
    | Waiting
    | Firing
    | ShotStored
    | Proved
    | PulseLost
    | PulseWithheld
    | StepDone
    | StepSkipped
    | Paused
    | Resumed
    | Notice
    | OutputsOff
)
Listener = Callable[[Event], None]
