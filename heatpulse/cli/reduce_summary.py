"""What `heatpulse reduce` prints. It keeps only a few numbers of each shot in memory."""

import collections
import dataclasses
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from heatpulse.cli import output
from heatpulse.text.bands import unstated_note
from heatpulse.text.tables import with_uncertainty
from heatpulse.text.units import unit_for
from reduction.batch.outcome import Outcome, Recalibration
from reduction.flags import Flag
from reduction.key_times import scaled_times
from reduction.result import Curve, Result, with_their_shots
from rundata.base.errors import HeatpulseError, InputError

_KEY_TIMES = (1e-3, 5e-3)
_SCALED_COLUMNS = (("W", "power_W"), ("s", "width_s"))
_ENERGY = "energy_to_fluid_J_m2"  # by the record's end
_LATE = 0.95  # of the pulse
_POINTS_KEPT = 400
_MOST_ERRORS_SHOWN = 20
_MOST_REMOVALS_SHOWN = 20


class ReductionSummary:
    def __init__(self, budget_times: Sequence[float], *, keep: bool) -> None:
        self.kept: list[Result] = []
        self.errors: dict[str, HeatpulseError] = {}
        self._budget_times, self._keep = budget_times, keep
        self._shots: list[dict[str, Any]] = []
        self._budget_outside = False
        self._recalibrations: list[Recalibration] = []

    def noting(self, outcomes: Iterable[Outcome]) -> Iterator[Result]:
        """Pass each result on, having taken its key numbers."""
        for outcome in outcomes:
            if outcome.error:
                self.errors[outcome.origin] = outcome.error
            if result := outcome.result:
                self._shots.append(self._entry(outcome, result))
                end = max(result.width, *(curve.time[-1] for curve in result.curves.values()))
                self._budget_outside |= any(not 0 < time <= end for time in self._budget_times)
                if outcome.recalibration:
                    self._recalibrations.append(outcome.recalibration)
                if self._keep:
                    curves = {name: c.thinned(_POINTS_KEPT) for name, c in result.curves.items()}
                    self.kept.append(dataclasses.replace(result, curves=curves))
                yield result

    def print(self, *, as_json: bool) -> None:
        messages = list(dict.fromkeys(map(str, self.errors.values())))[:_MOST_ERRORS_SHOWN]
        if not self._shots and all(isinstance(e, InputError) for e in self.errors.values()):
            raise InputError("\n".join(messages))
        if as_json:
            output.print_json(
                {"shots": self._shots, "failed": self.errors, **self._recalibration()}
            )
        elif self._shots:
            self._print_tables()
        for caveat in with_their_shots([(shot["shot"], shot["caveats"]) for shot in self._shots]):
            output.warn(caveat)
        if self._budget_outside:
            output.warn("A --budget time lies outside a pulse, and has no numbers.")
        for message in messages:
            output.fail(message)
        if self.errors and (total := len(self.errors) + len(self._shots)) > 1:
            output.status(f"{len(self.errors)} of {total} shots failed.")

    def _entry(self, outcome: Outcome, result: Result) -> dict[str, Any]:
        times = [*scaled_times(_KEY_TIMES, [result.width]), _LATE * result.width]
        return {
            "shot": result.shot,
            "source": result.origin,
            "method": result.method,
            "flags": list(result.flags),
            "caveats": list(result.caveats),
            "removed": list(result.removed),
            "unstated": list(result.unstated),
            **{key: result.settings[key] for key in result.settings.keys() & {"averaged"}},
            "excluded": bool(outcome.shot and outcome.shot.excluded),
            "simulated": result.simulated,
            "reused": outcome.reused,
            "power_W": result.power,
            "width_s": result.width,
            "energy_J": result.energy,
            "thermometers": [
                self._curve_entry(name, c, times) for name, c in result.curves.items()
            ],
        }

    def _curve_entry(self, name: str, curve: Curve, times: list[float]) -> dict[str, Any]:
        h, u_h = curve.h_at(times)
        entry = {
            "name": name,
            "flags": list(curve.flags),
            "bulk_temperature_K": curve.bulk_temperature,
            "T_peak_K": curve.peak_temperature,
            "time_s": times,
            "h_W_m2K": h.tolist(),
            "u_h_W_m2K": u_h.tolist(),
        }
        if curve.energy_to_fluid is not None:
            entry[_ENERGY] = float(curve.energy_to_fluid[-1])
        if self._budget_times:
            budget = curve.budget.at(self._budget_times)
            entry["budget"] = {
                "time_s": budget.time,
                "u_T_K": budget.temperature,
                "u_h_relative": budget.h,
            }
        return entry

    def _recalibration(self) -> dict[str, Any]:
        if not self._recalibrations:
            return {}
        known = [each for each in self._recalibrations if math.isfinite(each.median_shift)]
        medians = [each.median_shift for each in known]
        return {
            "recalibration": {
                "changed": sorted({key for each in self._recalibrations for key in each.changed}),
                "median_h_shift": statistics.median(medians) if known else None,
                "largest_h_shift": max(
                    (each.largest_shift for each in known), key=abs, default=None
                ),
            }
        }

    def _print_remarks(self) -> None:
        if any(shot["simulated"] for shot in self._shots):
            output.say(output.SIMULATED)
        raised = {flag for shot in self._shots for flag in shot["flags"]}
        for flag in Flag:
            if flag in raised:
                output.say(f"{flag}: {flag.meaning}")
        removed = [(shot["shot"], text) for shot in self._shots for text in shot["removed"]]
        for label, text in removed[:_MOST_REMOVALS_SHOWN]:
            output.say(f"Removed from {label}: {text}.")
        if len(removed) > _MOST_REMOVALS_SHOWN:
            output.say(f"--json lists all {len(removed)} disturbances that were removed.")
        if note := unstated_note(key for shot in self._shots for key in shot["unstated"]):
            output.say(note)

    def _print_tables(self) -> None:
        by_times = collections.defaultdict(list)
        for shot in self._shots:
            by_times[shot["thermometers"][0]["time_s"][0]].append(shot)
        for shots in by_times.values():
            _print_shots(shots)
        self._print_remarks()
        for shot in self._shots if self._budget_times else ():
            for curve in shot["thermometers"]:
                _print_budget(
                    f"Standard uncertainties of {curve['name']}, shot {shot['shot']}",
                    curve["budget"],
                )
        if reused := sum(shot["reused"] for shot in self._shots):
            output.say(f"{reused} of {len(self._shots)} results were already current.")
        if change := self._recalibration().get("recalibration"):
            _print_recalibration(change)


