"""Whether a heater that is its own thermometer showed its temperature in a pulse."""

import math

import numpy as np

from calibration.signals.columns import sensor_volts
from calibration.signals.noise import resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample import SampleSignal
from daq.safety.evidence import (
    BLOCKS_IN_PULSE,
    HALVED,
    LEAST_BLOCK,
    LEAST_SHARE,
    SIGMAS,
    Evidence,
    noise_of,
    too_little,
)
from rundata.base.arrays import Floats, block_means
from rundata.shot import Shot

_FEWEST_CLIPPED = 3
_AT_TOP = 0.98
_HOTTER = 1.15  # times the rise seen in the pulse; a sensing current is known to some 10 %
# A bridge must follow the heater's voltage channel, where that shows a clear change.
_CLEAR_CHANGE = 0.003  # of the resistance, at a steady current
_COARSEST_CODE = 0.006  # of a pulse's height, on eight bits
_NONLINEARITY = 0.015  # of the recorder's channels, between two currents


def evidence_of_sample(
    shot: Shot, signal: SampleSignal, heater: HeaterSignals, expected: float | None
) -> Evidence:
    pulse, readable, bath = heater.pulse, signal.readable, float(signal.bath_temperature)
    size = max((readable.stop - readable.start) // BLOCKS_IN_PULSE, 1)
    peak = signal.peak_temperature(pulse)
    noise = SIGMAS * _means(signal.noise[readable], size) / math.sqrt(size)
    rises = _means(signal.estimate[readable], size) - bath
    # A dead bridge reads as its balance, which may pass for a warm sample.
    volts = np.nan_to_num(sensor_volts(shot, signal.name), posinf=1e9, neginf=-1e9)
    quiet = volts[pulse.before]
    moves = np.abs(_means(volts[readable], size) - quiet.mean()).max() > noise_of(quiet, size)
    if (rises < -noise).any() and not (rises > noise).any():
        return Evidence("failed", fault="shows the sample cooling as it is heated")
    at_rail = signal.clipped[readable]
    if at_rail.sum() >= _FEWEST_CLIPPED and moves and (rises > noise).any():
        first = int(at_rail.argmax())
        seen = slice(readable.start, readable.start + first)
        if first > size and (fault := _disagreement(signal, heater, seen, size)):
            return Evidence("failed", fault=fault)
        last_seen = float(signal.estimate[readable.start + first])
        return Evidence("clipped", max(last_seen, bath), blind_from=readable.start + first)
    if _is_hotter_afterwards(signal, heater):
        first = int(np.argmax(np.abs(volts[readable]) > _AT_TOP * np.abs(volts[readable]).max()))
        return Evidence("clipped", peak, blind_from=readable.start + first, unmarked=True)
    if fault := _disagreement(signal, heater, readable, size):
        return Evidence("failed", fault=fault)
    should_show = expected is not None and LEAST_SHARE * expected > noise.min()
    share = (peak - bath) / expected if expected and should_show else 1.0
    if should_show and not (moves and share >= LEAST_SHARE):
        return Evidence("failed", fault=too_little(max(share, 0.0) if moves else 0.0, expected))
    if not (moves and (rises > noise).any()):
        return Evidence("silent")
    return Evidence("read", peak, share=share, doubled=2 * peak - bath)


def _is_hotter_afterwards(signal: SampleSignal, heater: HeaterSignals) -> bool:
    """Under the sensing current, a sample's channel is far from any range that it may have hit."""
    pulse, sensing, resistance = heater.pulse, heater.standing_current, signal.resistance
    length = max((pulse.stop - pulse.first) // 20, LEAST_BLOCK)
    after = slice(pulse.stop + length // 2, pulse.stop + length // 2 + length)
    current = heater.current[after]
    if not sensing or len(current) < length or abs(np.median(current) / sensing - 1) > 0.5:
        return False
    quiet = resistance.unexplained[pulse.before]
    change = abs(float(np.median(resistance.unexplained[after]) - quiet.mean()))
    seen = float(np.abs(resistance.ohms[signal.readable] - resistance.ohms[0]).max())
    return change - noise_of(quiet, length) > _HOTTER * seen * max(sensing, np.median(current))


def _disagreement(
    signal: SampleSignal, heater: HeaterSignals, readable: slice, size: int
) -> str | None:
    """The heater's voltage over its current is a second, coarser thermometer of a sample."""
    current = _means(heater.current[readable], size)
    strong = current > current.max() / 2
    current = current[strong]
    coarse = _means(heater.voltage[readable], size)[strong] / current
    fine = _means(signal.resistance.ohms[readable], size)[strong]
    hottest = int(coarse.argmax())
    changes, shown = (ohms[hottest] / ohms[: hottest + 1] - 1 for ohms in (coarse, fine))
    clear = _CLEAR_CHANGE + _NONLINEARITY * np.abs(current[hottest] / current[: hottest + 1] - 1)
    clear += SIGMAS * white_noise(coarse) / coarse[0]
    for values in (heater.voltage[readable], heater.current[readable]):
        if white_noise(values) < (step := resolution(values)) / 3:  # no mean refines such codes
            clear += min(step / np.abs(values).max(), _COARSEST_CODE)
    behind = (changes > clear) & (shown < HALVED * changes)
    if not behind.any():
        return None
    since = int(behind.argmax())
    return (
        f"shows its resistance changing by {shown[since]:.2%}, where the heater's voltage shows "
        f"{changes[since]:.2%}"
    )


def _means(values: Floats, size: int) -> Floats:
    """The last block ends with the pulse, where the sample is hottest."""
    return block_means(values, size, flush_with_end=True)
