"""The jobs behind browsing: listing a run, noting on its shots, and writing files from them."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import heatpulse
from heatpulse.console.background.pictures import late_h, outcomes_in, peak_is_cut_off, summary_of
from heatpulse.plots.screen import Screen, screen_figure
from reduction.batch.outcome import Outcome
from reduction.result import Method, Result
from rundata.base.errors import InputError
from rundata.store.notes import ShotNote, read_notes

_BATCH_TIME = 0.3  # [s]; other jobs get their turn between batches


@dataclass(frozen=True)
class Survey:
    numbers: list[int]
    notes: Mapping[int, ShotNote]


@dataclass(frozen=True)
class Row:
    number: int
    values: Mapping[str, float]  # SI
    marks: tuple[str, ...] = ()  # its flags, and what else sets it apart
    error: str = ""
    peak_is_bound: bool = False


def survey(folder: Path) -> Iterator[Survey]:
    run = heatpulse.open_run(folder)
    yield Survey(run.numbers(), read_notes(run.path / "notes.toml"))


def rows(folder: Path, numbers: Sequence[int], method: Method) -> Iterator[list[Row]]:
    """Those of the first few `numbers`."""
    run, found = heatpulse.open_run(folder), []
    deadline = time.monotonic() + _BATCH_TIME
    for number in numbers:
        found += [_row(number, outcome) for outcome in outcomes_in(run, [number], method)]
        if time.monotonic() > deadline:
            break
    yield found


def annotate(
    folder: Path, numbers: Sequence[int], note: str | None, excluded: bool | None
) -> Iterator[Survey]:
    run = heatpulse.open_run(folder)
    for number in numbers:
        run.annotate(number, note=note, excluded=excluded)
    yield from survey(folder)


def save_screen(screen: Screen, path: Path) -> Iterator[Path]:
    from heatpulse.plots.saving import save_figure

    save_figure(screen_figure(screen), path)
    yield path


def save_curves(folder: Path, numbers: Sequence[int], method: Method, path: Path) -> Iterator[Path]:
    heatpulse.export(_results(folder, numbers, method), path)
    yield path


def save_table(folder: Path, numbers: Sequence[int], method: Method, path: Path) -> Iterator[Path]:
    shots = map(heatpulse.open_run(folder).shot_path, numbers)
    heatpulse.export(heatpulse.analyze.table(shots, method=method), path)
    yield path


def save_report(folder: Path, _: Sequence[int], method: Method, path: Path) -> Iterator[Path]:
    yield heatpulse.write_report(folder, path, method=method)


def _results(folder: Path, numbers: Sequence[int], method: Method) -> Iterator[Result]:
    for outcome in outcomes_in(heatpulse.open_run(folder), numbers, method):
        if outcome.result is None:
            raise InputError(f"{outcome.error} Leave that shot out of the selection.")
        yield outcome.result


def _row(number: int, outcome: Outcome) -> Row:
    shot, result, values = outcome.shot, outcome.result, {"shot": float(number)}
    if shot is None:
        return Row(number, values, ("damaged",), str(outcome.error))
    values |= {key: float(value) for key, value in shot.conditions if isinstance(value, float)}
    marks = ["superseded"] if shot.plan_step.get("superseded") else []
    if result is None:
        return Row(number, values, (*marks, "not reduced"), str(outcome.error))
    summary = summary_of(shot, result)
    values |= {"width": result.width, "peak": summary.peak_temperature}
    if h := late_h(summary):
        values["h"] = float(h)
    if area := shot.rig.section.wetted_area:
        values["heat_flux"] = result.power / area
    return Row(number, values, (*marks, *map(str, result.flags)), "", peak_is_cut_off(result))
