"""The run's folder as the loop sees it: whose it is, which steps it holds, and its room."""

import collections
import contextlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daq.run_log import RunLog
from instruments.roles import RecorderSettings
from rundata.base import durable
from rundata.base.errors import InputError, StorageError
from rundata.base.text import read_text
from rundata.plan.plan import Plan, Step
from rundata.shot import Shot
from rundata.store.run import Run, create_run, is_run, open_run
from rundata.store.shot_file import read_shot_file

_FORMAT_VERSION = 1
_SPARE_BYTES = 2**21  # for the metadata, the log, and a message saying why the run stopped


class Ledger:
    """What is done is read from the shots themselves, so no crash can put it out of step."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.log = RunLog(run.path / "run.log")
        self.done: set[int] = set()
        self.damaged = list(run.losses().values())
        self._attempts: collections.Counter[int] = collections.Counter()
        for number in run.numbers():
            try:
                self._count(dict(read_shot_file(run.shot_path(number)).plan_step))
            except StorageError as error:
                self.damaged.append(f"{error} Its step is taken again.")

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
                self.done.add(step)


@contextlib.contextmanager
def ledger_of(folder: Path, plan: Plan, *, resume: bool) -> Iterator[Ledger]:
    """Make or reopen the run, and keep every other process out of it."""
    run = open_run(folder) if is_run(folder) else None
    record = folder / "plan.json"
    # A start that failed before its first shot left nothing to protect.
    if run is not None and not resume and (len(run) or not record.exists()):
        with run.locked():
            raise InputError(
                f"{folder}: is a run already. Continue it with --resume, or choose another folder."
            )
    if run is None:
        run = create_run(folder)
    with run.locked():
        steps = [step.to_table() for step in plan.steps]
        if len(run):
            _require_same(record, steps, plan)
        else:
            durable.write_text(record, _listing(steps))
        for leftover in (folder / "shots").glob(f".*{durable.PARTIAL_SUFFIX}"):
            with contextlib.suppress(OSError):
                leftover.unlink()
        yield Ledger(run)


def _listing(steps: list[dict[str, Any]]) -> str:
    lines = ",\n".join(map(json.dumps, steps))
    return f'{{"format_version": {_FORMAT_VERSION}, "steps": [\n{lines}\n]}}\n'


def _require_same(record: Path, steps: list[dict[str, Any]], plan: Plan) -> None:
    remedy = "Use the plan that it began with, or choose another folder."
    if not record.exists():
        raise InputError(f"{record.parent}: was not acquired by a plan. Choose another folder.")
    try:
        began = list(json.loads(read_text(record))["steps"])
        differing = [
            (then["step"], sorted(key for key in then | now if then.get(key) != now.get(key)))
            for then, now in zip(began, steps, strict=False)
            if then != now
        ]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{record}: is damaged. Restore it, or choose another folder.") from None
    if len(began) != len(steps):
        change = f"it has {len(steps)} shots, and had {len(began)}"
    elif differing:
        change = f"step {differing[0][0]} differs in {', '.join(differing[0][1])}"
    else:
        return
    raise InputError(f"{plan.origin}: has changed since {record.parent} began: {change}. {remedy}")
