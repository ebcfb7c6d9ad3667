"""Shots made ready for drawing, so that the window has nothing to work out."""

import contextlib
import importlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import heatpulse
from calibration.signals.clipping import clipped
from calibration.signals.pulse import heater_signals
from cryophysics.fluids.helium import helium
from cryophysics.wall_model.response import WallResponse
from reduction.analyses.predicted import predicted_response
from reduction.analyses.summary import summarise
from reduction.flags import Flag
from reduction.outcome import Outcome
from reduction.result import Curve, Method, Result
from rundata.base.errors import HeatpulseError
from rundata.base.units import format_quantity
from rundata.plan.plan import describe
from rundata.rig.rig import Rig
from rundata.shot import Shot
from rundata.store.run import Run

_CURVE_POINTS = 400
_SLOW_TO_REDUCE = 100_000  # samples; such a record is shown ahead of its result


@dataclass(frozen=True, eq=False)
class RawChannel:
    """Recorded value = code × scale + offset."""

    name: str
    codes: NDArray[Any]
    scale: float
    offset: float
    unit: str
    clipped: NDArray[np.intp]  # which samples


@dataclass(frozen=True, eq=False)
class RawRecord:
    """Times count from the heater's rising edge; from the trigger, if the record shows none."""

    channels: tuple[RawChannel, ...]
    start: float
    dt: float
    end: float
    trigger: float
    width: float | None


@dataclass(frozen=True, eq=False)
class Reduced:
    number: int
    curves: Mapping[str, Curve]  # thinned; none if the shot cannot be reduced
    model: WallResponse | None
    figures: str
    flags: tuple[Flag, ...]
    remarks: tuple[str, ...]  # caveats, or why there are no curves


@dataclass(frozen=True, eq=False)
class Picture:
    """The first shot's record, and what reduction made of all. Each part comes once."""

    title: str
    simulated: bool
    raw: RawRecord | None
    reduced: tuple[Reduced, ...]


def warm_up() -> Iterator[None]:
    """Load what the first shot would otherwise wait seconds for."""
    for module in ("heatpulse.api.reducing", "reduction.refined.method", "scipy.signal"):
        importlib.import_module(module)
    helium(6e5, 4.2)
    Rig.model_rebuild()
    yield from ()


def pictures(folder: Path, numbers: Sequence[int], method: Method) -> Iterator[Picture]:
    run = heatpulse.open_run(folder)
    shot = run.shot(numbers[0])
    title = f"Shot {shot.number}: {describe(shot.conditions)}".removesuffix(": ")
    raw: RawRecord | None = _raw(shot)
    if shot.record.samples > _SLOW_TO_REDUCE:
        yield Picture(title, shot.simulated, raw, ())
        raw = None
    outcomes = zip(numbers, outcomes_in(run, numbers, method), strict=True)
    yield Picture(title, shot.simulated, raw, tuple(_reduced(*each) for each in outcomes))


def outcomes_in(run: Run, numbers: Sequence[int], method: Method) -> Iterator[Outcome]:
    return heatpulse.reduce_all(map(run.shot_path, numbers), method=method, jobs=1)


def peak_temperature(result: Result) -> float:
    return float(np.fmax.reduce([curve.peak_temperature for curve in result.curves.values()]))


def _raw(shot: Shot) -> RawRecord:
    record, edge, width = shot.record, 0.0, None
    with contextlib.suppress(HeatpulseError):
        pulse = heater_signals(shot).pulse
        edge, width = pulse.start, pulse.width
    names = {}
    for name in shot.rig.channels:
        with contextlib.suppress(HeatpulseError):
            names[shot.trace(name)] = name
    channels = tuple(
        RawChannel(
            names.get(trace, trace.name),
            _compact(trace.codes),
            trace.scale,
            trace.offset,
            trace.unit,
            np.flatnonzero(clipped(shot, names[trace]) if trace in names else trace.over_range),
        )
        for trace in record.traces
    )
    start = record.t0 - edge
    return RawRecord(channels, start, record.dt, start + record.samples * record.dt, -edge, width)


def _compact(codes: NDArray[Any]) -> NDArray[Any]:
    if codes.dtype.kind != "f":
        return codes
    return np.where(np.isfinite(codes), codes, np.nan).astype(np.float32)


def _reduced(number: int, outcome: Outcome) -> Reduced:
    shot, result = outcome.shot, outcome.result
    if shot is None or result is None:
        return Reduced(number, {}, None, "", (), (str(outcome.error),))
    summary = summarise(shot, result)
    power, width = format_quantity(result.power, "W"), format_quantity(result.width, "s")
    figures = f"{'' if summary.step else 'Mean '}{power} for {width}"
    if np.isfinite(peak := peak_temperature(result)):
        cut_off = {Flag.CLIPPED, Flag.OUTSIDE_CALIBRATION, Flag.PULSE_TRUNCATED} & {*result.flags}
        figures += f", peak {'≥ ' * bool(cut_off)}{peak:.2f} K"
    curves = {name: curve.thinned(_CURVE_POINTS) for name, curve in result.curves.items()}
    model = predicted_response(summary)
    return Reduced(number, curves, model, figures, result.flags, result.caveats)
