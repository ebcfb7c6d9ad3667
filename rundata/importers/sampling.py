"""Traces with time stamps, put on an even time base."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile, Waveform
from rundata.importers.timebase import Blame, even_time_base
from rundata.record import Trace

_WANDER = 0.5  # of the usual step: a step that differs by this much may hide a lost row


def evenly_sampled(
    file: ForeignFile,
    traces: Sequence[Trace],
    stamps: Floats,
    seconds: float,
    blame: Blame,
    *,
    stated: float | None = None,
    numbered: bool = False,
) -> list[Waveform]:
    """A logger that paces itself wanders or pauses. If no row is lost, its traces are interpolated.

    `seconds` is the stamps' unit, and `stated` the file's own interval in seconds. Rows that are
    `numbered` without a gap are all there, however uneven their times.
    """
    try:
        dt, t0 = even_time_base(stamps, stated / seconds if stated else None, blame)
    except InputError:
        if not _is_complete(stamps, numbered=numbered):
            raise
    else:
        return [Waveform(trace, dt * seconds, t0 * seconds) for trace in traces]
    even, dt = np.linspace(stamps[0], stamps[-1], len(stamps), retstep=True)
    steps = np.diff(stamps) * seconds
    file.warn(
        f"its samples are {steps.min():.4g} to {steps.max():.4g} s apart, with none lost. They are "
        f"interpolated to even steps of {dt * seconds:.4g} s."
    )
    t0 = float(stamps[0]) * seconds
    return [Waveform(_at(even, stamps, trace), float(dt) * seconds, t0) for trace in traces]


def _is_complete(stamps: Floats, *, numbered: bool) -> bool:
    if len(stamps) < 10 or not (np.abs(stamps) < 1e30).all():
        return False
    steps = np.diff(stamps)
    if steps.min() <= 0:
        return False
    return numbered or bool(np.abs(steps / np.median(steps) - 1).max() < _WANDER)


def _at(times: Floats, stamps: Floats, trace: Trace) -> Trace:
    """A value beside a clipped or missing one is missing."""
    if len(trace.codes) != len(stamps):
        return replace(trace, codes=np.empty(0))
    codes = np.interp(times, stamps, np.where(trace.over_range, np.nan, trace.codes))
    return replace(trace, codes=codes)
