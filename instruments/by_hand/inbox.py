"""The folder in which a recorder's files arrive, and which of them are the last pulse's record."""

import contextlib
import dataclasses
import filecmp
import math
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xxhash

from instruments.clock import Clock
from instruments.errors import NoFilesError
from instruments.roles import RecorderSettings
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.units import format_quantity
from rundata.importers.captures import captures_among, channel_names, read_capture
from rundata.record import Record
from rundata.rig.rig import Rig
from rundata.shot import SourceFile
from rundata.sources import files_in
from rundata.tables.options import ReadOptions

_QUIET = 1.0  # [s] for which a file must have stopped changing
_QUIET_IF_ODD = 10.0  # for one that may be cut short, and yet is long enough
_CLOCK_SLACK = 3.0  # [s]; a FAT disk keeps times to 2 s
_COARSEST = 4.0  # times the sample interval that was asked for
_NOISY = 50  # changes of direction, from which on a trace cannot repeat by chance
_TAKEN = ".heatpulse-taken"  # marks of the records taken so far, which outlive the run


class _Stamp(NamedTuple):
    size: int
    written: float


@dataclass(frozen=True)
class Capture:
    paths: tuple[Path, ...]
    record: Record
    sources: tuple[SourceFile, ...]
    marks: frozenset[str]
    warnings: tuple[str, ...]
    odd: bool


class _UnfitError(Exception):
    """Why some files are not the record."""


