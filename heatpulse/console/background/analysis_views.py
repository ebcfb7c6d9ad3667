"""The analyses that apply to a run or to one shot, made ready for showing."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import heatpulse
from heatpulse.analyses import PURPOSES
from heatpulse.analyses.analysis import Analysis, Headline, analysis_named
from heatpulse.api.campaign import Campaign, Entry, reduce_campaign
from heatpulse.plots.style import house_style
from heatpulse.text.symbols import Typeset
from heatpulse.text.tables import Cells, quantity
from heatpulse.text.units import split_key
from reduction.analyses.analysis import tally
from reduction.result import Method
from rundata.base.errors import HeatpulseError, HeatpulseWarning, InputError
from rundata.base.units import Measured
from rundata.rig.environments import surroundings
from rundata.shot import Shot
from rundata.store.run import Run

_SETTINGS = "h by setting"
# What a shot's own line tells of its row in the analyses of a bath.
_OF_ONE_SHOT = {
    "lifetime_s": "lifetime",
    "lifetime_above_s": "no runaway, so the lifetime exceeds",
    "critical_flux_W_m2": "critical flux",
    "critical_flux_above_W_m2": "no runaway up to",
    "t_B_s": "runaway at",
    "runaway_time_s": "runaway at",
    "onset_superheat_K": "boiling from a superheat of",
}
_RUNAWAY_TIMES = ("t_B_s", "runaway_time_s")


@dataclass(frozen=True)
class AnalysisView:
    """One of the analyses that apply, all of whose `titles` are given. `figure` is a PNG."""

    titles: tuple[str, ...]
    title: str
    headlines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    table: Cells = field(default_factory=lambda: ([], []))
    figure: bytes = b""


@dataclass(frozen=True)
class Verdict:
    """What the analyses of a bath make of one shot."""

    text: str
    runaway: float | None  # its time


def analysis_view(
    folder: Path, method: Method, title: str, size: tuple[int, int]
) -> Iterator[AnalysisView]:
    """Those of the first analysis, if none has that title. The figure fits `size` [px]."""
    campaign = _campaign(folder, method)
    analyses = _applying(campaign)
    if not analyses:
        raise InputError(
            "No analysis applies to these shots." if campaign.entries else "There is no shot yet."
        )
    title = title if title in analyses else next(iter(analyses))
    analysis, titles = analyses[title], tuple(analyses)
    with warnings.catch_warnings(record=True, action="always", category=HeatpulseWarning) as caught:
        try:
            found = _measure(analysis, campaign)
        except InputError as error:
            yield AnalysisView(titles, title, notes=(f"There is no result. {error}",))
            return
    ours = (each for each in caught if issubclass(each.category, HeatpulseWarning))
    headlines = analysis.headlines(found)
    notes = [
        *dict.fromkeys(f"⚠ {each.message}" for each in ours),
        tally(found.left_out),
        *analysis.notes(found),
    ]
    headers, rows = analysis.table(found)
    table = [f"{each}" for each in headers], rows
    figure = _png(analysis, found, size)
    yield AnalysisView(titles, title, tuple(_explained(headlines)), tuple(notes), table, figure)


def save_analysis(folder: Path, method: Method, title: str, path: Path) -> Iterator[Path]:
    """The table or the figure, by the file's ending."""
    campaign = _campaign(folder, method)
    if not (analysis := _applying(campaign).get(title)):
        raise InputError(f"{title} no longer applies to {folder}.")
    write = heatpulse.export if path.suffix.lower() in (".csv", ".xlsx") else heatpulse.plot
    write(_measure(analysis, campaign), path)
    yield path


def verdict(run: Run, shot: Shot, method: Method) -> Verdict | None:
    if not (surroundings(shot.conditions).pool and shot.number):
        return None
    alone = Campaign(run, None, method, [Entry(shot.number, shot, None, "")], None)
    row: dict[str, Any] = {}
    cautions: list[str] = []
    for analysis in _applying(alone).values():
        with contextlib.suppress(HeatpulseError):
            for each in _measure(analysis, alone).rows()[:1]:
                row |= each
                cautions += filter(None, [each.get("doubts")])
    known = {key: row[key] for key in _OF_ONE_SHOT if math.isfinite(row.get(key) or math.nan)}
    if not known:
        return None
    text = ", ".join(f"{_OF_ONE_SHOT[key]} {_stated(row, key)}" for key in known)
    text = " ⚠ ".join([f"{text[0].upper()}{text[1:]}.", *dict.fromkeys(cautions)])
    return Verdict(text, next((known[key] for key in _RUNAWAY_TIMES if key in known), None))


def _explained(headlines: Sequence[Headline]) -> Iterator[str]:
    """A meaning is given where it first occurs."""
    told = {""}
    for each in headlines:
        yield str(each) if each.meaning in told else f"{each}\n{Typeset(each.meaning)}"
        told.add(each.meaning)


def _stated(row: Mapping[str, Any], key: str) -> str:
    u = row.get(f"u_{key}", 0.0)
    return quantity(Measured(row[key], u if u > 0 else 0.0), split_key(key)[1])


def _campaign(folder: Path, method: Method) -> Campaign:
    return reduce_campaign(heatpulse.open_run(folder), None, method, None)


def _applying(campaign: Campaign) -> dict[str, Analysis[Any]]:
    """By title: those of the report, and the table of h."""
    found = {
        analysis.section.title: analysis
        for analysis in map(analysis_named, PURPOSES)
        if analysis.section and any(map(analysis.section.applies, campaign.shots))
    }
    return found | ({_SETTINGS: analysis_named("table")} if campaign.table else {})


def _measure(analysis: Analysis[Any], campaign: Campaign) -> Any:
    if analysis.section:
        found = analysis.section.measure(campaign)
    else:
        found = campaign.table and campaign.table.averaged.or_refuse()
    if found is None:
        raise InputError("No shot gives h(t).")
    return found


def _png(analysis: Analysis[Any], found: object, size: tuple[int, int]) -> bytes:
    figure, buffer = analysis.figure(found), io.BytesIO()
    dpi = min(
        pixels / inches for pixels, inches in zip(size, figure.get_size_inches(), strict=True)
    )
    with house_style(), warnings.catch_warnings(action="ignore"):
        figure.savefig(buffer, format="png", dpi=max(dpi, 50))
    return buffer.getvalue()
