"""Lists of shots in the report's sentences."""

import itertools
from collections.abc import Hashable, Iterable
from typing import TypeVar

K = TypeVar("K", bound=Hashable)

_MOST_SPANS = 40


def spans(numbers: Iterable[int]) -> str:
    """Shot numbers, with runs of them shortened, as in "1–4, 7"."""
    runs = itertools.groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    listed = ([number for _, number in run] for _, run in runs)
    parts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in listed]
    return ", ".join(parts[:_MOST_SPANS]) + " and more" * (len(parts) > _MOST_SPANS)


def shots_by(pairs: Iterable[tuple[K, int]]) -> list[tuple[K, str]]:
    """Each thing once, with the numbers of the shots that it came with."""
    numbers: dict[K, list[int]] = {}
    for thing, number in pairs:
        numbers.setdefault(thing, []).append(number)
    return [(thing, spans(shots)) for thing, shots in numbers.items()]
