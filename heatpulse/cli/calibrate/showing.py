"""Saving, plotting and printing a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import heatpulse
from heatpulse.cli import output
from heatpulse.text.tables import with_uncertainty
from heatpulse.text.units import unit_for

if TYPE_CHECKING:
    from heatpulse.calibrate import Fit
    from rundata.base.units import Measured
    from rundata.calibrations.models import Calibration, HeatCapacity, Magnetoresistance

C = TypeVar("C", bound="Calibration")

# The heading of each key of a point, with its factor from SI and its format.
_COLUMNS = {
    "row": ("row", 1, ".0f"),
    "T_K": ("T\nK", 1, "#.6g"),
    "R_ohm": ("R\nΩ", 1, "#.6g"),
    "B_T": ("B\nT", 1, "g"),
    "p_Pa": ("p\nbar", 1e-5, ".4f"),
    "drop_Pa": ("drop\nmbar", 1e-2, ".2f"),
    "V_V": ("V\nV", 1, "#.6g"),
    "flow_kg_s": ("flow\ng/s", 1e3, ".4f"),
    "dR_over_R": ("ΔR/R\n%", 100, "z.3f"),
    "sensitivity_ohm_K": ("dR/dT\nΩ/K", 1, ".4g"),
    "sensitivity_V_K": ("dV/dT\nmV/K", 1e3, ".4g"),
    "self_heating_K": ("self-heating\nmK", 1e3, "z.2f"),
    "residual_K": ("residual\nmK", 1e3, "z.2f"),
    "residual_Pa": ("residual\nmbar", 1e-2, "z.2f"),
    "residual": ("residual\n%", 100, "z.3f"),
}
# These have no fixed scale, and take the unit that suits their values: by key, heading and SI unit.
_SCALED_COLUMNS = {
    "width_s": ("width", "s"),
    "energy_J": ("energy", "J"),
    "rise_K": ("rise", "delta_K"),
    "mcp_J_K": ("heat capacity", "J_K"),
    "heat_leak_W_K": ("heat leak", "W_K"),
    "lag_s": ("fitted lag", "s"),
    "response_time_s": ("fit", "s"),
    "contact_time_s": ("contact time", "s"),
    "from_delay_s": ("delay", "s"),
    "from_ratio_low_s": ("ratio, from", "s"),
    "from_ratio_high_s": ("to", "s"),
}


@dataclass(frozen=True)
class FitSummary:
    """What is particular to one kind of calibration: for people, and for --json."""

    lines: Sequence[str]
    content: Mapping[str, Any]


def finish(
    fit: "Fit[C]",
    summarise: Callable[[C], FitSummary],
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    if out:
        fit.save(out)
    if plot:
        heatpulse.plot(fit, plot)
    if as_json:
        output.print_json({**_content(fit, summarise), "file": out})
        return
    _print(fit, summarise)
    output.wrote(out, plot)
    if not out:
        output.say("The calibration is not saved: add --out to keep it.")


def finish_all(
    fits: "Mapping[str, Fit[C]]",
    summarise: Callable[[C], FitSummary],
    folder: Path,
    plot: Path | None,
    as_json: bool,
) -> None:
    """The fits are saved already. With several, each figure's name gets its sensor's."""
    from heatpulse.calibrate.from_rig import file_stem

    figures = dict.fromkeys(fits, plot)
    if plot and len(fits) > 1:
        figures = {name: plot.with_stem(f"{plot.stem}-{file_stem(name)}") for name in fits}
    for name, figure in figures.items():
        if figure:
            heatpulse.plot(fits[name], figure)
    if as_json:
        sensors = {name: _content(fit, summarise) for name, fit in fits.items()}
        output.print_json({"sensors": sensors, "folder": folder})
        return
    for index, (name, fit) in enumerate(fits.items()):
        if index:
            output.say("")
        _print(fit, summarise)
        output.wrote(folder / f"{file_stem(name)}.toml", figures[name])


def stated(value: "Measured", scale: float = 1.0) -> str:
    return with_uncertainty(value * scale, value.u * scale)


def uncertainties_of(calibration: "Calibration") -> list[float]:
    return [row[index] ** 0.5 for index, row in enumerate(calibration.covariance or ())]


def series_summary(
    series: "HeatCapacity | Magnetoresistance", formula: str, valid: str, range_key: str
) -> FitSummary:
    """Of a sum of powers."""
    u = dict(zip(sorted(series.coefficients), uncertainties_of(series), strict=True))
    terms = (f"c[{k}] = {with_uncertainty(c, u[k])}" for k, c in series.coefficients.items())
    content = {
        "coefficients": series.coefficients,
        "u_coefficients": u,
        range_key: series.range,
        "rms": series.rms,
    }
    rms = f"residual rms {(series.rms or 0) * 100:.2g} %"
    return FitSummary([formula, *terms, valid, rms], content)


def _content(fit: "Fit[C]", summarise: Callable[[C], FitSummary]) -> dict[str, Any]:
    table = fit.calibration.to_table()
    return {
        **{key: table.get(key) for key in ("sensor", "date", "model")},
        "simulated": bool(fit.calibration.simulated),
        **summarise(fit.calibration).content,
        "outliers": fit.outliers,
        "points": fit.points,
    }


def _print(fit: "Fit[C]", summarise: Callable[[C], FitSummary]) -> None:
    columns = _columns(fit.points)
    named = [key for key in ("shot", "method") if key in fit.points[0]]
    rows = [
        [
            *(point[key] for key in named),
            *(_cell(point.get(key), factor, style) for key, (_, factor, style) in columns.items()),
            next((mark for mark in ("outlier", "excluded") if point.get(mark)), ""),
        ]
        for point in fit.points
    ]
    output.print_table([*named, *(heading for heading, _, _ in columns.values()), ""], rows)
    first, *others = summarise(fit.calibration).lines
    output.say("\n  ".join([f"\n{fit.calibration.sensor}: {first}", *others]))
    if fit.calibration.simulated:
        output.say(output.SIMULATED)


def _columns(points: Sequence[Mapping[str, Any]]) -> dict[str, tuple[str, float, str]]:
    """Those that the points have, with the residual last."""
    columns: dict[str, tuple[str, float, str]] = dict(_COLUMNS)
    for key, (heading, si) in _SCALED_COLUMNS.items():
        unit = unit_for(si, [point.get(key) for point in points])
        columns[key] = f"{heading}\n{unit.symbol}", 1 / unit.size, "z#.4g"
    keys = [key for key in columns if any(key in point for point in points)]
    return {key: columns[key] for key in sorted(keys, key=lambda key: "residual" in key)}


def _cell(value: str | float | None, factor: float, style: str) -> str | None:
    return None if value is None else format(float(value) * factor, style).removesuffix(".")
