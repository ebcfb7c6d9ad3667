"""The shots that an analysis starts from, raw or reduced. One that fails spoils no other."""

from collections.abc import Iterator, Sequence

from heatpulse.api.reading import Progress, RigLike, SourcesLike, sources_of
from reduction.analyses.analysis import LeftOut, set_aside
from reduction.analyses.summary import ShotSummary, summarise
from reduction.batch.outcome import Outcome
from rundata.base.errors import HeatpulseError, StorageError
from rundata.shot import Shot
from rundata.tables.options import ReadOptions


def raw_shots(
    sources: SourcesLike, rig: RigLike, options: ReadOptions, progress: Progress = None
) -> Iterator[Shot | LeftOut]:
    found = sources_of(sources, rig, options)
    for done, source in enumerate(found):
        if progress:
            progress(done, len(found))
        if isinstance(source, Shot):
            yield source
            continue
        try:
            yield from source.load()
        except HeatpulseError as error:
            yield _failure(str(source), error)
    if progress:
        progress(len(found), len(found))


def summary_of(outcome: Outcome, times: Sequence[float]) -> ShotSummary | LeftOut:
    if outcome.shot and outcome.result:
        return summarise(outcome.shot, outcome.result, times)
    if outcome.shot and (aside := set_aside(outcome.shot)):
        return aside
    return _failure(outcome.origin, outcome.error)


def _failure(origin: str, error: HeatpulseError | None) -> LeftOut:
    return LeftOut(origin, "damaged" if isinstance(error, StorageError) else "failed", str(error))
