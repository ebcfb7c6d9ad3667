"""A pulse of any shape, as the table of points that a generator plays once for each pulse."""

from dataclasses import dataclass

import numpy as np

from instruments.roles import Pulse
from rundata.base.arrays import Floats

LEAST_POINTS = 40  # within the pulse: its width is then right to about 1 %
_RAMP = ((0.0, 0.0), (1.0, 1.0))


@dataclass(frozen=True, eq=False)
class Table:
    """It starts and ends at zero, since a generator rests at its table's first point."""

    shares: Floats  # they reach 1, so that the generator's high level is the table's highest point
    top: float  # that point, as a share of the pulse's height
    period: float  # [s] for the whole table
    duty: float  # the share of the period that the pulse fills

    def codes(self, lowest: int, highest: int) -> list[int]:
        codes: list[int] = np.rint(lowest + self.shares * (highest - lowest)).astype(int).tolist()
        return codes


def points_within(pulse: Pulse, points: int) -> int:
    """How many of a table's points the pulse itself gets. The rest are the gap in a train."""
    duty = pulse.width / pulse.spacing if pulse.count > 1 else 1.0
    return min(round(duty * points), points - 2)


def table_of(pulse: Pulse, points: int) -> Table:
    within = points_within(pulse, points)
    shares = np.zeros(points)
    middles = (np.arange(within) + 0.5) / within
    shares[1 : within + 1] = np.interp(middles, *np.transpose(pulse.profile or _RAMP))
    top = float(shares.max()) or 1.0
    period = float(pulse.spacing) if pulse.count > 1 else pulse.width * points / within
    return Table(shares / top, top, period, within / points)
