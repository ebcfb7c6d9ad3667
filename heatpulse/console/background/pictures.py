"""Shots made ready for drawing, so that the window has nothing to work out."""

import contextlib
import importlib
import math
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
from heatpulse.console.background.analysis_views import Verdict, verdict
from heatpulse.text.bands import band_notes
from heatpulse.text.tables import quantity
from reduction.analyses.predicted import predicted_response
from reduction.analyses.summary import ShotSummary, summarise
from reduction.batch.outcome import Outcome
from reduction.flags import Flag
from reduction.result import Curve, Method, Result
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError
from rundata.base.units import Measured, format_quantity
from rundata.plan.step import describe
from rundata.rig.channels import PressureTransducer, TemperatureSensor
from rundata.rig.rig import Rig
from rundata.shot import Shot
from rundata.store.run import Run

_CURVE_POINTS = 400
_STREAM_POINTS = 1000
_LATE = 0.9  # of the pulse: where h is quoted
_CUT_OFF = {Flag.CLIPPED, Flag.OUTSIDE_CALIBRATION, Flag.PULSE_TRUNCATED}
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
    delay: float = 0.0  # [s] after the record's own times
    extremes: tuple[float, float] = (0.0, 0.0)  # the lowest and the highest value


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
class Model:
    """What the wall model predicts."""

    time: Floats
    temperature: Floats
    h: Floats


@dataclass(frozen=True, eq=False)
class StreamChannel:
    """A thermometer downstream [K], or a pressure transducer [Pa], as means of blocks."""

    name: str
    unit: str
    time: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Reduced:
    number: int
    curves: Mapping[str, Curve]  # thinned; none if the shot cannot be reduced
    model: Model | None
    summary: str
    flags: tuple[Flag, ...]
    remarks: tuple[str, ...]  # caveats, or why there are no curves
    notes: tuple[str, ...] = ()  # what was removed, and what the bands leave out
    stream: tuple[StreamChannel, ...] = ()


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


def pictures(
    folder: Path, numbers: Sequence[int], method: Method, *, whole: bool = False
) -> Iterator[Picture | Verdict]:
    """With `whole`, the curves go on to the record's end."""
    run = heatpulse.open_run(folder)
    shot = run.shot(numbers[0])
    source = f" ({shot.sources[0].name})" if shot.sources else ""
    title = f"Shot {shot.number}{source}: {describe(shot.conditions)}".removesuffix(": ")
    title += f", by the {method} method" * (method != "refined")
    raw: RawRecord | None = _raw(shot)
    if shot.record.samples > _SLOW_TO_REDUCE:
        yield Picture(title, shot.simulated, raw, ())
        raw = None
    outcomes = zip(numbers, outcomes_in(run, numbers, method), strict=True)
    reduced = tuple(_reduced(run, *each, whole=whole) for each in outcomes)
    yield Picture(title, shot.simulated, raw, reduced)
    if found := verdict(run, shot, method):
        yield found


def outcomes_in(run: Run, numbers: Sequence[int], method: Method) -> Iterator[Outcome]:
    return heatpulse.reduce_all(map(run.shot_path, numbers), method=method, jobs=1)


def late_h(summary: ShotSummary) -> Measured | None:
    """The mean of the wall's thermometers, to the digits that are known. None if it is not."""
    h = summary.h_at(_LATE * summary.width)
    if not h.value > 2 * h.u:
        return None
    places = 1 - math.floor(math.log10(float(f"{h.u:.2g}"))) if h.u else 1
    return Measured(round(h.value, places), h.u)


def summary_of(shot: Shot, result: Result) -> ShotSummary:
    """The list and the plots both take their numbers from it."""
    return summarise(shot, result, [_LATE * result.width])


def peak_is_cut_off(result: Result) -> bool:
    return bool(_CUT_OFF & {*result.flags})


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
            trace.delay,
            _extremes(trace.values),
        )
        for trace in record.traces
    )
    start = record.t0 - edge
    return RawRecord(channels, start, record.dt, start + record.samples * record.dt, -edge, width)


def _extremes(values: Floats) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)


def _compact(codes: NDArray[Any]) -> NDArray[Any]:
    if codes.dtype.kind != "f":
        return codes
    return np.where(np.isfinite(codes), codes, np.nan).astype(np.float32)


def _reduced(run: Run, number: int, outcome: Outcome, *, whole: bool) -> Reduced:
    shot, result = outcome.shot, outcome.result
    stream, failures = _stream(run, number, shot.rig) if shot else ((), ())
    if shot is None or result is None:
        reason = str(outcome.error)
        if shot:  # its long path would push the reason out of sight
            reason = reason.replace(str(run.shot_path(number)), f"shot {number}")
        return Reduced(number, {}, None, "", (), (reason, *failures), (), stream)
    summary = summary_of(shot, result)
    words, predicted = _in_words(summary, result), predicted_response(summary)
    model = Model(predicted.time, predicted.temperature, predicted.h) if predicted else None
    flags, remarks = result.flags, summary.caveats
    remarks = tuple(text.replace("use --whole", "press Record") for text in remarks)
    if whole:
        try:
            result = heatpulse.reduce(run.shot(number), result.method, whole=True)
            remarks = (*(text for text in remarks if "press Record" not in text), *result.caveats)
        except HeatpulseError as error:
            remarks += (f"The curves end with the pulse. {error}",)
    points = _CURVE_POINTS * (2 if whole else 1)
    return Reduced(
        number,
        {name: curve.thinned(points) for name, curve in result.curves.items()},
        model,
        words,
        tuple(dict.fromkeys(flags + result.flags)),
        tuple(dict.fromkeys(remarks + failures)),
        tuple(band_notes([result], caveats=False)),
        stream,
    )


def _in_words(summary: ShotSummary, result: Result) -> str:
    power, width = format_quantity(result.power, "W"), format_quantity(result.width, "s")
    words = f"{'' if summary.step else 'Mean '}{power} for {width}"
    if summary.shot.plan_step.get("pulses", 1) > 1:
        words = f"First pulse: {words}"
    if math.isfinite(peak := summary.peak_temperature):
        words += f", peak {'≥ ' * peak_is_cut_off(result)}{peak:.2f} K"
    if h := late_h(summary):
        words += f", h {quantity(h, 'W_m2K')} at {format_quantity(_LATE * result.width, 's')}"
    return words


def _stream(run: Run, number: int, rig: Rig) -> tuple[tuple[StreamChannel, ...], tuple[str, ...]]:
    """The channels, and why any is missing."""
    sensors = rig.channels_of(TemperatureSensor)
    units = {name: "K" for name, each in sensors.items() if each.role != "wall"}
    units |= dict.fromkeys(rig.channels_of(PressureTransducer), "Pa")
    if not units:
        return (), ()
    shot, edge, found, failures = run.shot(number), 0.0, [], []
    with contextlib.suppress(HeatpulseError):
        edge = heater_signals(shot).pulse.start
    size = math.ceil(shot.record.samples / _STREAM_POINTS)

    def means(values: Floats) -> Floats:
        return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))

    for name, unit in units.items():
        try:
            values = heatpulse.channel_values(shot, name)
        except HeatpulseError as error:
            failures.append(f"{name} is shown only as recorded. {error}")
        else:
            found.append(StreamChannel(name, unit, means(shot.record.time) - edge, means(values)))
    return tuple(found), tuple(failures)
