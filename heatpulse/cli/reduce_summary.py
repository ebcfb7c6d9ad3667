"""What `heatpulse reduce` prints. It keeps only a few figures of each shot in memory."""

import dataclasses
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from heatpulse.cli import output
from reduction.flags import Flag
from reduction.outcome import Outcome, Recalibration
from reduction.result import Curve, Result
from rundata.errors import HeatpulseError, InputError

_KEY_TIMES = (1e-3, 5e-3)
_LATE = 0.95  # of the pulse
_POINTS_KEPT = 400
_MOST_ERRORS_SHOWN = 20


class Summary:
    def __init__(self, budget_times: Sequence[float], *, keep: bool) -> None:
        self.kept: list[Result] = []
        self.errors: list[tuple[str, HeatpulseError]] = []
        self._budget_times, self._keep = budget_times, keep
        self._shots: list[dict[str, Any]] = []
        self._caveats: dict[str, None] = {}
        self._recalibrations: list[Recalibration] = []

    def noting(self, outcomes: Iterable[Outcome]) -> Iterator[Result]:
        """Pass each result on, having taken its key figures."""
        for outcome in outcomes:
            if outcome.error:
                self.errors.append((outcome.origin, outcome.error))
            if result := outcome.result:
                self._shots.append(self._entry(outcome, result))
                self._caveats |= dict.fromkeys(result.caveats)
                if outcome.recalibration:
                    self._recalibrations.append(outcome.recalibration)
                if self._keep:
                    curves = {name: c.thinned(_POINTS_KEPT) for name, c in result.curves.items()}
                    self.kept.append(dataclasses.replace(result, curves=curves))
                yield result

    def print(self, *, as_json: bool) -> int:
        """Returns the exit status."""
        bad_input = not self._shots and all(isinstance(e, InputError) for _, e in self.errors)
        if as_json and not bad_input:
            failed = [{"source": origin, "error": str(error)} for origin, error in self.errors]
            output.print_json({"shots": self._shots, "failed": failed, **self._recalibration()})
        elif self._shots:
            self._print_tables()
        for caveat in self._caveats:
            output.warn(caveat)
        messages = list(dict.fromkeys(str(error) for _, error in self.errors))
        for message in messages[:_MOST_ERRORS_SHOWN]:
            output.fail(message)
        if (
            self.errors
            and len(self.errors) + len(self._shots) > 1
            and not (bad_input and len(messages) == 1)
        ):
            output.status(
                f"{len(self.errors)} of {len(self.errors) + len(self._shots)} shots failed."
            )
        return 2 if bad_input else 1 if self.errors else 0

    def _entry(self, outcome: Outcome, result: Result) -> dict[str, Any]:
        times = [*_KEY_TIMES, _LATE * result.width]
        return {
            "shot": result.shot,
            "source": result.origin,
            "method": result.method,
            "flags": list(result.flags),
            "caveats": list(result.caveats),
            "excluded": bool(outcome.shot and outcome.shot.excluded),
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
            "T_bulk_K": curve.bulk_temperature,
            "T_peak_K": curve.peak_temperature,
            "time_s": times,
            "h_W_m2K": h.tolist(),
            "u_h_W_m2K": u_h.tolist(),
        }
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

    def _print_tables(self) -> None:
        times = [f"h at {1e3 * time:g} ms\nW/m²K" for time in _KEY_TIMES]
        headers = ["shot", "sensor", "power\nW", "width\nms", "T bulk\nK", "T peak\nK", *times]
        output.print_table([*headers, "h near end\nW/m²K", "flags"], self._rows())
        raised = {flag for shot in self._shots for flag in shot["flags"]}
        for flag in Flag:
            if flag in raised:
                output.say(f"{flag}: {flag.meaning}")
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

    def _rows(self) -> Iterator[list[object]]:
        for shot in self._shots:
            for curve in shot["thermometers"]:
                values = map(_with_doubt, curve["h_W_m2K"], curve["u_h_W_m2K"])
                marks = [*curve["flags"], *["(excluded)"] * shot["excluded"]]
                yield [
                    shot["shot"],
                    curve["name"],
                    shot["power_W"],
                    1e3 * shot["width_s"],
                    curve["T_bulk_K"],
                    curve["T_peak_K"],
                    *values,
                    " ".join(marks),
                ]


def _with_doubt(value: float, u: float) -> str | None:
    return f"{value:.0f} ± {u:.{0 if u >= 2 else 1}f}" if math.isfinite(value + u) else None


def _print_budget(title: str, budget: dict[str, Any]) -> None:
    headers, columns = ["source"], []
    for index, time in enumerate(budget["time_s"]):
        for quantity, key, scale, unit in (
            ("T", "u_T_K", 1e3, "mK"),
            ("h", "u_h_relative", 100, "%"),
        ):
            parts = [scale * float(u[index]) for u in budget[key].values()]
            headers.append(f"{quantity} at {1e3 * time:g} ms\n{unit}")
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