def _print_shots(shots: list[dict[str, Any]]) -> None:
    """Shots that share their key times, in units that suit them."""
    power, width = (unit_for(si, [s[key] for s in shots]) for si, key in _SCALED_COLUMNS)
    times = shots[0]["thermometers"][0]["time_s"][:-1]
    headers = ["shot", "sensor", f"power\n{power.symbol}", f"width\n{width.symbol}"]
    headers += ["T bulk\nK", "T peak\nK", *(f"h at {_time_text(t)}\nW/m²K" for t in times)]
    whole = [_ENERGY] if _ENERGY in shots[0]["thermometers"][0] else []
    rows = (
        [
            shot["shot"],
            curve["name"],
            shot["power_W"] / power.size,
            shot["width_s"] / width.size,
            curve["bulk_temperature_K"],
            curve["T_peak_K"],
            *map(_h_cell, curve["h_W_m2K"], curve["u_h_W_m2K"]),
            *(curve[key] for key in whole),
            " ".join([*curve["flags"], *["(excluded)"] * shot["excluded"]]),
        ]
        for shot in shots
        for curve in shot["thermometers"]
    )
    headers += ["h near end\nW/m²K", *["to fluid\nJ/m²"] * len(whole)]
    output.print_table([*headers, "flags"], rows, keys=2)


def _time_text(time: float) -> str:
    unit = unit_for("s", [2.0 * time])  # so that 1 s is not "1000 ms"
    return f"{time / unit.size:g} {unit.symbol}"


def _h_cell(h: float, u: float) -> str | None:
    return with_uncertainty(h, u) if math.isfinite(h + u) else None


def _print_budget(title: str, budget: dict[str, Any]) -> None:
    headers, columns = ["source"], []
    for index, time in enumerate(budget["time_s"]):
        for quantity, key, scale, unit in (
            ("T", "u_T_K", 1e3, "mK"),
            ("h", "u_h_relative", 100, "%"),
        ):
            parts = [scale * float(u[index]) for u in budget[key].values()]
            headers.append(f"{quantity} at {_time_text(time)}\n{unit}")
            columns.append(
                [f"{u:.2f}" if math.isfinite(u) else None for u in (*parts, math.hypot(*parts))]
            )
    output.say(f"\n{title}")
    output.print_table(headers, zip([*budget["u_T_K"], "total"], *columns, strict=True))


def _print_recalibration(change: dict[str, Any]) -> None:
    if not change["changed"]:
        output.say("The rig changes no calibration of these shots.")
        return
    output.say(f"Changed by the rig: {', '.join(change['changed'])}.")
    if change["median_h_shift"] is not None:
        output.say(
            f"h moved by {change['median_h_shift']:+.2%} (median), and at most by "
            f"{change['largest_h_shift']:+.2%}."
        )
    output.say("The shots are unchanged: give the same --rig to analyze and report.")
