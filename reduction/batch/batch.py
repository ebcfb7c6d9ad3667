"""Many shots, on this computer's cores or on a Dask cluster, with the same results every way."""

import collections
import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future

from reduction.batch.cluster import cluster
from reduction.batch.outcome import Outcome, outcomes_of
from reduction.batch.stored import software
from reduction.batch.workers import Workers, local_processes
from reduction.recipe import Recipe
from rundata.base.errors import HeatpulseError, HeatpulseWarning, InputError
from rundata.shot import Shot
from rundata.sources import Source

Item = Source | Shot
Answer = tuple[list[Outcome], list[str]]

_WORTH_WORKERS = 100  # shots; for fewer, starting the workers takes longer than it saves
_WORTH_WORKERS_BYTES = 50e6
_QUEUED_PER_WORKER = 4


def reduce_batch(
    items: Sequence[Item],
    recipe: Recipe,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Iterator[Outcome]:
    """Each shot's outcome, in the order given."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} jobs can do no work. Ask for at least 1.")
    if scheduler:
        answers = _spread(cluster(scheduler), list(map(_absolute, items)), recipe)
    elif (workers := min(jobs or _useful_workers(items), len(items))) > 1:
        answers = _spread(local_processes(workers), items, recipe)
    else:
        answers = (outcomes_of(item, recipe) for item in items)
    return _in_order(items, answers, progress)


def _in_order(
    items: Sequence[Item],
    answers: Iterator[list[Outcome]],
    progress: Callable[[int, int], None] | None,
) -> Iterator[Outcome]:
    names = [
        item.number or (item.paths[0].name if isinstance(item, Source) else item.origin)
        for item in items
    ]
    ambiguous = len(set(names)) < len(names)
    for done, outcomes in enumerate(answers, 1):
        if progress:
            progress(done, len(items))
        for outcome in outcomes:
            if ambiguous and outcome.result:  # two runs, or two folders with the same file names
                named = dataclasses.replace(outcome.result, shot=outcome.origin)
                outcome = dataclasses.replace(outcome, result=named)
            yield outcome


def _spread(
    pool: contextlib.AbstractContextManager[Workers],
    items: Sequence[Item],
    recipe: Recipe,
) -> Iterator[list[Outcome]]:
    """Only a few shots are handed out ahead, so that memory stays flat however slow the caller."""
    work = functools.partial(_work, recipe=recipe, expected=software())
    waiting: collections.deque[Future[Answer]] = collections.deque()
    with pool as workers:
        for item in items:
            waiting.append(workers.submit(work, item))
            if len(waiting) >= _QUEUED_PER_WORKER * workers.count:
                yield _collected(workers.result(waiting.popleft()))
        while waiting:
            yield _collected(workers.result(waiting.popleft()))


def _work(item: Item, recipe: Recipe, expected: str) -> Answer:
    if software() != expected:
        raise HeatpulseError(f"A worker has {software()}, not {expected}. Install the same on all.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HeatpulseWarning)
        outcomes = outcomes_of(item, recipe)
    ours = (each for each in caught if issubclass(each.category, HeatpulseWarning))
    return outcomes, [str(each.message) for each in ours]


def _collected(answer: Answer) -> list[Outcome]:
    outcomes, messages = answer
    for message in messages:
        warnings.warn(message, HeatpulseWarning, stacklevel=1)
    return outcomes


def _useful_workers(items: Sequence[Item]) -> int:
    files = (path for item in items if isinstance(item, Source) for path in item.paths)
    if len(items) < _WORTH_WORKERS:
        size = sum(path.stat().st_size for path in files if path.is_file())
        if size < _WORTH_WORKERS_BYTES:
            return 1
    import loky

    return int(loky.cpu_count())


def _absolute(item: Item) -> Item:
    """A cluster's workers share the storage, but not the working folder."""
    if isinstance(item, Shot):
        return item
    paths = tuple(path.absolute() for path in item.paths)
    return dataclasses.replace(item, paths=paths, run=item.run and item.run.absolute())
