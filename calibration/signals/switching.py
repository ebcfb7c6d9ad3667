"""What the heater does after its first rising edge: further pulses, and jumps of the power."""

import numpy as np

from calibration.signals.noise import white_noise
from calibration.signals.pulse import HeaterSignals
from rundata.base.arrays import Floats, block_means

_FAINTEST_PULSE = 0.02  # of the first pulse's power
_SMALLEST_JUMP = 0.05  # likewise
_SIGMAS = 8.0
_FEWEST_SAMPLES = 3  # of a pulse, and between two switches
_BLOCKS_PER_PULSE = 200  # a change within two of them is a jump


def later_pulses(heater: HeaterSignals) -> list[int]:
    """The first sample of each pulse after the one that `heater.pulse` describes."""
    start = heater.pulse.stop - 1
    power, threshold = heater.power[start:], _threshold(heater, _FAINTEST_PULSE)
    if heater.pulse.first:
        power = power - heater.power[heater.pulse.before].mean()
    if len(power) <= _FEWEST_SAMPLES or not power[_FEWEST_SAMPLES:].max() > threshold:
        return []
    # Hysteresis: between the two levels the heater keeps its state, so noise makes no pulses.
    lasting = np.minimum.reduce([power[:-2], power[1:-1], power[2:]])
    on, off = lasting > threshold, power[:-2] < threshold / 2
    decided = np.flatnonzero(on | off)
    switched_on = on[decided[1:]] & off[decided[:-1]]
    return [start + int(index) for index in decided[1:][switched_on]]


def switches(heater: HeaterSignals, stop: int) -> list[int]:
    """The samples before `stop` at which a pulse begins or the power jumps, from the first on."""
    found = [heater.pulse.first]
    reach = max(_FEWEST_SAMPLES, 2 * _block(heater))
    for index in sorted({*later_pulses(heater), *_jumps(heater)}):
        if found[-1] + reach <= index <= stop - _FEWEST_SAMPLES:
            found.append(index)
    return found


def _jumps(heater: HeaterSignals) -> list[int]:
    """Where the power changes much more quickly than just before or just after."""
    first, block = heater.pulse.first, _block(heater)
    power = heater.power[first:]
    means = block_means(power, block)
    change = np.pad(np.abs(means[2:] - means[:-2]), 3)
    here = change[2:-2]
    steepest = (here >= change[1:-3]) & (here > change[3:-1])
    sudden = here > 3 * np.minimum(change[:-4], change[4:])
    jumps = []
    for index in np.flatnonzero(steepest & sudden & (here > _threshold(heater, _SMALLEST_JUMP))):
        start = (int(index) - 1) * block
        jumps.append(first + start + _departure(power[start : start + 3 * block]))
    return jumps


def _departure(power: Floats) -> int:
    """The first sample that has gone a third of the way from the first to the last."""
    return int(np.argmax(np.abs(power - power[0]) > abs(power[-1] - power[0]) / 3))


def _block(heater: HeaterSignals) -> int:
    return max((heater.pulse.stop - heater.pulse.first) // _BLOCKS_PER_PULSE, 1)


def _threshold(heater: HeaterSignals, share: float) -> float:
    peak = heater.peak_power
    return min(
        max(share * peak, _SIGMAS * white_noise(heater.power[heater.pulse.during])), peak / 2
    )
