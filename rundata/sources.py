"""Runs, stored shots and foreign files as small references, which a worker process can load."""

import re
import warnings
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rundata.base.errors import HeatpulseWarning, InputError
from rundata.importers.captures import captures_among, channel_names, read_capture, rig_sources
from rundata.recalibrate import recalibrated
from rundata.rig.rig import Rig
from rundata.shot import Shot
from rundata.store.hdf5 import SIGNATURE
from rundata.store.run import Run, is_run, place_in_run
from rundata.store.shot_file import is_shot_file, read_shot_file
from rundata.tables.options import AS_FOUND, ReadOptions

# In a folder, these are passed over in silence; and a fault in one of those counts as a fault.
_COMPANIONS = re.compile(
    r"\.(toml|json|md|html|pdf|png|jpe?g|bmp|tiff?|svg|set|stp|py|m|ipynb|ini|db|tdms_index)"
)
_START_OF_HDF5 = 8192  # bytes, which hold the names in the root group
_WAVEFORMS = (".csv", ".isf", ".bin", ".trc", ".tdms", ".lvm", ".wfm", ".h5")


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
        """One shot; or one for each segment, from foreign files that have several."""
        if not self.stored:
            return read_capture(self.paths, self.rig or Rig(), self.options)
        if self.run is None or self.number is None:
            shot = read_shot_file(self.paths[0])
        else:
            shot = Run(self.run).shot(self.number)
        return [recalibrated(shot, self.rig) if self.rig else shot]


def find_sources(
    paths: Iterable[Path],
    rig: Rig | None = None,
    options: ReadOptions = AS_FOUND,
    *,
    without: Container[Path] = (),
) -> list[Source]:
    """What runs, stored shots, foreign files and folders of them hold, in the order given.

    A file that cannot be read is a source too, and says so when it is loaded.
    """
    found: list[Source | Path] = []
    unnamed: set[Path] = set()
    for path in paths:
        if is_run(path):
            run = Run(path)
            _warn_of_losses(run)
            found += [
                Source((run.shot_path(n),), rig, options, True, path, n) for n in run.numbers()
            ]
            continue
        files = files_in(path) if path.is_dir() else [path]
        unnamed.update(file for file in files if file != path)
        found += [_stored(file, rig, options) or file for file in files if file not in without]
    foreign = list(dict.fromkeys(each for each in found if isinstance(each, Path)))
    captures = _captures(foreign, unnamed, rig or Rig(), options)
    by_first = {capture[0]: Source(capture, rig, options) for capture in captures}
    placed = (by_first.get(each) if isinstance(each, Path) else each for each in found)
    sources = [source for source in placed if source]
    if foreign and not sources:
        raise InputError(f"{foreign[0].parent}: holds no shot. Check the folder and the rig.")
    return sources


def _warn_of_losses(run: Run) -> None:
    losses = list(run.losses().values())
    more = [f"{run.path}: heatpulse verify names {len(losses) - 3} more."] * (len(losses) > 3)
    for loss in losses[:3] + more:
        warnings.warn(loss, HeatpulseWarning, stacklevel=3)


def files_in(folder: Path) -> list[Path]:
    """The files in and below a folder that may hold shots, counting up. Runs are not entered."""
    files = list(_walk(folder))
    if not files:
        raise InputError(f"{folder}: is not a run, and holds no waveform files. Check the path.")
    return files


def _walk(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=_counting_order):
        if path.name.startswith((".", "~$")) or _COMPANIONS.fullmatch(path.suffix.casefold()):
            continue
        if not path.is_dir():
            yield path
        elif not is_run(path) and not path.is_symlink():
            yield from _walk(path)


def _counting_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name.casefold())


def _stored(path: Path, rig: Rig | None, options: ReadOptions) -> Source | None:
    if not path.is_file() or not is_shot_file(path):
        return None
    run, number = place_in_run(path) or (None, None)
    if run is None and _is_foreign_hdf5(path):
        return None
    return Source((path,), rig, options, True, None if run is None else run.path, number)


def _is_foreign_hdf5(path: Path) -> bool:
    """Judged by its first bytes, so that a shot that no longer opens is still known as ours."""
    with path.open("rb") as stream:
        start = stream.read(_START_OF_HDF5)
    return start.startswith(SIGNATURE) and not (b"format_version" in start and b"entry" in start)


def _captures(
    paths: list[Path], unnamed: set[Path], rig: Rig, options: ReadOptions
) -> list[tuple[Path, ...]]:
    if len(paths) < 2 and not unnamed:
        return [(path,) for path in paths]
    names: dict[Path, list[str]] = {}
    needed, passed_over = set(rig_sources(rig)), []
    for path in paths:
        try:
            own = channel_names(path, rig, options)
            is_shot = not needed or bool(needed.intersection(own)) or options.one_shot
        except InputError:
            own, is_shot = [], path.suffix.casefold() in _WAVEFORMS
        if is_shot or path not in unnamed:
            names[path] = own
        else:
            passed_over.append(path)
    if passed_over:
        listed = ", ".join(map(str, passed_over[:5])) + (" and more" if passed_over[5:] else "")
        reason = "have none of the rig's channels" if needed else "are not waveforms"
        text = f"Passed over {len(passed_over)} of the files, as they {reason}: {listed}."
        warnings.warn(text, HeatpulseWarning, stacklevel=2)
    return [tuple(names)] if options.one_shot and names else captures_among(names, rig)
