"""A very long record as one of about a million samples, which tells all that it can of the wall.

Its samples lie far closer than any sensor or amplifier resolves. Left apart they would cost
gigabytes, and share their noise over more neighbours than a pretrigger can show.
"""

import dataclasses
import math

import numpy as np

from calibration.signals.clipping import at_limits, clipped
from calibration.signals.noise import resolution, white_noise
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.switching import later_pulses
from rundata.base.errors import InputError
from rundata.record import Record, Trace
from rundata.shot import Shot

_ENOUGH = 1 << 20
_FEWEST_IN_PULSE = 50_000
_DITHERED = 0.6  # of a step: with less noise, a mean would hide the recorder's steps, not mend them


def pooled(shot: Shot, *, whole: bool) -> tuple[Shot, int]:
    """The shot, and how many of the recorded samples each of its own stands for.

    Unless the `whole` record is wanted, what lies far from a short pulse is dropped too.
    """
    record = shot.record
    if record.samples <= 2 * _ENOUGH:
        return shot, 1
    coarse = math.ceil(record.samples / _ENOUGH) | 1  # odd, so that a block has a middle sample
    try:
        heater = heater_signals(_in_blocks(shot, slice(0, record.samples), coarse))
    except InputError:  # the pulse may be too short for these blocks
        return shot, 1
    pulse = heater.pulse
    size = min(coarse, coarse * (pulse.stop - pulse.first) // _FEWEST_IN_PULSE | 1)
    edge = _edge(shot, heater, coarse)
    start = edge - min(edge // size, _ENOUGH) * size
    keeps_all = whole or later_pulses(heater)
    stop = record.samples if keeps_all else coarse * pulse.stop + size * _ENOUGH
    return _in_blocks(shot, slice(start, min(stop, record.samples)), size), size


def _edge(shot: Shot, heater: HeaterSignals, size: int) -> int:
    """The pulse's first sample, at which a block must begin for a step to stay sharp."""
    pulse = heater.pulse
    if not pulse.u_start or not pulse.has_pretrigger:
        return max(math.ceil((pulse.start - shot.record.t0) / shot.record.dt - 0.01), 0)
    start = (pulse.first - 2) * size
    codes = shot.trace(heater.traces[0].name).codes[start : start + 4 * size].astype(float)
    risen = np.abs(codes - codes[0])
    return start + int(np.argmax(risen > risen[-1] / 2))


def _in_blocks(shot: Shot, part: slice, size: int) -> Shot:
    record = shot.record
    part = slice(part.start, part.stop - (part.stop - part.start) % size)
    names = [name for name, each in shot.rig.channels.items() if record.find(each.source)]
    traces = tuple(_pooled_trace(shot, name, part, size) for name in names)
    t0 = record.t0 + (part.start + size // 2) * record.dt
    return dataclasses.replace(shot, record=Record(traces, size * record.dt, t0))


def _pooled_trace(shot: Shot, name: str, part: slice, size: int) -> Trace:
    """A block that holds a clipped sample has no value."""
    trace = shot.trace(name)
    blocks = trace.codes[part].reshape(-1, size)
    middle, *extremes = (
        dataclasses.replace(trace, codes=codes)
        for codes in (blocks[:, size // 2], blocks.min(axis=1), blocks.max(axis=1))
    )
    if size == 1:
        return middle
    thinned = dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=(middle,)))
    at_rail = clipped(thinned, name)
    rails = np.unique(middle.codes[at_rail])
    for extreme in extremes:
        at_rail |= at_limits(extreme, shot.rig.channels[name]) | np.isin(extreme.codes, rails)
    values = middle.values
    if white_noise(values) > _DITHERED * resolution(values):
        values = dataclasses.replace(trace, codes=blocks.mean(axis=1, dtype=np.float64)).values
    if at_rail.any():  # infinite towards the side that clipped, which keeps the pulse's edges
        rest = np.nanmedian(values[: len(values) // 100])
        values[at_rail] = np.where(values[at_rail] < rest, -np.inf, np.inf)
    return trace.with_values(values)
