"""Whether a thermometer on the wall followed a pulse."""

import math

import numpy as np

from calibration.signals.columns import sensor_volts
from calibration.signals.film import ThermometerSignal
from calibration.signals.pulse import HeaterSignals
from daq.safety.evidence import (
    BLOCKS_IN_PULSE,
    LEAST_BLOCK,
    LEAST_SHARE,
    Evidence,
    noise_of,
    too_little,
)
from rundata.base.arrays import Floats, block_medians
from rundata.shot import Shot

_LEAST_SHARE_PROVING = 0.1  # so short a pulse also depends on lags that are known only roughly
_LEVEL = 0.002  # of the rise: a signal that changes by less stays level
_CLEARLY_LEVEL = 30.0  # times the noise: in a smaller rise, a slow change could not be seen
_LATE = 0.85  # of the pulse's energy


def evidence_of_film(
    shot: Shot,
    signal: ThermometerSignal,
    heater: HeaterSignals,
    expected: float | None,
    proving: bool,
) -> Evidence:
    """A film is judged by its reading, since a wrong gain is no fixed share of a rise in kelvin."""
    pulse, curve = heater.pulse, signal.curve
    if signal.clipped[pulse.before].mean() > 0.5:
        return Evidence("failed", fault="is at the end of its range before the pulse")
    sign = -1.0 if curve.falls else 1.0
    warming = sign * signal.reading
    if signal.clipped.any():
        volts = sign * sensor_volts(shot, signal.name)
        hot = volts > np.median(volts[pulse.before])
        warming = np.where(signal.clipped, np.where(hot, np.inf, -np.inf), warming)
    quiet = warming[pulse.before][np.isfinite(warming[pulse.before])]
    size = max((pulse.stop - pulse.first) // BLOCKS_IN_PULSE, LEAST_BLOCK)
    rest, noise = float(quiet.mean()), noise_of(quiet, size)
    blocks = block_medians(warming[pulse.first :], size) - rest
    rise, fall = float(blocks.max()), -float(blocks.min())

    bulk = shot.conditions.bulk_temperature or 0.0
    at_bulk, warm = sign * curve.reading([bulk, bulk + (expected or 0.0)], extrapolate=True)
    least = (_LEAST_SHARE_PROVING if proving else LEAST_SHARE) * float(warm - at_bulk)
    if fall > noise and fall > 2 * rise:
        return Evidence("failed", fault="shows the wall cooling as it is heated")
    if least > noise and rise < least:
        return Evidence("failed", fault=too_little(max(rise, 0) / (warm - at_bulk), expected))
    if not rise > noise:
        return Evidence("silent")
    seen = float(blocks[np.isfinite(blocks)].max(initial=0.0))
    resting, doubled, shifted = curve.temperature(
        sign * np.array([rest, at_bulk + 2 * seen, at_bulk + seen]), extrapolate=True
    )
    # A sensor that rests below the fluid's temperature would read the peak too low as well.
    peak = float(np.fmax(signal.peak_temperature(pulse), shifted if resting < bulk else bulk))
    if math.isinf(rise):
        return Evidence("clipped", peak, blind_from=pulse.first + size * int(blocks.argmax()))
    if not math.isfinite(shifted):
        return Evidence("failed", fault="reads beyond what its calibration can give")
    if _is_saturated(warming - rest, heater, rise, noise):
        first = pulse.first + size * int(np.argmax(blocks > (1 - _LEVEL) * rise - noise))
        return Evidence("clipped", peak, blind_from=first, unmarked=True)
    share = rise / float(warm - at_bulk) if least > noise else 1.0
    return Evidence("read", peak, share=share, doubled=float(np.nan_to_num(doubled, nan=np.inf)))


def _is_saturated(rises: Floats, heater: HeaterSignals, top: float, noise: float) -> bool:
    """Whether a film stays at its top from well before the pulse's end until well after it.

    A wall that has settled cools as soon as the heater goes off, and one that keeps its heat
    warms until then. The recorder's noise hides such a clip from a search for equal codes.
    """
    if top < _CLEARLY_LEVEL * noise:
        return False
    first, stop = _last_pulse(heater)
    energy = np.cumsum(heater.power[first:stop])
    late = first + int(np.argmax(energy > _LATE * energy[-1]))
    half_way = int(np.argmax(rises[heater.pulse.first :] > top / 2))
    width = max((stop - late) // 3, 1)
    after = stop + min(half_way, 3 * width) + 1
    starts = late, stop - width, after
    if after + 3 > len(rises):
        return False
    sizes = width, width, min(width, max(half_way // 2, 3))
    levels = [block_medians(rises[at : at + n], n)[0] for at, n in zip(starts, sizes, strict=True)]
    return bool(
        np.ptp(levels) < _LEVEL * top + noise / 3 and top - min(levels) < 2 * noise + _LEVEL * top
    )


def _last_pulse(heater: HeaterSignals) -> tuple[int, int]:
    """Its first sample, and the one after its last. In a train it is the hottest."""
    pulse = heater.pulse
    on = heater.power[pulse.stop :] > heater.peak_power / 2
    if on.sum() < LEAST_BLOCK:
        return pulse.first, pulse.stop
    stop = pulse.stop + int(np.flatnonzero(on)[-1]) + 1
    return stop - (pulse.stop - pulse.first), stop
