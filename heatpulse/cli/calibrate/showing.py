"""Saving, plotting and printing a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from heatpulse.cli import output

if TYPE_CHECKING:
    from heatpulse.calibrate import Fit
    from rundata.calibrations.models import Calibration

C = TypeVar("C", bound="Calibration")

# The heading of each key of a point, with its factor from SI and its format.
_COLUMNS = {
    "row": ("row", 1, ".0f"),
    "T_K": ("T (K)", 1, "#.6g"),
    "R_ohm": ("R (Ω)", 1, "#.6g"),
    "B_T": ("B (T)", 1, "g"),
    "p_Pa": ("p (bar)", 1e-5, ".4f"),
    "drop_Pa": ("drop (mbar)", 1e-2, ".2f"),
    "V_V": ("V (V)", 1, "#.6g"),
    "flow_kg_s": ("flow (g/s)", 1e3, ".4f"),
    "dR_over_R": ("ΔR/R (%)", 100, "z.3f"),
    "width_s": ("width (ms)", 1e3, ".3f"),
    "energy_J": ("energy (mJ)", 1e3, "#.4g"),
    "rise_K": ("rise (mK)", 1e3, ".1f"),
    "mcp_J_K": ("heat capacity (mJ/K)", 1e3, "#.4g"),
    "response_time_s": ("fit (ms)", 1e3, ".4f"),
    "from_delay_s": ("delay (ms)", 1e3, ".3f"),
    "from_ratio_low_s": ("ratio, from (ms)", 1e3, ".3f"),
    "from_ratio_high_s": ("to (ms)", 1e3, ".3f"),
    "sensitivity_ohm_K": ("dR/dT (Ω/K)", 1, ".4g"),
    "sensitivity_V_K": ("dV/dT (mV/K)", 1e3, ".4g"),
    "self_heating_K": ("self-heating (mK)", 1e3, "z.2f"),
    "residual_K": ("residual (mK)", 1e3, "z.2f"),
    "residual_Pa": ("residual (mbar)", 1e-2, "z.2f"),
    "residual": ("residual (%)", 100, "z.3f"),
}


@dataclass(frozen=True)
class Summary:
    """What is particular to one kind of calibration: for people, and for --json."""

    lines: Sequence[str]
    content: Mapping[str, Any]


def check_plot(plot: Path | None) -> None:
    """Refuse a figure's name before anything is measured or saved."""
    if plot:
        from heatpulse.plots.saving import figure_format

        figure_format(plot)


def finish(
    fit: "Fit[C]",
    summarise: Callable[[C], Summary],
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    check_plot(plot)
    if out:
        fit.save(out)
    if plot:
        fit.plot(plot)
    if as_json:
        output.print_json({**_content(fit, summarise), "file": out})
        return
    _print(fit, summarise)
    output.say(f"Saved as {out}." if out else "Not saved: add --out to keep it.")


def finish_all(
    fits: "Mapping[str, Fit[C]]",
    summarise: Callable[[C], Summary],
    folder: Path,
    plot: Path | None,
    as_json: bool,
) -> None:
    """The fits are saved already. With several, each figure's name gets its sensor's."""
    from heatpulse.calibrate.from_rig import file_stem

    if plot:
        for name, fit in fits.items():
            fit.plot(plot.with_stem(f"{plot.stem}-{file_stem(name)}") if len(fits) > 1 else plot)
    if as_json:
        sensors = {name: _content(fit, summarise) for name, fit in fits.items()}
        output.print_json({"sensors": sensors, "folder": folder})
        return
    for name, fit in fits.items():
        _print(fit, summarise)
        output.say(f"Saved as {folder / file_stem(name)}.toml.\n")


def with_doubt(value: float, u: float | None = None, scale: float = 1.0) -> str:
    """A value and its uncertainty, which is its own unless given."""
    doubt = getattr(value, "u", 0.0) if u is None else u
    return f"{value * scale:.5g} ± {doubt * scale:.2g}"


def doubts_of(calibration: "Calibration") -> list[float]:
    return [row[index] ** 0.5 for index, row in enumerate(calibration.covariance or ())]


def _content(fit: "Fit[C]", summarise: Callable[[C], Summary]) -> dict[str, Any]:
    table = fit.calibration.to_table()
    return {
        **{key: table.get(key) for key in ("sensor", "date", "model")},
        **summarise(fit.calibration).content,
        "outliers": fit.outliers,
        "points": fit.points,
    }


def _print(fit: "Fit[C]", summarise: Callable[[C], Summary]) -> None:
    keys = [key for key in _COLUMNS if any(key in point for point in fit.points)]
    named = ["shot"] if "shot" in fit.points[0] else []
    rows = [
        [
            *(point[key] for key in named),
            *(_cell(key, point.get(key)) for key in keys),
            next((mark for mark in ("outlier", "excluded") if point.get(mark)), ""),
        ]
        for point in fit.points
    ]
    output.print_table([*named, *(_COLUMNS[key][0] for key in keys), ""], rows)
    first, *others = summarise(fit.calibration).lines
    output.say("\n  ".join([f"\n{fit.calibration.sensor}: {first}", *others]))


def _cell(key: str, value: str | float | None) -> str | None:
    _, factor, style = _COLUMNS[key]
    return None if value is None else format(float(value) * factor, style)
