"""Runs, stored shots and foreign files as small references, which a worker process can load."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rundata.importers.formats import read_records
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.rig.recalibrate import recalibrated
from rundata.rig.rig import Rig
from rundata.shot import Shot, SourceFile
from rundata.store.run import Run, is_run, place_in_run
from rundata.store.shot_file import is_shot_file, read_shot_file


@dataclass(frozen=True)
class Source:
    """A stored shot, or the foreign files that hold the channels of one capture."""

    paths: tuple[Path, ...]
    rig: Rig | None = None
    options: ReadOptions = AS_FOUND
    stored: bool = False
    run: Path | None = None  # with `number`: where a stored shot lies, if in a run
    number: int | None = None

    def __str__(self) -> str:
        return " + ".join(map(str, self.paths))

    def load(self) -> list[Shot]:
        """One shot; or one for each segment, from a foreign file that has several."""
        path = self.paths[0]
        if self.stored:
            in_run = self.run is not None and self.number is not None
            shot = Run(self.run).shot(self.number) if in_run else read_shot_file(path)
            return [recalibrated(shot, self.rig) if self.rig else shot]
        records = read_records(path, self.options)
        source = SourceFile(path.name, hashlib.sha256(path.read_bytes()).hexdigest())
        return [Shot(r, self.rig or Rig(), sources=(source,), origin=str(path)) for r in records]


def find_sources(
    paths: Iterable[Path], rig: Rig | None = None, options: ReadOptions = AS_FOUND
) -> list[Source]:
    """What runs, stored shots, foreign files and folders of them hold, in the order given."""
    sources = []
    for path in paths:
        if is_run(path):
            run = Run(path)
            sources += [
                Source((run.shot_path(n),), rig, options, True, path, n) for n in run.numbers()
            ]
        elif is_shot_file(path):
            place = place_in_run(path)
            where = (place[0].path, place[1]) if place else (None, None)
            sources.append(Source((path,), rig, options, True, *where))
        else:
            sources.append(Source((path,), rig, options))
    return sources
