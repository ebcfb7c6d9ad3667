"""When a sample can be read: while a current flows, and the amplifiers have settled."""

import math
from itertools import pairwise

import numpy as np

from calibration.signals.noise import resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.switching import switches
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_FAINTEST = 0.03  # of the peak current: less does not show the temperature, unless it is steady
_SHORTEST_RUN = 8  # samples


def readable_part(heater: HeaterSignals, memory: float, origin: str) -> slice:
    """Within the first pulse. `memory` is the time that the amplifiers take to settle."""
    pulse = heater.pulse
    current = heater.current[pulse.during]
    faint, peak = np.flatnonzero(current < _FAINTEST * current.max()), np.argmax(current)
    early, late = faint[faint < peak], faint[faint > peak]
    settled = 1 + math.ceil(memory / 2 / heater.dt)  # a thousandth of a step is left by then
    first = pulse.first + max(settled, int(early[-1]) + 1 if len(early) else 0)
    stop = pulse.first + int(late[0]) if len(late) else pulse.stop - 1
    if stop - first < 2:
        raise InputError(
            f"{origin}: the pulse is over before the sample can be read. Record it with a "
            "shorter sample interval, or a faster amplifier."
        )
    return slice(first, stop)


def later_runs(
    heater: HeaterSignals, current: Floats, memory: float
) -> tuple[tuple[slice, ...], Floats]:
    """The stretches after the first pulse; and the current, without its noise where it stands."""
    pulse, standing = heater.pulse, heater.standing_current
    tolerance = max(6 * white_noise(current[pulse.stop :]), standing / 100)
    if not pulse.truncated and (step := resolution(current)) < np.ptp(current) / 50:
        tolerance = max(tolerance, 1.5 * step)
    rests = np.abs(current - standing) <= tolerance
    strong = ~rests & (current > _FAINTEST * current[pulse.during].max())
    kind = (2 * strong + rests)[pulse.stop :]
    edges = {pulse.stop, len(current), *(pulse.stop + 1 + np.flatnonzero(np.diff(kind))).tolist()}
    edges |= {edge for edge in switches(heater, len(current)) if edge > pulse.stop}
    runs, steady = [], current.copy()
    for start, stop in pairwise(sorted(edges)):
        # The pulse's volts dwarf those of a sensing current, and must have died out altogether.
        settling = memory if rests[start] else memory / 2
        run = slice(start + 2 + math.ceil(settling / heater.dt), stop - 1)
        if run.stop - run.start < _SHORTEST_RUN:
            continue
        if rests[start] and abs(current[run].mean() - standing) < standing / 3:
            steady[run] = standing
            runs.append(run)
        elif strong[start]:
            runs.append(run)
    return tuple(runs), steady
