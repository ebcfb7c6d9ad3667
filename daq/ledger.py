"""The run's folder as the loop sees it: whose it is, which steps it holds, and its room."""

import collections
import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daq.run_log import RunLog, tells_of_a_pulse
from daq.steps.search import source_of
from daq.steps.source import Taken
from instruments.roles import RecorderSettings
from rundata.base import durable
from rundata.base.errors import HeatpulseError, InputError, StorageError
from rundata.plan.plan import Plan
from rundata.plan.record import NAME, PlanRecord
from rundata.plan.step import Step
from rundata.shot import Shot
from rundata.store.run import Run, create_run, is_run, open_run
from rundata.store.shot_file import read_shot_file

_LOG = "run.log"
_SPARE_BYTES = 2**21  # for the metadata, the log, and a message saying why the run stopped


class Ledger:
    """What is done is read from the shots themselves, so no crash can put it out of step."""

    def __init__(self, run: Run, record: PlanRecord) -> None:
        self.run = run
        self.record = record
        self.log = RunLog(run.path / _LOG)
        self.damaged = list(run.losses().values())
        self._attempts: collections.Counter[int] = collections.Counter()
        self._taken: dict[int | None, list[dict[str, Any]]] = {}
        for number in run.numbers():
            try:
                self._count(dict(read_shot_file(run.shot_path(number)).plan_step))
            except StorageError as error:
                self.damaged.append(f"{error} Its step is taken again.")

    def taken(self, step: Step) -> Taken:
        """What was asked of each of the step's shots that is not superseded."""
        return tuple(self._taken.get(step.number, ()))

    def has_shots(self, number: int) -> bool:
        return self._attempts[number] > 0

    def rewrite(self, record: PlanRecord) -> None:
        record.write(self.run.path)
        self.record = record

    def require_room(self, taken: RecorderSettings) -> None:
        """For a record of these settings, twice over."""
        needed = 2 * taken.span / taken.sample_interval * (2 * len(taken.ranges) + 4) + _SPARE_BYTES
        free = shutil.disk_usage(self.run.path).free
        if free < needed:
            raise StorageError(
                f"{self.run.path}: the disk is full ({free / 1e6:.1f} MB free, and the next shot "
                f"needs {needed / 1e6:.1f} MB). Make room, then continue with --resume."
            )

    def plan_step(self, step: Step, *, superseded: bool) -> dict[str, Any]:
        attempt = 1 + (self._attempts[step.number] if step.number else 0)
        return {**step.to_table(), "attempt": attempt, "superseded": superseded}

    def add(self, shot: Shot) -> int:
        number = self.run.add(shot)
        self._count(dict(shot.plan_step))
        return number

    def _count(self, plan_step: dict[str, Any]) -> None:
        if step := plan_step.get("step"):
            self._attempts[step] += 1
            if not plan_step.get("superseded"):
                self._taken.setdefault(step, []).append(plan_step)


@contextlib.contextmanager
def ledger_of(folder: Path, plan: Plan, *, resume: bool) -> Iterator[Ledger]:
    """Make or reopen the run, and keep every other process out of it."""
    run = open_run(folder) if is_run(folder) else None
    # A start that failed before its first shot left nothing to protect.
    if run is not None and not resume and (len(run) or not (folder / NAME).exists()):
        with run.locked():
            raise InputError(
                f"{folder}: is a run already. Continue it with --resume, or choose another folder."
            )
    if run is None:
        run = create_run(folder)
    with run.locked():
        record = _record_for(run, plan, resume=resume)
        record.write(folder)
        for leftover in (folder / "shots").glob(f".*{durable.PARTIAL_SUFFIX}"):
            with contextlib.suppress(OSError):
                leftover.unlink()
        yield Ledger(run, record)


def unfinished_steps(run: Run) -> list[Step]:
    """Nothing is written, so another process may be acquiring."""
    if not (run.path / NAME).exists():
        return []
    taken: dict[object, list[dict[str, Any]]] = collections.defaultdict(list)
    for number in run.numbers():
        with contextlib.suppress(StorageError):  # its step would be taken again
            asked = dict(read_shot_file(run.shot_path(number)).plan_step)
            if not asked.get("superseded"):
                taken[asked.get("step")].append(asked)
    steps = PlanRecord.read(run.path).queue
    return [step for step in steps if source_of(step).next_shot(tuple(taken[step.number]))]


def remove_if_unused(folder: Path) -> None:
    """Remove a run in which nothing was fired, no step was changed and nobody put a file."""
    with contextlib.suppress(OSError, HeatpulseError):
        with open_run(folder).locked():
            names = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
            record = PlanRecord.read(folder)
            if names - {"shots", NAME, _LOG, ".lock"} or record.queue != record.planned:
                return
            if tells_of_a_pulse(folder / _LOG):
                return
            (folder / "shots").rmdir()
        for name in (NAME, _LOG, ".lock"):
            (folder / name).unlink(missing_ok=True)
        folder.rmdir()


def _record_for(run: Run, plan: Plan, *, resume: bool) -> PlanRecord:
    """A run without shots takes any plan, and keeps the changes to its queue if it can."""
    if resume:
        try:
            return PlanRecord.read(run.path).extended_to(plan, run.path)
        except InputError:
            if len(run):
                raise
    return PlanRecord(plan.steps, plan.steps)
