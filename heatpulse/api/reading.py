"""Shots from runs, stored shots and foreign files."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from rundata.errors import InputError
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.rig.rig import Rig, load_rig
from rundata.shot import Shot
from rundata.sources import Source, find_sources
from rundata.store.run import Run

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
RigLike = Rig | PathLike | None
SourcesLike = PathLike | Run | Shot | Iterable[PathLike | Run | Shot]


def read_shot(path: Paths, rig: RigLike = None, *, options: ReadOptions = AS_FOUND) -> Shot:
    """Read a stored shot or a foreign file. Several files are the channels of one shot."""
    first, *others = read_shots(path, rig, options=options)
    if others:
        raise InputError(f"{first.origin}: is one of {len(others) + 1} shots. Use read_shots.")
    return first


def read_shots(paths: Paths, rig: RigLike = None, *, options: ReadOptions = AS_FOUND) -> list[Shot]:
    """Read every shot of runs, stored shots, foreign files and folders of them."""
    return list(shots_of(paths, rig, options))


def shots_of(
    sources: SourcesLike, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> Iterator[Shot]:
    """Every shot of the sources, one at a time, excluded ones too. Shots are passed through."""
    for source in sources_of(sources, rig, options):
        yield from source.load() if isinstance(source, Source) else [source]


def sources_of(
    sources: SourcesLike, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> list[Source | Shot]:
    """References to what is on disk, for workers to load; and the shots that were given."""
    import itertools

    from rundata.rig.recalibrate import recalibrated

    loaded = as_rig(rig)
    given = [sources] if isinstance(sources, str | os.PathLike | Run | Shot) else sources
    found: list[Source | Shot] = []
    for _, group in itertools.groupby(given, lambda each: isinstance(each, Shot)):
        paths = []
        for each in group:
            if isinstance(each, Shot):
                found.append(recalibrated(each, loaded) if loaded else each)
            else:
                paths.append(each.path if isinstance(each, Run) else Path(each))
        found += find_sources(paths, loaded, options) if paths else []
    return found


def as_rig(rig: RigLike) -> Rig | None:
    return rig if isinstance(rig, Rig | None) else load_rig(Path(rig))
