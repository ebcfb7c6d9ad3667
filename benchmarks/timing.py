"""Timing two things against each other."""

import statistics
import time
from collections.abc import Callable


def side_by_side(*contenders: Callable[[], object], repeats: int) -> list[float]:
    """Median seconds of each. They take turns, so that a busy machine slows them alike."""
    seconds: list[list[float]] = [[] for _ in contenders]
    for _ in range(repeats + 1):
        for times, contender in zip(seconds, contenders, strict=True):
            start = time.perf_counter()
            contender()
            times.append(time.perf_counter() - start)
    return [statistics.median(times[1:]) for times in seconds]  # the first turn warms up


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
