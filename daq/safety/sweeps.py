"""The peaks of a large sweep, from a few solutions of the wall's model and curves through them.

This serves the list before a run. Each pulse is solved for itself before it is fired.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rundata.base.arrays import Floats
from rundata.plan.step import Step
from rundata.rig.environments import surroundings

_FEWEST_WORTH_IT = 100  # distinct pulses
# A solved pulse may miss the curve through the others by this share of its rise. The curve is then
# drawn through that one too, which leaves about a fifth of the miss.
_TOLERANCE = 0.01
_SWEPT = ("pressure", "bulk_temperature", "mass_flow")

Point = tuple[float, ...]


def estimated_peaks(
    steps: Iterable[Step], peak: Callable[[Step], float], progress: Callable[[int], None]
) -> dict[Step, float]:
    """By pattern, for many pulses in a flow. `progress` is told how many more pulses are done."""
    patterns = {s.pattern for s in steps if surroundings(s.conditions).flowing and not s.search}
    if len(patterns) < _FEWEST_WORTH_IT:
        return {}
    families: dict[object, dict[Point, Step]] = defaultdict(dict)
    for step in patterns:
        families[_family(step)][_point(step)] = step
    rises = {}
    for family, members in families.items():

        def solve(point: Point, members: dict[Point, Step] = members) -> float:
            step = members[point]
            return math.log(max(peak(step) - (step.conditions.bulk_temperature or 0.0), 1e-12))

        rises[family] = _filled(sorted(members), 0, solve, progress)
    return {
        step: (step.conditions.bulk_temperature or 0.0)
        + math.exp(rises[_family(step)][_point(step)])
        for step in patterns
    }


def _family(step: Step) -> object:
    """All that the peak depends on, and that no curve is drawn along."""
    others = tuple(value for key, value in step.conditions if key not in _SWEPT)
    return others, step.pulse.form, step.strength[0]


def _point(step: Step) -> Point:
    swept = (getattr(step.conditions, key) or 0.0 for key in _SWEPT)
    return *swept, step.strength[1], step.width


def _filled(
    points: Sequence[Point], axis: int, solve: Callable[[Point], float], done: Callable[[int], None]
) -> dict[Point, float]:
    """For sorted points that agree before `axis`: curves along it, through slices of the rest."""
    if len(points) == 1:
        done(1)
        return {points[0]: solve(points[0])}
    slices: dict[float, list[Point]] = defaultdict(list)
    for point in points:
        slices[point[axis]].append(point)
    alike: dict[tuple[Point, ...], list[float]] = defaultdict(list)
    for value, members in slices.items():
        # Zero has no logarithm, so it stands alone.
        alike[*(point[axis + 1 :] for point in members), (bool(value),)].append(value)
    found: dict[Point, float] = {}
    for values in alike.values():

        def solved(index: int, values: list[float] = values) -> Floats:
            members = slices[values[index]]
            filled = _filled(members, axis + 1, solve, done)
            return np.array([filled[point] for point in members])

        rows, guessed = _along(values, solved)
        done(guessed * len(rows[0]))
        for value, row in zip(values, rows, strict=True):
            found.update(zip(slices[value], row.tolist(), strict=True))
    return found


def _along(values: list[float], solved: Callable[[int], Floats]) -> tuple[list[Floats], int]:
    """A row for each value, and how many were not solved. A gap that misses is halved."""
    x, last = np.log(np.maximum(values, 1e-300)), len(values) - 1

    def middle(low: int, high: int) -> int:
        return low + 1 + int(np.abs(x[low + 1 : high] - (x[low] + x[high]) / 2).argmin())

    def through(nodes: list[int], index: int) -> Floats:
        weights = [
            math.prod((x[index] - x[j]) / (x[k] - x[j]) for j in nodes if j != k) for k in nodes
        ]
        return np.asarray(np.array(weights) @ np.array([known[k] for k in nodes]))

    first = sorted({0, last, middle(0, last)} if last > 1 else {0, last})
    known = {index: solved(index) for index in first}
    guessed: dict[int, Floats] = {}
    gaps = [gap for gap in itertools.pairwise(first) if gap[1] - gap[0] > 1]
    with np.errstate(invalid="ignore"):  # a peak may be without bound
        while gaps:
            low, high = gaps.pop(0)
            index = middle(low, high)
            others = sorted(known.keys() - {low, high}, key=lambda k: abs(x[k] - x[index]))
            nodes = [low, high, others[0]]
            known[index] = solved(index)
            if np.abs(through(nodes, index) - known[index]).max() <= _TOLERANCE:
                guessed |= {k: through([*nodes, index], k) for k in range(low + 1, high)}
            else:
                gaps += [gap for gap in ((low, index), (index, high)) if gap[1] - gap[0] > 1]
    rows = guessed | known
    return [rows[k] for k in range(last + 1)], len(rows) - len(known)
