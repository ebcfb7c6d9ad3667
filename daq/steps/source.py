"""A source of steps says which shot a planned step needs next, given the shots that it has."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from daq.events import Notice
from rundata.plan.step import Step
from rundata.shot import Shot

Taken = Sequence[Mapping[str, Any]]  # the plan_step of each of a step's shots that counts
RanAway = Callable[[Shot], bool | None]  # None if the record cannot tell


class StepSource:
    """This one serves a step from the plan's list, which needs one shot.

    A source keeps nothing: all that it knows is stored in the shots, so a killed run goes on
    where it was.
    """

    def __init__(self, step: Step) -> None:
        self.step = step

    @property
    def most_shots(self) -> int:
        return 1

    def stronger(self) -> list[Step]:
        """In rising order, shots beyond the first that show how far the step may go."""
        return []

    def next_shot(self, taken: Taken) -> Step | None:
        """None once the step is done."""
        return None if taken else self.step

    def gentler(self, refused: Step, taken: Taken) -> Step | None:
        """A shot that would be of use in place of one that a limit refuses."""
        return None

    def outcome(self, shot: Shot, ran_away: RanAway) -> dict[str, Any]:
        """What to store in a shot's plan_step, for choosing the next one."""
        return {}

    def obstacle(self, taken: Taken) -> str | None:
        """Why the last shot leaves no way to go on."""
        return None

    def conclusion(self, taken: Taken) -> Notice | None:
        """What the operator should hear when the step is done."""
        return None
