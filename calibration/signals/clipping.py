"""Which samples of a channel hit the end of its range."""

import dataclasses
import math

import numpy as np

from calibration.signals.noise import resolution, white_noise
from calibration.signals.skew import marks_in_step
from rundata.base.arrays import Floats, Mask
from rundata.record import Record, Trace
from rundata.rig.channels import Channel, HeaterChannel, Sample, TemperatureSensor
from rundata.shot import Shot

_SHORTEST_FLAT_TOP = 12
_MOST_BLANK = 0.01  # of a record, at either end


def without_blank_ends(shot: Shot) -> Shot:
    """Some scopes leave the first or last few cells of a channel empty, which is no fault."""
    record = shot.record
    reach = math.ceil(_MOST_BLANK * record.samples)
    head = tail = 0
    for trace in record.traces:
        if len(trace.codes) == record.samples > 4 * reach:
            head = max(head, int(np.argmin(np.isnan(trace.codes[: reach + 1]))))
            tail = max(tail, int(np.argmin(np.isnan(trace.codes[: -reach - 2 : -1]))))
    if not (head or tail):
        return shot
    kept = slice(head, record.samples - tail)
    traces = tuple(dataclasses.replace(trace, codes=trace.codes[kept]) for trace in record.traces)
    return dataclasses.replace(shot, record=Record(traces, record.dt, record.t0 + head * record.dt))


def clipped(shot: Shot, channel: str) -> Mask:
    """Samples that are missing or marked, that reach the rig's `range`, or that form a flat top."""
    trace, description = shot.trace(channel), shot.rig.channels[channel]
    values = trace.values
    marked = flat_tops(values, can_jump=not isinstance(description, TemperatureSensor))
    marked = _unless_off(marked, values, description) | at_limits(trace, description)
    return marks_in_step(shot, channel, marked)


def at_limits(trace: Trace, channel: Channel) -> Mask:
    """Samples that are missing or marked, or that reach the rig's `range`."""
    if channel.range is None:
        return trace.over_range
    (low, high), values = channel.range, trace.values
    # A converter's last code lies one step inside its nominal range.
    margin = min(1.01 * resolution(values), (high - low) / 250)
    reached = (values <= low + margin) | (values >= high - margin)
    return _unless_off(reached, values, channel) | trace.over_range


def _unless_off(marked: Mask, values: Floats, channel: Channel) -> Mask:
    """A heater's channel at exactly zero shows that the heater is off, and no more."""
    if isinstance(channel, HeaterChannel | Sample) and marked.any():
        return np.asarray(marked & (values != 0) & (values != channel.zero))
    return marked


def flat_tops(values: Floats, *, can_jump: bool) -> Mask:
    """Samples at an extreme where the noise vanishes, or where a smooth signal stops abruptly."""
    flat = np.zeros(len(values), dtype=bool)
    finite = np.isfinite(values)
    if not finite.any():
        return flat
    for sign, extreme in ((1, values[finite].max()), (-1, values[finite].min())):
        at_extreme = values == extreme
        if np.count_nonzero(at_extreme) <= _SHORTEST_FLAT_TOP:
            continue
        depth = np.where(finite, sign * (extreme - values), np.nan)
        if _noise_vanishes(depth) or (not can_jump and _stops_abruptly(depth)):
            flat |= at_extreme
    return flat


def _noise_vanishes(depth: Floats) -> bool:
    """Noise spreads a true plateau over several codes, of which the outermost is the rarest."""
    elsewhere = np.where(depth > 0, depth, np.nan)
    step = resolution(depth)
    noise = white_noise(elsewhere)
    if noise <= max(0.6 * step, 1e-5 * np.nanmax(depth)):
        return False
    bends = np.diff(elsewhere, 2)
    turns = bends[1:] * bends[:-1]
    if np.count_nonzero(turns < 0) < np.count_nonzero(turns > 0):
        return False  # curvature, not noise
    outermost = np.count_nonzero(depth == 0)
    next_inward = np.count_nonzero(elsewhere < 1.5 * step)
    return bool(outermost - next_inward > 3.5 * math.sqrt(outermost + next_inward))


def _stops_abruptly(depth: Floats) -> bool:
    """A signal that settles takes ever longer over its last codes; one that clips does not."""
    arrival = int(np.argmax(depth == 0))
    step = max(resolution(depth), float(np.nanmax(depth)) / 1000)
    if not arrival or not np.nanmax(depth[:arrival], initial=0) > 20 * step:
        return False
    far, middle, near = (int(np.argmax(depth < codes * step)) for codes in (12.5, 4.5, 0.5))
    approach = arrival - far
    stay = np.count_nonzero(depth == 0)
    # Settling exponentially, the last 4 codes take longer than the 8 before them.
    keeps_pace = approach >= 2 and near - middle < 0.9 * (middle - far)
    return bool(keeps_pace and stay > 2 * approach)
