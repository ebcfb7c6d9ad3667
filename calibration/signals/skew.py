"""Channels that a multiplexed card converted in turn, brought to the record's one time base."""

import math

import numpy as np

from rundata.base.arrays import Floats, Mask
from rundata.rig.channels import HeaterChannel, Sample
from rundata.shot import Shot

_SLOPE = np.array([2, 1, 0, -1, -2]) / 10  # of a line through five samples, as a convolution


def values_in_step(shot: Shot, channel: str) -> Floats:
    """What the channel showed at the record's own times."""
    trace = shot.trace(channel)
    values, late = trace.values, trace.delay / shot.record.dt
    if not late or len(values) < len(_SLOPE):
        return values
    index = np.arange(len(values))
    if isinstance(shot.rig.channels[channel], HeaterChannel | Sample):  # these jump with the pulse
        return np.asarray(np.interp(index - late, index, values))
    # Interpolating would smooth the noise, and so make every uncertainty too small.
    # The nearest sample is moved along the local slope instead.
    nearest: Floats = values[np.clip(index - round(late), 0, len(values) - 1)]
    slope = np.convolve(np.pad(nearest, 2, "edge"), _SLOPE, "valid")
    nearest -= (late - round(late)) * np.nan_to_num(slope, posinf=0, neginf=0)
    return nearest


def marks_in_step(shot: Shot, channel: str, marked: Mask) -> Mask:
    """At each of the record's times, whether a sample on either side of it is marked."""
    late = shot.trace(channel).delay / shot.record.dt
    if not late:
        return marked
    index = np.arange(len(marked))
    before, after = (
        marked[np.clip(index - shift, 0, len(marked) - 1)]
        for shift in (math.ceil(late), math.floor(late))
    )
    return np.asarray(before | after)
