"""A tabulated pulse: shares of the power at shares of the width, joined by straight lines."""

import itertools
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rundata.base.arrays import Floats
from rundata.plan.shapes.shape import Knots, PulseShape

_MOST_PAIRS = 1000
_EXAMPLE = "as in profile = [[0, 0], [0.5, 1], [1, 1]]"
_JUMP = 1e-9  # of the width; a jump takes this long where times must differ


@dataclass(frozen=True)
class TablePulse(PulseShape):
    """Two pairs with the same time make a jump."""

    name = "table"
    keys: ClassVar[dict[str, str]] = {"profile": "profile"}

    profile: Knots

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "profile", tuple(map(tuple, self.profile)))  # JSON gives lists
        if not 2 <= len(self.profile) <= _MOST_PAIRS:
            raise ValueError(f"profile needs 2 to {_MOST_PAIRS} pairs, {_EXAMPLE}.")
        times, shares = self._columns
        if times[0] != 0 or times[-1] != 1 or (np.diff(times) < 0).any():
            raise ValueError(f"the times of profile must rise from 0 to 1, {_EXAMPLE}.")
        lasting = np.r_[np.diff(times), 0] + np.r_[0, np.diff(times)] > 0
        if not lasting.all():
            raise ValueError(
                f"profile has a power at {times[~lasting][0]:g} of the width that lasts no time. "
                "Remove that pair: a pulse switches on and off by itself."
            )
        if shares.min() < 0 or shares.max() != 1:
            raise ValueError(
                "the powers of profile are shares of the peak, so they must lie between 0 and 1, "
                f"and reach 1, {_EXAMPLE}."
            )
        if not (shares[:2].any() and shares[-2:].any()):
            raise ValueError(
                "profile begins or ends with a stretch of no power. Remove it, and shorten width; "
                "pretrigger and follow lengthen the record."
            )

    @property
    def _columns(self) -> tuple[Floats, Floats]:
        times, shares = np.array(self.profile, dtype=float).T
        return times, shares

    def drive(self, idle: float) -> Knots:
        # The current is the power's root, so it bends most where the power is least.
        bends = []
        pieces = list(itertools.pairwise(self.profile))
        for (start, first), (stop, last) in pieces:
            if first != last:
                roots = np.linspace(first**0.5, last**0.5, max(self.KNOTS // len(pieces), 3))[1:-1]
                bends += list(start + (stop - start) * (roots**2 - first) / (last - first))
        return self._sampled_drive(idle, np.union1d(self._phases(1), np.round(bends, 12)))

    def _phases(self, points: int) -> Floats:
        times, _ = self._columns
        before_jumps = times[1:][np.diff(times) == 0] - _JUMP
        return np.unique(np.r_[super()._phases(points), times, before_jumps].round(12))

    def _power(self, phase: Floats) -> Floats:
        return np.asarray(np.interp(phase, *self._columns))

    def _energy(self, phase: float) -> float:
        times, shares = self._columns
        passed = times <= phase
        last = self._power(np.array([phase]))
        return float(np.trapezoid(np.r_[shares[passed], last], np.r_[times[passed], phase]))

    def _reaches(self, share: float) -> float:
        times, shares = self._columns
        after = int(np.argmax(shares >= share))
        rising = slice(max(after - 1, 0), after + 1)
        return float(np.interp(share, shares[rising], times[rising]))

    def _label(self, strength: str) -> str:
        return f"table to {strength}"
