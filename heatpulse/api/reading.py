"""Shots from runs, stored shots and foreign files."""

import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import overload

from rundata.base.errors import InputError
from rundata.recalibrate import recalibrated
from rundata.rig.rig import Rig, load_rig
from rundata.shot import Shot
from rundata.sources import Source, find_sources
from rundata.store.run import Run
from rundata.tables.options import AS_FOUND
from rundata.tables.options import ReadOptions as ReadOptions

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
RigLike = Rig | PathLike | None
SourcesLike = PathLike | Run | Shot | Iterable[PathLike | Run | Shot]
Progress = Callable[[int, int], None] | None  # is told the count done, and the total


def read_shot(path: Paths, rig: RigLike = None, *, options: ReadOptions = AS_FOUND) -> Shot:
    """Read a stored shot or a foreign file. Several files are the channels of one shot."""
    paths = as_paths(path)
    options = dataclasses.replace(options, one_shot=options.one_shot or len(paths) > 1)
    shots = list(itertools.islice(shots_of(paths, rig, options), 2))
    if len(shots) != 1:
        held = "several shots. Use read_shots" if shots else "no shot"
        raise InputError(f"{' + '.join(map(str, paths)) or 'The list of files'}: holds {held}.")
    return shots[0]


def read_shots(
    sources: SourcesLike, rig: RigLike = None, *, options: ReadOptions = AS_FOUND
) -> list[Shot]:
    """Read every shot of runs, stored shots, foreign files and folders of them."""
    return list(shots_of(sources, rig, options))


def shots_of(
    sources: SourcesLike, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> Iterator[Shot]:
    """Every shot of the sources, one at a time, excluded ones too."""
    for source in sources_of(sources, rig, options):
        yield from source.load() if isinstance(source, Source) else [source]


def sources_of(
    sources: SourcesLike, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> list[Source | Shot]:
    """References to what is on disk, for workers to load; and the shots that were given."""
    loaded = as_rig(rig)
    found: list[Source | Shot] = []
    for _, group in itertools.groupby(listed(sources), lambda each: isinstance(each, Shot)):
        paths = []
        for each in group:
            if isinstance(each, Shot):
                found.append(recalibrated(each, loaded) if loaded else each)
            else:
                paths.append(each)
        found += find_sources(paths, loaded, options)
    return found


def listed(sources: SourcesLike) -> list[Path | Shot]:
    given = [sources] if isinstance(sources, str | os.PathLike | Run | Shot) else sources
    paths = (each.path if isinstance(each, Run) else each for each in given)
    return [each if isinstance(each, Shot) else Path(each) for each in paths]


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


@overload
def as_rig(rig: Rig | PathLike) -> Rig: ...
@overload
def as_rig(rig: RigLike) -> Rig | None: ...
def as_rig(rig: RigLike) -> Rig | None:
    return rig if isinstance(rig, Rig | None) else load_rig(Path(rig))
