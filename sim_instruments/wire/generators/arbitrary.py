"""An arbitrary waveform in a generator's memory."""

import functools
from dataclasses import dataclass

import numpy as np

from rundata.base.arrays import Floats
from sim_instruments.wire.simulator import Refusal

_LEAST_POINTS = 8
_STRAIGHT = 2e-4  # of the height: points this near a straight line are taken to lie on it


@dataclass(frozen=True, eq=False)
class Table:
    """One period, as shares from the low level to the high. Its fine steps are not simulated."""

    shares: Floats

    @functools.cached_property
    def active(self) -> slice:
        """From the first to the last point above the low level."""
        above = np.flatnonzero(self.shares)
        return slice(above[0], above[-1] + 1) if above.size else slice(0, 0)

    @functools.cached_property
    def profile(self) -> tuple[tuple[float, float], ...]:
        """The active part, as few corners joined by straight lines."""
        shares = self.shares[self.active]
        if not shares.size:
            return ()
        corners, spans = {0, len(shares) - 1}, [(0, len(shares) - 1)]
        while spans:
            first, last = spans.pop()
            line = np.linspace(shares[first], shares[last], last - first + 1)
            miss = np.abs(shares[first : last + 1] - line)
            if miss.max() > _STRAIGHT:
                corners.add(worst := first + int(miss.argmax()))
                spans += [(first, worst), (worst, last)]
        inner = [((i + 0.5) / len(shares), float(shares[i])) for i in sorted(corners)]
        return (0.0, inner[0][1]), *inner, (1.0, inner[-1][1])


DEFAULT = Table(np.linspace(1, 0, _LEAST_POINTS))  # stands for whatever the maker put there


@functools.lru_cache(maxsize=4)
def parse_table(codes: str, lowest: int, highest: int, most_points: int) -> Table:
    """From the converter's codes, written in decimal with commas between."""
    try:
        values = np.array([int(code) for code in codes.split(",")])
    except ValueError:
        raise Refusal(-104) from None
    fits = _LEAST_POINTS <= len(values) <= most_points
    if not (fits and lowest <= values.min() and values.max() <= highest):
        raise Refusal(-222)
    return Table((values - lowest) / (highest - lowest))
