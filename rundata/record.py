"""What a recorder captured, or a foreign file holds: traces on one even time base."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel as recorded: value = code × scale + offset.

    Codes are a recorder's integers, or a file's floats. Among floats, ±inf marks a sample that
    was over range and NaN one that is missing.
    """

    name: str
    codes: NDArray[Any]
    scale: float = 1.0
    offset: float = 0.0
    unit: str = "V"
    rails: tuple[float, float] | None = None  # codes at or beyond these are clipped
    delay: float = 0.0  # [s] by which each sample is later than the record's time says
    higher_terms: tuple[float, ...] = ()  # of a converter's polynomial: code², code³, ...

    def __post_init__(self) -> None:
        frozen = self.codes.view()
        frozen.flags.writeable = False
        object.__setattr__(self, "codes", frozen)

    @property
    def values(self) -> Floats:
        values: Floats = np.multiply(self.codes, self.scale, dtype=np.float64)
        values += self.offset
        if self.higher_terms:
            values += np.polyval([*self.higher_terms[::-1], 0, 0], self.codes.astype(np.float64))
        return values

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value; NaN if there is none."""
        values = self.values
        return np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)

    def with_values(self, values: Floats) -> "Trace":
        """The same channel, holding these values instead of its codes."""
        return Trace(self.name, values, unit=self.unit, delay=self.delay)

    @property
    def over_range(self) -> Mask:
        """The samples that the recorder or the file itself marks as unusable."""
        marked: Mask = ~np.isfinite(self.codes)
        if self.rails is not None:
            marked |= (self.codes <= self.rails[0]) | (self.codes >= self.rails[1])
        return marked


@dataclass(frozen=True, eq=False)
class Record:
    """Sample i of a trace was taken at t0 + i × dt + its delay, where the trigger is at zero."""

    traces: tuple[Trace, ...]
    dt: float
    t0: float

    def __post_init__(self) -> None:
        if not (0 < self.dt < math.inf and math.isfinite(self.t0)):
            raise InputError(f"No record can start at {self.t0} s and step by {self.dt} s.")

    @property
    def samples(self) -> int:
        return max((len(trace.codes) for trace in self.traces), default=0)

    @property
    def time(self) -> Floats:
        return self.t0 + self.dt * np.arange(self.samples, dtype=np.float64)

    @property
    def trigger_index(self) -> int:
        """The sample nearest to the trigger. It may lie outside the record."""
        return round(-self.t0 / self.dt)

    def find(self, source: str) -> Trace | None:
        """The trace of that name; failing that, the only one that differs in case or spaces."""
        matches = [trace for trace in self.traces if trace.name == source] or [
            trace for trace in self.traces if _folded(trace.name) == _folded(source)
        ]
        if len(matches) > 1:
            raise InputError(f'{len(matches)} columns are named "{source}". Rename all but one.')
        return matches[0] if matches else None


def _folded(name: str) -> str:
    return "".join(name.split()).casefold()
