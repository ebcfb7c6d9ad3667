"""The plan as a queue: the steps of a run, which may be changed while it goes on."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from daq.ledger import Ledger
from daq.preflight import PlannedShot, Preflight
from daq.steps.search import source_of
from rundata.base.errors import InputError
from rundata.plan.plan import Plan
from rundata.plan.point import MOST_STEPS
from rundata.plan.revising import added_steps, revised_steps
from rundata.plan.step import Step

State = Literal["done", "current", "coming", "skipped"]
Keys = Mapping[str, Any]

BY_OPERATOR = "The operator skipped it."


@dataclass(frozen=True)
class QueueEntry:
    """`shot` has the predicted peak, and in `problems` each limit that would refuse it."""

    step: Step
    state: State
    shot: PlannedShot  # for a search that is under way, its next trial
    reason: str = ""  # why it was skipped


class StepQueue:
    """Any thread may call it. A step is named by its number, which stays when the step moves.

    Each change is on disk before its call returns. A step that a limit would refuse may stand in
    the queue, and is skipped when its turn comes. InputError leaves the queue as it was.
    """

    def __init__(self, plan: Plan, ledger: Ledger, preflight: Preflight) -> None:
        self._defaults = plan.defaults
        self._ledger = ledger
        self._forecast = functools.lru_cache(maxsize=4096)(preflight.shot)
        self._lock = threading.RLock()
        self._done = {s.number or 0 for s in self.steps if self._next_shot(s) is None}
        self._skipped: dict[int, str] = {}
        self._current: int | None = None
        self._changes: list[str] = []
        self.closed = False

    @property
    def steps(self) -> tuple[Step, ...]:
        """All of them, done or not, in the order of firing."""
        return self._ledger.record.queue

    def entries(self, numbers: Container[int | None] | None = None) -> list[QueueEntry]:
        """Of all steps, or of those `numbers` alone: each new step takes a moment to predict."""
        with self._lock:
            steps = [s for s in self.steps if numbers is None or s.number in numbers]
            states = [(s, self._state(s), self._next_shot(s)) for s in steps]
            reasons = dict(self._skipped)
        return [
            QueueEntry(step, state, self.forecast(shot or step), reasons.get(step.number or 0, ""))
            for step, state, shot in states
        ]

    def preview(self, keys: Keys, *, like: int | None = None) -> list[PlannedShot]:
        """What `add(keys)` would give, or `edit(like, keys)`. Nothing changes."""
        if like is None:
            return list(map(self.forecast, added_steps(keys, self._defaults)))
        return list(map(self.forecast, revised_steps(self._find(like), keys)))

    def add(
        self, keys: Keys, *, before: int | None = None, like: int | None = None
    ) -> list[PlannedShot]:
        """Add a point with the keys of [[points]]; by default, last.

        The keys that it lacks are those of the step `like`, or else the plan's [defaults].
        """
        if like is None:
            steps = added_steps(keys, self._defaults)
        else:
            steps = revised_steps(dataclasses.replace(self._find(like), point=0, repeat=1), keys)
        with self._changing():
            added = self._insert(steps, self._place(before), "added")
        return list(map(self.forecast, added))

    def edit(self, number: int, keys: Keys) -> list[PlannedShot]:
        """Change some keys of a step; None takes a key away. A list makes several steps of it."""
        with self._changing():
            old = self._changeable(number)
            steps = revised_steps(old, keys)
            # Its earlier shots were of another pulse, and must not count for the new one.
            keeps = None if self._ledger.has_shots(number) else number
            new = self._insert(steps, self._place(number), f"{old.name} became", old, keeps)
        return list(map(self.forecast, new))

    def repeat(self, number: int, times: int = 1) -> list[PlannedShot]:
        """Take a step again: straight after it, or next if it is done."""
        if not (isinstance(times, int) and 0 < times <= MOST_STEPS):
            raise InputError(f"times must be a whole number from 1 to {MOST_STEPS}, not {times!r}.")
        with self._changing():
            step = self._find(number)
            pattern = step.pattern
            last = max(each.repeat for each in self.steps if each.pattern == pattern)
            copies = [dataclasses.replace(step, repeat=last + 1 + n) for n in range(times)]
            coming = (n for n, each in enumerate(self.steps) if self._state(each) == "coming")
            place = self._place(number) + 1
            if self._state(step) != "coming":
                place = next(coming, len(self.steps))
            added = self._insert(copies, place, f"{step.name} is repeated as")
        return list(map(self.forecast, added))

    def move(self, number: int, *, before: int | None = None) -> None:
        """Put a step in front of another; by default, last."""
        with self._changing():
            step, place = self._changeable(number), self._place(before)
            where = "to the end" if before is None else f"in front of step {before}"
            self._store([step], place, step, f"{step.name} moved {where}")

    def remove(self, number: int) -> None:
        """Take a step out for good: resuming does not bring it back."""
        with self._changing():
            step = self._changeable(number)
            self._store([], 0, step, f"{step.name} removed: {step}")

    def skip(self, number: int) -> None:
        """Leave a step out until `unskip`, or until the run is resumed."""
        with self._changing():
            step = self._changeable(number)
            self._skipped[number] = BY_OPERATOR
            self._changes.append(f"{step.name} skipped")

    def unskip(self, number: int) -> None:
        """Have a skipped step taken after all: next, if its turn has passed."""
        with self._changing():
            step = self._find(number)
            if self._skipped.pop(number, None) is None:
                raise InputError(f"Step {number} is not skipped.")
            self._changes.append(f"{step.name} is no longer skipped")

    # The loop's side.

    def forecast(self, step: Step) -> PlannedShot:
        return dataclasses.replace(self._forecast(step.pattern), step=step)

    @property
    def done(self) -> frozenset[int]:
        with self._lock:
            return frozenset(self._done)

    @property
    def skipped(self) -> frozenset[int]:
        with self._lock:
            return frozenset(self._skipped)

    @property
    def has_changes(self) -> bool:
        return bool(self._changes)

    def take_changes(self) -> list[str]:
        with self._lock:
            changes, self._changes = self._changes, []
        return changes

    def first(self, *, or_close: bool = False) -> Step | None:
        """The step whose turn it is. `or_close` refuses all further changes if there is none."""
        with self._lock:
            step = next((step for step in self.steps if self._state(step) == "coming"), None)
            self.closed |= or_close and step is None
            return step

    @contextlib.contextmanager
    def taking(self) -> Iterator[Step | None]:
        """The step whose turn it is, which nobody can change meanwhile."""
        with self._lock:
            step = self.first()
            self._current = step.number if step else None
        try:
            yield step
        finally:
            with self._lock:
                if step and self._next_shot(step) is None:
                    self._done.add(step.number or 0)
                self._current = None

    def leave_out(self, step: Step, reason: str) -> None:
        with self._lock:
            self._skipped[step.number or 0] = reason

    def close(self) -> None:
        with self._lock:
            self.closed = True

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            if self.closed:
                raise InputError("The run has ended. Resume it to change its steps.")
            yield

    def _next_shot(self, step: Step) -> Step | None:
        return source_of(step).next_shot(self._ledger.taken(step))

    def _state(self, step: Step) -> State:
        if step.number in self._done:
            return "done"
        if step.number in self._skipped:
            return "skipped"
        return "current" if step.number == self._current else "coming"

    def _find(self, number: int) -> Step:
        for step in self.steps:
            if step.number == number:
                return step
        raise InputError(f"The run has no step {number!r}.")

    def _place(self, number: int | None) -> int:
        return len(self.steps) if number is None else self.steps.index(self._find(number))

    def _changeable(self, number: int) -> Step:
        step = self._find(number)
        if self._state(step) == "done":
            raise InputError(f"Step {number} is done. Repeat it, and change the repeat.")
        if self._state(step) == "current":
            raise InputError(f"Step {number} is being taken. Pause the run first.")
        return step

    def _insert(
        self,
        steps: Sequence[Step],
        place: int,
        words: str,
        old: Step | None = None,
        keeps: int | None = None,
    ) -> list[Step]:
        """Number new steps and store them. The first gets the number `keeps`, if there is one."""
        if len(self.steps) + len(steps) > MOST_STEPS:
            raise InputError(f"A run may have {MOST_STEPS} steps. Start another.")
        first = self._ledger.record.next_number
        numbers = [keeps] * bool(keeps) + list(range(first, first + len(steps)))
        new = [dataclasses.replace(s, number=n) for s, n in zip(steps, numbers, strict=False)]
        self._store(new, place, old, *(f"{words} {step.name}: {step}" for step in new))
        return new

    def _store(self, new: list[Step], place: int, old: Step | None, *changes: str) -> None:
        """Put `new` in at `place`, and take `old` out."""
        record = self._ledger.record
        parts = record.queue[:place], record.queue[place:]
        head, tail = ([step for step in part if step is not old] for part in parts)
        gone = [old] if old and old.number not in {step.number for step in new} else []
        queue, removed = (*head, *new, *tail), (*record.removed, *gone)
        self._ledger.rewrite(dataclasses.replace(record, queue=queue, removed=removed))
        if old and old not in new:
            self._skipped.pop(old.number or 0, None)
        self._changes += changes
