"""From the command's arguments, or the Start page's fields, to what the window works on."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import heatpulse
from heatpulse.api.connecting import is_simulated
from heatpulse.api.projects import templates
from heatpulse.console.background.messages import Setup
from heatpulse.text.tables import counted
from rundata.base.errors import HeatpulseError, InputError
from rundata.store.run import is_run, open_run


@dataclass(frozen=True)
class ScopeFiles:
    """A folder of a recorder's own files, and the rig that says what they mean."""

    folder: Path
    rig: Path
    logbook: Path | None = None


@dataclass(frozen=True)
class Imported:
    run: Path
    summary: str
    failures: tuple[str, ...]


@dataclass(frozen=True)
class RunFacts:
    run: Path
    shots: int
    steps_left: int
    simulated: bool


Target = Setup | ScopeFiles | Path | None  # a path is a run to browse


def target_of(run: Path | None, rig: Path | None, plan: Path | None, *, simulate: bool) -> Target:
    """A file that cannot be read is refused here."""
    if rig is None and not simulate:
        if plan:
            raise InputError("--plan needs a rig to run on. Add --rig, or --simulate.")
        return run and open_run(run).path
    home = rig.parent if rig else Path()
    if rig is None:
        template = Path(str(next(iter(templates().values()))))
        rig, plan = template / "rig.toml", plan or template / "plan.toml"
    described, _ = Setup(Path(), rig, plan).load()
    if not described.instruments:
        if run and run.is_dir() and not (plan or simulate):
            return run if is_run(run) else ScopeFiles(run, rig)
        raise InputError(
            f"{rig}: has no instruments, so it cannot acquire. Open a folder of recorded files "
            "with it, or add [instruments]."
        )
    kind = "simulated" if is_simulated(described, simulate) else "run"
    return Setup(run or home / time.strftime(f"{kind}-%Y-%m-%d-%H%M%S"), rig, plan, simulate)


def opened(run: Path | None, rig: Path, plan: Path | None, simulate: bool) -> Iterator[Target]:
    yield target_of(run, rig, plan, simulate=simulate)


def from_template(folder: Path, template: str) -> Iterator[Target]:
    """A template has no addresses, so it opens as a simulated rig."""
    rig, plan = heatpulse.init_project(folder, template=template)
    yield target_of(None, rig, plan, simulate=True)


def drafted_rig(files: Path, folder: Path) -> Iterator[Path]:
    yield from heatpulse.init_project(folder, from_files=files)


def imported(files: ScopeFiles, run: Path) -> Iterator[Imported]:
    report = heatpulse.import_files(files.folder, files.rig, run, logbook=files.logbook)
    failures = tuple(report.failed.values())
    if failures and not (report.added or report.skipped):
        raise InputError(f"No file could be read. {failures[0]}")
    parts = [f"{counted(len(report.added), 'shot')} read"]
    parts += [f"{len(report.skipped)} already there"] * bool(report.skipped)
    parts += [f"{len(failures)} failed, as the log tells"] * bool(failures)
    yield Imported(run, f"{files.folder.name}: {', '.join(parts)}.", failures)


def runs_in(folder: Path) -> Iterator[Sequence[Path]]:
    """The newest first."""
    found = []
    for each in folder.iterdir():
        with contextlib.suppress(OSError):
            if is_run(each):
                found.append(((each / "shots").stat().st_mtime, each))
    yield [run for _, run in sorted(found, reverse=True)]


def facts_of(folder: Path) -> Iterator[RunFacts]:
    run, simulated = open_run(folder), False
    with contextlib.suppress(HeatpulseError):
        simulated = any(run.shot(number).simulated for number in run.numbers()[-1:])
    yield RunFacts(folder, len(run), len(heatpulse.steps_left(run)), simulated)
