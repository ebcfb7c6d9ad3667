"""The table of a campaign: one row for each shot, or for each setting with its repeats averaged."""

import functools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

from reduction.analyses.analysis import (
    AnalysisResult,
    LeftOut,
    Row,
    estimate_cells,
    nothing_left,
    state_cells,
)
from reduction.analyses.estimates import Estimate, average
from reduction.analyses.history import WallHistory, mean_history
from reduction.analyses.repeats import Setting, grouped
from reduction.analyses.summary import ShotSummary
from reduction.key_times import scaled_times
from rundata.base.errors import InputError

USUAL_TIMES = (1e-3, 2e-3, 5e-3, 10e-3)


@dataclass(frozen=True, eq=False)
class Point:
    """The sound shots of one setting."""

    setting: Setting
    repeats: Sequence[ShotSummary]

    @functools.cached_property
    def history(self) -> WallHistory:
        return mean_history([each.history for each in self.repeats])

    def average(self, estimate: Callable[[ShotSummary], Estimate]) -> Estimate:
        return average([estimate(each) for each in self.repeats])

    def mean(self, value: Callable[[ShotSummary], float | None]) -> float:
        return self.average(lambda each: Estimate(value(each) or math.nan)).value


@dataclass(frozen=True, eq=False, kw_only=True)
class AveragedTable(AnalysisResult):
    """One row for each setting."""

    points: Sequence[Point] = field(repr=False)
    times: tuple[float, ...]

    def or_refuse(self) -> "AveragedTable":
        """This table, unless every shot was left out."""
        if not self.points:
            raise nothing_left(self.left_out)
        return self

    def rows(self) -> list[Row]:
        columns = _further_columns([point.repeats[0] for point in self.points])
        return [
            {
                **state_cells(point.setting),
                "released_flux_W_m2": point.setting.heat_flux,
                "width_s": point.setting.width,
                "shots": len(point.repeats),
                **_fluid_cells(point, columns),
                **_measured_cells(point, self.times, scatter=True),
                **_shahs_cells(point, columns),
            }
            for point in self.points
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class ShotTable(AnalysisResult):
    """One row for each shot that could be reduced, whether flagged, excluded or sound."""

    summaries: Sequence[ShotSummary] = field(repr=False)
    times: tuple[float, ...]

    @functools.cached_property
    def averaged(self) -> AveragedTable:
        """Repeats averaged, without the flagged and the excluded shots."""
        reasons = [each.left_out for each in self.summaries]
        sound = [each for each, reason in zip(self.summaries, reasons, strict=True) if not reason]
        return AveragedTable(
            left_out=(*self.left_out, *filter(None, reasons)),
            points=[Point(*group) for group in grouped(sound, lambda each: each.setting)],
            times=self.times,
        )

    def rows(self) -> list[Row]:
        titles = dict.fromkeys(title for each in self.summaries for title in each.shot.logbook)
        columns = _further_columns(self.summaries)
        rows = [self._row(each, columns) for each in self.summaries]
        for row, summary in zip(rows, self.summaries, strict=True):
            for title in titles:
                is_ours = title in row or title.startswith(("u_", "scatter_"))
                row[f"logbook {title}" if is_ours else title] = summary.shot.logbook.get(title, "")
        return rows

    def _row(self, summary: ShotSummary, columns: Collection[str]) -> Row:
        point = Point(summary.setting, [summary])
        shot, area = summary.shot, summary.setting.wetted_area
        return {
            "shot": summary.label,
            "environment": shot.conditions.environment,
            "pressure_Pa": shot.conditions.pressure,
            "bulk_temperature_K": summary.bulk_temperature,
            "mass_flow_kg_s": shot.conditions.mass_flow,
            "released_flux_W_m2": summary.energy / summary.width / area if area else None,
            "width_s": summary.width,
            **_fluid_cells(point, columns),
            **_measured_cells(point, self.times, scatter=False),
            **_shahs_cells(point, columns),
            "flags": " ".join(summary.flags),
            "excluded": shot.excluded,
            "simulated": shot.simulated,
            "note": shot.note,
        }


def checked_times(times: Iterable[float]) -> tuple[float, ...]:
    if times is USUAL_TIMES:
        return USUAL_TIMES
    chosen = tuple(sorted({float(time) for time in times}))
    if not all(0 < time < math.inf for time in chosen):
        raise InputError("Times count from the heater's rising edge. Give positive ones.")
    return chosen


def shot_table(entries: Iterable[ShotSummary | LeftOut], times: tuple[float, ...]) -> ShotTable:
    listed = list(entries)
    summaries = [each for each in listed if isinstance(each, ShotSummary)]
    failed = tuple(each for each in listed if isinstance(each, LeftOut))
    if not summaries:
        raise nothing_left(failed)
    if times is USUAL_TIMES:
        times = scaled_times(times, [each.width for each in summaries])
    return ShotTable(left_out=failed, summaries=summaries, times=times)


def _further_columns(shots: Sequence[ShotSummary]) -> set[str]:
    """Those that say something about these shots."""
    telling = {
        "fluid": any(each.shot.rig.fluid for each in shots),
        "phase": any(each.bulk and each.bulk.saturation for each in shots),
        "quality": any(each.setting.quality is not None for each in shots),
        "reynolds_basis": any(each.flow for each in shots),
    }
    return {name for name, tells in telling.items() if tells}


def _fluid_cells(point: Point, columns: Collection[str]) -> Row:
    first = point.repeats[0]
    cells: Row = {
        "fluid": point.setting.fluid,
        "phase": first.bulk.phase if first.bulk else None,
        "quality": point.setting.quality,
        "reynolds_basis": first.shot.rig.section.reynolds_basis if first.flow else None,
    }
    return {name: cell for name, cell in cells.items() if name in columns}


def _shahs_cells(point: Point, columns: Collection[str]) -> Row:
    return {"h_shah_W_m2K": point.mean(lambda each: each.shah_h)} if "quality" in columns else {}


def _measured_cells(point: Point, times: Sequence[float], *, scatter: bool) -> Row:
    cells: Row = {
        "Re": point.mean(lambda each: each.flow.reynolds if each.flow else None),
        "Pr": point.mean(lambda each: float(each.flow.fluid.prandtl) if each.flow else None),
        "take_over_time_s": point.mean(lambda each: each.flow.take_over if each.flow else None),
        "energy_J": point.mean(lambda each: each.energy),
        "T_peak_K": point.mean(lambda each: each.peak_temperature),
    }
    for time in times:
        h = point.average(functools.partial(ShotSummary.h_at, time=time))
        cells |= estimate_cells(f"h_{time * 1e3:g}ms_W_m2K", h, scatter=scatter)
    steady = point.average(lambda each: each.steady_h)
    return cells | estimate_cells("h_steady_W_m2K", steady, scatter=scatter)
