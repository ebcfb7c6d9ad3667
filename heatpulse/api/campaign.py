"""A run, reduced once for all the sections of its report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calibration.signals.wall import wall_sensors
from heatpulse.api.analysing import raw_shots, summary_of
from heatpulse.api.reading import Progress
from heatpulse.api.reducing import reduce_all
from reduction.analyses.analysis import LeftOut
from reduction.analyses.shot_table import USUAL_TIMES, Point, ShotTable, shot_table
from reduction.analyses.summary import ShotSummary
from reduction.batch.outcome import Outcome
from reduction.result import Method
from rundata.rig.channels import PressureTransducer, TemperatureSensor
from rundata.rig.rig import Rig
from rundata.shot import Shot
from rundata.store.run import Run
from rundata.tables.options import AS_FOUND


@dataclass(frozen=True, eq=False)
class Entry:
    """`shot` has no traces, and is None if it could not be read."""

    number: int
    shot: Shot | None
    summary: ShotSummary | None
    error: str

    @property
    def marks(self) -> list[str]:
        """All that is wrong with the shot, a word for each."""
        if not self.shot:
            return ["damaged"]
        states = {
            "excluded": self.shot.excluded,
            "superseded": self.shot.plan_step.get("superseded"),
            "failed": self.error,
        }
        flags = self.summary.flags if self.summary else ()
        return [*(name for name, holds in states.items() if holds), *map(str, flags)]


@dataclass(frozen=True, eq=False)
class Campaign:
    """`rig` replaces the shots' calibrations. There is a `table` if any shot gives h(t)."""

    run: Run
    rig: Rig | None
    method: Method
    entries: Sequence[Entry]
    table: ShotTable | None

    @property
    def shots(self) -> list[Shot]:
        return [entry.shot for entry in self.entries if entry.shot]

    @property
    def points(self) -> Sequence[Point]:
        return self.table.averaged.points if self.table else ()

    def raw_shots(self) -> Iterator[Shot | LeftOut]:
        """The same shots with their traces, though the run may have grown meanwhile."""
        paths = [self.run.shot_path(entry.number) for entry in self.entries]
        return raw_shots(paths, self.rig, AS_FOUND)


def reduce_campaign(run: Run, rig: Rig | None, method: Method, progress: Progress) -> Campaign:
    numbers = run.numbers()
    paths = [run.shot_path(number) for number in numbers]
    entries, found = [], []
    outcomes = reduce_all(paths, rig=rig, method=method, progress=progress)
    for number, outcome in zip(numbers, outcomes, strict=True):
        if _is_for_something_else(outcome):
            entries.append(Entry(number, outcome.shot, None, ""))
            continue
        found.append(summary_of(outcome, USUAL_TIMES))
        summary = found[-1] if isinstance(found[-1], ShotSummary) else None
        entries.append(Entry(number, outcome.shot, summary, str(outcome.error or "")))
    table = shot_table(found, USUAL_TIMES) if any(each.summary for each in entries) else None
    return Campaign(run, rig, method, entries, table)


def _is_for_something_else(outcome: Outcome) -> bool:
    """A shot whose sensors are not on the wall has not failed by giving no h(t)."""
    if not outcome.shot:
        return False
    rig = outcome.shot.rig
    sensors = TemperatureSensor | PressureTransducer
    return any(isinstance(each, sensors) for each in rig.channels.values()) and not wall_sensors(
        rig
    )
