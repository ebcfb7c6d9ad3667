"""A run's plan.json: the steps that its plan gave, and those that were really asked for."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from rundata.base import durable
from rundata.base.errors import InputError
from rundata.base.text import read_text
from rundata.plan.plan import Plan
from rundata.plan.planned import planned_step
from rundata.plan.step import Step

NAME = "plan.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class PlanRecord:
    """Steps carry the run's numbers, which are never used twice."""

    planned: tuple[Step, ...]  # as the plan file last gave them
    queue: tuple[Step, ...]  # in the order of firing, with every change made during the run
    removed: tuple[Step, ...] = ()

    @classmethod
    def read(cls, folder: Path) -> Self:
        path = folder / NAME
        if not path.exists():
            raise InputError(f"{folder}: was not acquired by a plan. Choose another folder.")
        try:
            stored = json.loads(read_text(path))
            planned = tuple(map(planned_step, stored["steps"]))
            queue = tuple(map(planned_step, stored["queue"])) if "queue" in stored else planned
            record = cls(planned, queue, tuple(map(planned_step, stored.get("removed", ()))))
            if len({int(step.number or "") for step in queue}) < len(queue):
                raise ValueError("two steps have one number")
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: is damaged. Restore it, or choose another folder.") from None
        return record

    def write(self, folder: Path) -> None:
        lists = {"steps": self.planned}
        if self.queue != self.planned:
            lists["queue"] = self.queue
        if self.removed:
            lists["removed"] = self.removed
        parts = [f'"format_version": {_FORMAT_VERSION}']
        for name, steps in lists.items():
            lines = ",\n".join(json.dumps(step.to_table()) for step in steps)
            parts.append(f'"{name}": [\n{lines}\n]')
        path, text = folder / NAME, f"{{{', '.join(parts)}}}\n"
        if not path.exists() or path.read_bytes() != text.encode():
            durable.write_text(path, text)

    @property
    def next_number(self) -> int:
        steps = (*self.planned, *self.queue, *self.removed)
        return 1 + max((step.number or 0 for step in steps), default=0)

    def extended_to(self, plan: Plan, folder: Path) -> "PlanRecord":
        """With the steps that the plan has gained. InputError if it has changed in any other way.

        A new step is queued in front of the step that follows it in the plan.
        """
        planned: list[Step] = []
        in_front: dict[int | None, list[Step]] = {}
        new: list[Step] = []
        number, matched = self.next_number, 0
        for step in plan.steps:
            if matched < len(self.planned) and not _differences(self.planned[matched], step):
                planned.append(self.planned[matched])
                in_front[planned[-1].number], new, matched = new, [], matched + 1
            else:
                planned.append(dataclasses.replace(step, number=number))
                new.append(planned[-1])
                number += 1
        if matched < len(self.planned):
            raise InputError(
                f"{plan.origin}: has changed since {folder} began: {self._change(plan, matched)}. "
                "A run resumes with its own plan, to which points may be added. Restore it, or "
                "choose another folder."
            )
        queue = [each for step in self.queue for each in (*in_front.pop(step.number, ()), step)]
        queue += [step for steps in (*in_front.values(), new) for step in steps]
        return PlanRecord(tuple(planned), tuple(queue), self.removed)

    def _change(self, plan: Plan, lost: int) -> str:
        then = self.planned[lost]
        if len(plan.steps) < len(self.planned):
            return f"it has {len(plan.steps)} shots, and had {len(self.planned)}"
        if len(plan.steps) == len(self.planned) and (keys := _differences(then, plan.steps[lost])):
            return f"{then.name} differs in {', '.join(keys)}"
        return f"{then.name} ({then}) is no longer in its place"


def _differences(then: Step, now: Step) -> list[str]:
    first: dict[str, Any] = then.to_table()
    second = now.to_table()
    keys = (first.keys() | second.keys()) - {"step", "point"}
    return sorted(key for key in keys if first.get(key) != second.get(key))
