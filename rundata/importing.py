"""Foreign files become shots of a run. Importing the same files again adds nothing."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rundata.base.errors import InputError, StorageError
from rundata.base.paths import resolved
from rundata.importers.logbook import Entry, Logbook
from rundata.rig.rig import Rig
from rundata.shot import Shot, SourceFile
from rundata.sources import Source, files_in, find_sources
from rundata.store.run import Run, create_run, is_run, open_run
from rundata.store.shot_file import read_metadata
from rundata.tables.options import ReadOptions

Content = frozenset[tuple[str, int | None]]  # the checksum and segment of each file


@dataclass(frozen=True)
class ImportReport:
    """By source: the number of each new shot, that of each one already there, and each fault."""

    added: dict[str, int] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    differing: list[int] = field(default_factory=list)  # skipped, and stored with other values


def import_into_run(
    paths: Sequence[Path],
    rig: Rig,
    out: Path,
    logbook_path: Path | None,
    options: ReadOptions,
    progress: Callable[[int, int], None],
) -> ImportReport:
    logbook = Logbook(logbook_path, rig, replace(options, sheet=None)) if logbook_path else None
    sources = _sources(paths, rig, options, logbook, logbook_path)
    report = ImportReport()
    with contextlib.ExitStack() as stack:
        # A new run is made for the first good file, so that bad input leaves nothing behind.
        run = open_run(out) if is_run(out) else None
        if run is not None:
            stack.enter_context(run.locked())
        known = _stored_so_far(run) if run is not None else {}
        for done, source in enumerate(sources):
            progress(done, len(sources))
            try:
                entry = logbook.entry(source.paths) if logbook else Entry({})
                shots = _checked_shots(source, rig.updated(entry.changes))
            except InputError as error:
                report.failed[str(source)] = str(error)
                continue
            if run is None:
                run = create_run(out)
                stack.enter_context(run.locked())
            for shot in shots:
                _add(run, replace(shot, logbook=entry.others), entry, known, report)
    return report


def _sources(
    paths: Sequence[Path],
    rig: Rig,
    options: ReadOptions,
    logbook: Logbook | None,
    logbook_path: Path | None,
) -> list[Source]:
    for path in filter(is_run, paths):
        raise InputError(f"{path}: is a run already. Name the files that an instrument saved.")
    files = [file for path in paths for file in (files_in(path) if path.is_dir() else [path])]
    joined = logbook.captures(list(dict.fromkeys(files))) if logbook else []
    taken = {file for capture in joined for file in capture}
    taken |= {file for file in files if logbook_path and resolved(file) == resolved(logbook_path)}
    sources = [Source(capture, rig, options) for capture in joined]
    sources += find_sources(paths, rig, options, without=taken)
    order = {file: at for at, file in enumerate(files)}
    return sorted(sources, key=lambda source: order[source.paths[0]])


def _checked_shots(source: Source, rig: Rig) -> list[Shot]:
    if source.stored:
        raise InputError(f"{source}: is a stored shot already. Reduce it where it is.")
    shots = replace(source, rig=rig).load()
    for shot in shots:
        for name in rig.channels:
            shot.trace(name)
    return shots


def _add(
    run: Run, shot: Shot, entry: Entry, known: dict[Content, tuple[int, Any]], report: ImportReport
) -> None:
    content, described = _content(shot.sources), (shot.rig.to_table(), shot.logbook)
    if content in known:
        number, as_stored = known[content]
        report.skipped[shot.origin] = number
        if as_stored != described:
            report.differing.append(number)
        return
    number = report.added[shot.origin] = run.add(shot)
    known[content] = number, described
    if entry.note or entry.excluded:
        run.annotate(number, note=entry.note, excluded=entry.excluded)


def _stored_so_far(run: Run) -> dict[Content, tuple[int, Any]]:
    known = {}
    for number in run.numbers():
        with contextlib.suppress(StorageError):  # a damaged shot is one to import again
            metadata = read_metadata(run.shot_path(number))
            files = (SourceFile(**source) for source in metadata["sources"])
            known[_content(files)] = number, (metadata["rig"], metadata.get("logbook", {}))
    return known


def _content(files: Iterable[SourceFile]) -> Content:
    return frozenset((file.sha256, file.segment) for file in files)
