"""What every analysis returns: a table, and the shots that it left out."""

import abc
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from reduction.analyses.estimates import Estimate
from reduction.analyses.settings import Setting
from rundata.errors import InputError
from rundata.shot import Shot

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Row = dict[str, Any]


@dataclass(frozen=True)
class LeftOut:
    """`reason` is a few words, by which shots are counted; `detail` says more."""

    origin: str
    reason: str
    detail: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(abc.ABC):
    left_out: tuple[LeftOut, ...]

    @abc.abstractmethod
    def rows(self) -> list[Row]:
        """The table, in SI. Keys end in their unit, and `u_` marks a standard uncertainty."""

    @property
    def simulated(self) -> bool:
        return any(row["simulated"] for row in self.rows())

    def columns(self) -> dict[str, list[Any]]:
        return columns_of(self.rows())

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())


class UnsuitableError(InputError):
    """A sound shot that does not show what an analysis looks for."""

    def __init__(self, origin: str, reason: str, remedy: str) -> None:
        super().__init__(f"{origin}: {reason}. {remedy}")
        self.reason = reason


def set_aside(shot: Shot) -> LeftOut | None:
    """A shot that the user excluded, or that the loop gave up and took again."""
    if shot.excluded:
        return LeftOut(shot.origin, "excluded")
    return LeftOut(shot.origin, "superseded") if shot.plan_step.get("superseded") else None


def sift(
    shots: Iterable[Shot | LeftOut], measure: Callable[[Shot], T]
) -> tuple[list[T], list[LeftOut]]:
    """`measure` of each shot that is not excluded and can give it. At least one must."""
    measured, left_out = [], []
    for shot in shots:
        if isinstance(shot, LeftOut):
            left_out.append(shot)
        elif aside := set_aside(shot):
            left_out.append(aside)
        else:
            try:
                measured.append(measure(shot))
            except InputError as error:
                reason = error.reason if isinstance(error, UnsuitableError) else "failed"
                left_out.append(LeftOut(shot.origin, reason, str(error)))
    if not measured:
        raise nothing_left(left_out)
    return measured, left_out


def nothing_left(left_out: Sequence[LeftOut]) -> InputError:
    if not left_out:
        return InputError("There are no shots to analyse. Name a run that holds some.")
    first = next((each.detail for each in left_out if each.detail), "")
    if len(left_out) == 1 and first:
        return InputError(first)
    return InputError(f"No shot can be used. {tally(left_out)} {first}".strip())


def tally(left_out: Sequence[LeftOut]) -> str:
    """The count by reason, as a sentence."""
    counts = Counter(each.reason for each in left_out).most_common()
    reasons = ", ".join(f"{reason} ({count})" for reason, count in counts)
    return f"Left out: {reasons}." if counts else "No shot was left out."


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}


def state_cells(setting: Setting) -> Row:
    return {
        "simulated": setting.simulated,
        "pressure_Pa": setting.pressure,
        "bulk_temperature_K": setting.bulk_temperature,
        "mass_flow_kg_s": setting.mass_flow,
    }


def estimate_cells(key: str, estimate: Estimate, *, scatter: bool = True) -> Row:
    cells = {key: estimate.value, f"u_{key}": estimate.u}
    return cells | {f"scatter_{key}": estimate.scatter} if scatter else cells