class Inbox:
    """Nothing in the folder is moved or changed."""

    settling_time = _QUIET_IF_ODD

    def __init__(self, folder: Path, options: ReadOptions, clock: Clock) -> None:
        self.lacking = ""  # why there is no record yet
        self._folder, self._options, self._clock = folder, options, clock
        self._old: dict[Path, _Stamp] = {}
        self._new: dict[Path, _Stamp] = {}
        self._changed_at = 0.0
        self._found: list[Capture] | None = None
        self._last: tuple[float, float] | None = None  # when it was written, and when taken
        self._unchallenged: Capture | None = None
        self._taken: set[str] = set()
        with contextlib.suppress(OSError, ValueError):
            self._taken = set((folder / _TAKEN).read_text(encoding="ascii").split())

    def expect(self, wanted: RecorderSettings) -> None:
        """Call once the recorder is armed. Whatever is there by now is old."""
        present, last = self._list(), self._unchallenged
        rivals = self._captures_in(self._changes(present)) if last else []
        self._old, self._new, self._found, self._unchallenged = present, {}, None, None
        self._wanted, self._armed_at = wanted, time.time()
        if last and rivals:
            raise NoFilesError(
                f"{_names(rivals[0].paths)} came after {_names(last.paths)} was taken for the last "
                "pulse, and is another record. Find out which is that pulse's; if it is the later "
                "one, exclude the shot. Nothing more was fired."
            )

    def take(self) -> Capture | None:
        """The record, once it is whole and beyond doubt."""
        present = self._list()
        new, now = self._changes(present), self._clock.now()
        if new != self._new or not new:
            self._new, self._changed_at, self._found = new, now, None
        quiet = now - self._changed_at
        if not new or quiet < _QUIET:
            self.lacking = "they are being written" if new else "none is new"
            return None
        if self._found is None:
            self._found = self._captures_in(new)
            return None  # they must not have changed while they were read
        if not self._found or (any(each.odd for each in self._found) and quiet < _QUIET_IF_ODD):
            return None
        # Whatever the recorder's clock says, a record that is this much older than the newest
        # was written before the arming.
        written = [max(new[path].written for path in each.paths) for each in self._found]
        earliest = max(written) - (time.time() - self._armed_at) - _CLOCK_SLACK
        capture, *others = (c for c, at in zip(self._found, written, strict=True) if at >= earliest)
        if rivals := [each for each in others if not _same(each.record, capture.record)]:
            raise NoFilesError(
                f"{_names(capture.paths)} and {_names(rivals[0].paths)} are different records, and "
                "both came after one pulse. Neither is taken; --resume fires it again."
            )
        self._note(capture, present)
        return capture

    def _note(self, capture: Capture, present: dict[Path, _Stamp]) -> None:
        self._last = max(present[path].written for path in capture.paths), time.time()
        self._old, self._unchallenged = present, capture
        self._taken |= capture.marks
        with (
            contextlib.suppress(OSError),
            (self._folder / _TAKEN).open("a", encoding="ascii") as file,
        ):
            file.writelines(f"{mark}\n" for mark in capture.marks)
        for text in capture.warnings:
            warnings.warn(text, HeatpulseWarning, stacklevel=1)

    def _list(self) -> dict[Path, _Stamp]:
        """A folder that cannot be read just now, as a stick that is out, is as it last was."""
        try:
            paths = files_in(self._folder)
        except (InputError, OSError):
            return self._old
        stamps = dict(self._old)
        for path in paths:
            with contextlib.suppress(OSError):
                if not path.relative_to(self._folder).parts[0].startswith("simulated-"):
                    status = path.stat()
                    stamps[path] = _Stamp(status.st_size, status.st_mtime)
        return stamps

    def _changes(self, present: dict[Path, _Stamp]) -> dict[Path, _Stamp]:
        return {path: stamp for path, stamp in present.items() if self._old.get(path) != stamp}

    def _captures_in(self, new: dict[Path, _Stamp]) -> list[Capture]:
        """Those that could be the record. `lacking` then tells of the others."""
        # The readers take the names of the channels from a rig, and nothing else.
        channels = {
            f"c{n}": {"kind": "heater-voltage", "source": source}
            for n, source in enumerate(self._wanted.ranges)
        }
        rig = Rig.model_validate({"channels": channels})
        names, found, reasons = {}, [], []
        for path, stamp in new.items():
            try:
                self._require_new(path, stamp)
                names[path] = channel_names(path, rig, self._options)
            except (_UnfitError, InputError, OSError) as error:
                reasons.append(str(error))
        for paths in captures_among(names, rig):
            try:
                found.append(self._read(paths, rig))
            except (_UnfitError, InputError, OSError) as error:
                reasons.append(str(error))
        self.lacking = "; ".join(each.rstrip(".") for each in reasons[-3:]) or "they are being read"
        return found

    def _require_new(self, path: Path, stamp: _Stamp) -> None:
        """The recorder's clock may be wrong or stopped, so it is compared only with itself."""
        if self._last and stamp.written != self._last[0]:
            written, taken_at = self._last
            armed = written + (self._armed_at - taken_at) * 0.99 - _CLOCK_SLACK
            if stamp.written < max(written, armed):
                raise _UnfitError(f"{path.name} was written before this pulse")
        twins = (
            old for old, other in self._old.items() if other.size == stamp.size and old != path
        )
        if twin := next((old for old in twins if _same_bytes(old, path)), None):
            raise _UnfitError(f"{path.name} is a copy of {twin.name}")

    def _read(self, paths: tuple[Path, ...], rig: Rig) -> Capture:
        with warnings.catch_warnings(record=True, action="always") as caught:
            shot, *more = read_capture(paths, rig, self._options)
        if more:
            raise _UnfitError(f"{_names(paths)} holds {1 + len(more)} records")
        ends = [path.read_bytes()[-256:] for path in paths]
        # Text that stops within a line may have lost the end of its last number.
        cut = any(end.isascii() and end[-1:] not in b"\r\n" for end in ends)
        record = self._as_asked(shot.record, _names(paths), shot.record.samples - cut)
        marks = _marks(record)
        if marks & self._taken:
            raise _UnfitError(f"{_names(paths)} holds the record of an earlier pulse")
        texts = tuple(str(each.message) for each in caught if each.category is HeatpulseWarning)
        odd = cut or bool(texts) or any(not end.strip(b"\0") for end in ends)
        return Capture(paths, record, shot.sources, marks, texts, odd)

    def _as_asked(self, record: Record, files: str, samples: int) -> Record:
        """The channels asked for, in their order, if they are all there and long enough."""
        wanted, traces = self._wanted, []
        for source in wanted.ranges:
            trace = record.find(source)
            if trace is None or len(trace.codes) < record.samples:
                raise _UnfitError(f"{files} has no whole {source}")
            traces.append(dataclasses.replace(trace, name=source, codes=trace.codes[:samples]))
        # Times that count from the first sample do not say where the trigger was.
        t0 = record.t0 if record.t0 < 0 else -wanted.pretrigger
        end, due = t0 + (samples + 1) * record.dt, wanted.span - wanted.pretrigger
        if end < due or -t0 < wanted.pretrigger / 2:
            raise _UnfitError(
                f"{files} runs from {_seconds(t0)} to {_seconds(end)}, where "
                f"{_seconds(-wanted.pretrigger)} to {_seconds(due)} is needed"
            )
        if record.dt > _COARSEST * wanted.sample_interval:
            raise _UnfitError(f"{files} has a sample only every {_seconds(record.dt)}")
        return Record(tuple(traces), record.dt, t0)


def _marks(record: Record) -> frozenset[str]:
    """Noise never repeats itself, and its ups and downs survive a change of file format."""
    marks = set()
    for trace in record.traces:
        with np.errstate(invalid="ignore"):
            rises = np.diff(trace.values) > 0
        start = rises[: 2 ** int(math.log2(max(len(rises) - 1, 1)))]  # a copy may lack its end
        if np.count_nonzero(np.diff(start)) > _NOISY:
            marks.add(xxhash.xxh3_64_hexdigest(start.tobytes()))
    return frozenset(marks)


def _same(one: Record, other: Record) -> bool:
    """Whether they are one record, saved twice."""
    return one.samples == other.samples and all(
        np.allclose(a.values, b.values, rtol=1e-4, atol=1e-7, equal_nan=True)
        for a, b in zip(one.traces, other.traces, strict=True)
    )


def _same_bytes(one: Path, other: Path) -> bool:
    try:
        return filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False


def _names(paths: tuple[Path, ...]) -> str:
    return " + ".join(path.name for path in paths)


def _seconds(value: float) -> str:
    return format_quantity(value, "s")
