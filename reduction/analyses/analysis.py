"""What every analysis returns: a table, and the shots that it left out."""

import abc
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from calibration.curves.provenance import provenance_caveats
from calibration.signals.clipping import without_blank_ends
from cryophysics.fluids.cautions import unnamed_fluid
from reduction.analyses.estimates import Estimate, average
from reduction.analyses.repeats import Setting
from reduction.result import with_their_shots
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.notebook import html_table
from rundata.base.units import Measured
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
class AnalysisResult(abc.ABC):
    left_out: tuple[LeftOut, ...]

    @abc.abstractmethod
    def rows(self) -> list[Row]:
        """The table, in SI. Keys end in their unit, and `u_` marks a standard uncertainty."""

    @property
    def simulated(self) -> bool:
        return any(row["simulated"] for row in self.rows())

    def _repr_html_(self) -> str:
        reasons = Counter(each.reason for each in self.left_out)
        notes = (f"{n} shot{'s' * (n > 1)} left out: {reason}." for reason, n in reasons.items())
        return html_table(type(self).__name__, self.rows(), *notes)

    def columns(self) -> dict[str, list[Any]]:
        return columns_of(self.rows())

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupedResult(AnalysisResult, Generic[T]):
    """One measurement from each shot, and one row for each setting."""

    groups: list[tuple[Setting, list[T]]] = field(repr=False)

    def rows(self) -> list[Row]:
        return [self._row(setting, group) for setting, group in self.groups]

    @abc.abstractmethod
    def _row(self, setting: Setting, group: list[T]) -> Row: ...

    def _sole(self, estimate: Callable[[T], Estimate]) -> Measured | None:
        """The mean over the shots, if all were taken at one setting."""
        (_, group), *others = self.groups
        return None if others else average([estimate(each) for each in group]).measured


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
    measured, left_out, caveats = [], [], []
    for shot in shots:
        if isinstance(shot, LeftOut):
            left_out.append(shot)
        elif aside := set_aside(shot):
            left_out.append(aside)
        else:
            try:
                measured.append(measure(without_blank_ends(shot)))
                caveats += provenance_caveats(shot) + unnamed_fluid(shot.rig, shot.conditions)
            except InputError as error:
                reason = error.reason if isinstance(error, UnsuitableError) else "failed"
                left_out.append(LeftOut(shot.origin, reason, str(error)))
    if not measured:
        raise nothing_left(left_out)
    for caveat in dict.fromkeys(caveats):
        warnings.warn(caveat, HeatpulseWarning, stacklevel=3)
    return measured, left_out


def warn_of(cautions: Sequence[tuple[int | str, Sequence[str]]]) -> None:
    """Given each shot's name and cautions: warn of each caution once, with its shots."""
    for text in with_their_shots(cautions, even_if_all=True):
        warnings.warn(text, HeatpulseWarning, stacklevel=3)


def nothing_left(left_out: Sequence[LeftOut]) -> InputError:
    if not left_out:
        return InputError("There are no shots to analyse. Name a run that holds some.")
    first = next((each.detail for each in left_out if each.detail), "")
    if first and (len(left_out) == 1 or all(each.reason == "failed" for each in left_out)):
        return InputError(first)
    return InputError(f"No shot can be used. {tally(left_out)} {first}".strip())


def tally(left_out: Sequence[LeftOut]) -> str:
    """The count by reason, as a sentence."""
    counts = Counter(each.reason for each in left_out).most_common()
    reasons = ", ".join(f"{reason} ({count})" for reason, count in counts)
    return f"Left out: {reasons}." if counts else "No shot was left out."


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}


def state_cells(setting: Setting, *, flow: bool = True) -> Row:
    cells = {
        "simulated": setting.simulated,
        "pressure_Pa": setting.pressure,
        "bulk_temperature_K": setting.bulk_temperature,
    }
    return cells | {"mass_flow_kg_s": setting.mass_flow} if flow else cells


def estimate_cells(key: str, estimate: Estimate, *, scatter: bool = True) -> Row:
    cells = {key: estimate.value, f"u_{key}": estimate.u}
    return cells | {f"scatter_{key}": estimate.scatter} if scatter else cells
