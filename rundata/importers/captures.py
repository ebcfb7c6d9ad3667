"""A capture: the files that together hold the channels of a shot, or of a sequence of shots."""

import collections
import hashlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile, Waveform, same_time_base
from rundata.importers.formats import format_of
from rundata.importers.names import as_sources, capture_name, channel_in_file_name
from rundata.record import Record
from rundata.rig.rig import Rig
from rundata.shot import Shot, SourceFile
from rundata.tables.options import ReadOptions
from rundata.tables.titles import folded


def read_capture(paths: Sequence[Path], rig: Rig, options: ReadOptions) -> list[Shot]:
    """One shot for each segment."""
    records, checksums = {}, {}
    for path in paths:
        file = ForeignFile.open(path, options)
        records[path] = format_of(file).read(file)
        checksums[path] = hashlib.sha256(file.data).hexdigest()
    counts = {path: len(segments) for path, segments in records.items()}
    if len(set(counts.values())) > 1:
        each = ", ".join(f"{path} has {count}" for path, count in counts.items())
        raise InputError(f"Files of one shot must have equally many segments, but {each}.")
    shots = []
    origin = " + ".join(map(str, paths))
    for at in range(counts[paths[0]]):
        segment = at + 1 if counts[paths[0]] > 1 else None
        record = _joined({path: segments[at] for path, segments in records.items()}, rig)
        files = tuple(SourceFile(path.name, checksums[path], segment) for path in paths)
        where = f"{origin}, segment {segment}" if segment else origin
        shots.append(Shot(record, rig, sources=files, origin=where))
    return shots


def channel_names(path: Path, rig: Rig, options: ReadOptions) -> list[str]:
    """A quick look at which channels a file has, spelt as in the rig."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they come again when the file is read
        file = ForeignFile.open(path, options)
        return as_sources(format_of(file).channel_names(file), path, rig_sources(rig))


def captures_among(names: Mapping[Path, Sequence[str]], rig: Rig) -> list[tuple[Path, ...]]:
    """Sort files, given with their channels, into captures.

    A file with all of the rig's channels stands alone. Others belong together if their names
    differ only in the channel, or if they are all the files of a folder and share no channel.
    """
    needed = set(rig_sources(rig))
    partial = [path for path, own in names.items() if not needed or not needed <= set(own)]
    by_name, by_folder = collections.defaultdict(list), collections.defaultdict(list)
    for path in partial:
        by_name[path.parent / capture_name(path)].append(path)
    for path in names:
        by_folder[path.parent].append(path)
    groups = [
        group
        for group in by_name.values()
        if _distinct([names[path] for path in group]) or all(len(names[p]) == 1 for p in group)
    ]
    for group in by_folder.values():
        useful = all(set() < needed.intersection(names[path]) < needed for path in group)
        if useful and _distinct([names[path] for path in group]):
            groups.append(group)
    capture_of = {path: tuple(group) for group in groups for path in group}
    return list(dict.fromkeys(capture_of.get(path, (path,)) for path in names))


def rig_sources(rig: Rig) -> list[str]:
    return [channel.source for channel in rig.channels.values()]


def _distinct(names: Sequence[Sequence[str]]) -> bool:
    """Whether no two files have a channel of the same name."""
    sets = [set(map(folded, own)) for own in names]
    return sum(map(len, sets)) == len(set().union(*sets))


def _joined(records: Mapping[Path, Record], rig: Rig) -> Record:
    (first_path, first), *others = records.items()
    for path, record in others:
        bases = (Waveform(each.traces[0], each.dt, each.t0) for each in (first, record))
        if record.samples != first.samples or not same_time_base(*bases):
            raise InputError(
                f"{path} has {_span(record)}, but {first_path} has {_span(first)}. They cannot "
                "form one shot. Check that they are of the same capture, and whole."
            )
    sources = rig_sources(rig)
    names = {p: as_sources([t.name for t in r.traces], p, sources) for p, r in records.items()}
    if not _distinct(list(names.values())):
        names = {path: as_sources(_after(path, own), path, sources) for path, own in names.items()}
    traces = (
        replace(trace, name=name)
        for path, record in records.items()
        for trace, name in zip(record.traces, names[path], strict=True)
    )
    return replace(first, traces=tuple(traces))


def _after(path: Path, names: Sequence[str]) -> list[str]:
    """Channels named after their file, for files whose own names for them clash."""
    if len(names) == 1:
        return [channel_in_file_name(path) or path.stem]
    return [f"{path.stem}/{name}" for name in names]


def _span(record: Record) -> str:
    return f"{record.samples} samples from {record.t0:g} s in steps of {record.dt:g} s"
