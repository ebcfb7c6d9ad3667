"""What one wall sensor showed of a pulse, and whether that can be believed."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.signals.columns import sensor_volts
from calibration.signals.film import ThermometerSignal
from calibration.signals.noise import resolution, white_noise
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample import SampleSignal
from calibration.signals.sensor import WallSignal
from rundata.base.arrays import Floats
from rundata.base.units import format_quantity
from rundata.shot import Shot

# Shares of the expected signal. With gain, area and heat capacity each 30 % off, 0.4 is left.
_LEAST_SHARE = 0.25
_LEAST_SHARE_PROVING = 0.1  # so short a pulse also depends on lags that are known only roughly
HALVED = 0.62  # parts a gain that is halved from one that is 30 % low
_SIGMAS = 6.0
_BLOCKS_IN_PULSE = 40
_LEAST_BLOCK = 5  # its median outvotes a spike of pick-up
_FEWEST_CLIPPED = 3
_LEVEL = 0.002  # of the rise: a signal that changes by less stays level
_CLEARLY_LEVEL = 30.0  # times the noise: in a smaller rise, a slow change could not be seen
_LATE = 0.85  # of the pulse's energy
# A sample's bridge must follow the heater's voltage channel, where that shows a clear change.
_CLEAR_CHANGE = 0.003  # of the resistance, at a steady current
_COARSEST_CODE = 0.006  # of a pulse's height, on eight bits
_NONLINEARITY = 0.015  # of the recorder's channels, between two currents


@dataclass(frozen=True)
class Evidence:
    """A `silent` sensor showed nothing, of a pulse that may have been too small to show."""

    verdict: Literal["read", "clipped", "silent", "failed"]
    peak: float = math.nan  # [K]; if it clipped, the last temperature that it saw
    fault: str = ""  # why it failed; follows its name
    share: float = 1.0  # of the expected signal, where one is expected
    doubled: float = math.nan  # the peak, if the sensor's gain is half of that stated
    blind_from: int = 0  # the first sample of a clip
    unmarked: bool = False  # it clipped short of the recorder's range, and of that stated


def evidence_of(
    shot: Shot, signal: WallSignal, heater: HeaterSignals, expected: float | None, *, proving: bool
) -> Evidence:
    """`expected` is the rise [K] that the sensor should show, if a model gives one."""
    if isinstance(signal, SampleSignal):
        return _of_sample(shot, signal, heater, expected)
    assert isinstance(signal, ThermometerSignal)
    return _of_film(shot, signal, heater, expected, proving)


def _of_film(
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
    size = max((pulse.stop - pulse.first) // _BLOCKS_IN_PULSE, _LEAST_BLOCK)
    rest, noise = float(quiet.mean()), _noise(quiet, size)
    blocks = _medians(warming[pulse.first :], size) - rest
    rise, fall = float(blocks.max()), -float(blocks.min())

    bulk = shot.conditions.bulk_temperature or 0.0
    at_bulk, warm = sign * curve.reading([bulk, bulk + (expected or 0.0)], extrapolate=True)
    least = (_LEAST_SHARE_PROVING if proving else _LEAST_SHARE) * float(warm - at_bulk)
    if fall > noise and fall > 2 * rise:
        return Evidence("failed", fault="shows the wall cooling as it is heated")
    if least > noise and rise < least:
        return Evidence("failed", fault=_too_little(max(rise, 0) / (warm - at_bulk), expected))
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
    pulse = heater.pulse
    if top < _CLEARLY_LEVEL * noise:
        return False
    energy = np.cumsum(heater.power[pulse.during])
    late = pulse.first + int(np.argmax(energy > _LATE * energy[-1]))
    half_way = int(np.argmax(rises[pulse.first :] > top / 2))
    width = max((pulse.stop - late) // 3, 1)
    after = pulse.stop + min(half_way, 3 * width) + 1
    starts = late, pulse.stop - width, after
    if after + 3 > len(rises):
        return False
    sizes = width, width, min(width, max(half_way // 2, 3))
    levels = [_medians(rises[at : at + n], n)[0] for at, n in zip(starts, sizes, strict=True)]
    return bool(
        np.ptp(levels) < _LEVEL * top + noise / 3 and top - min(levels) < 2 * noise + _LEVEL * top
    )


def _of_sample(
    shot: Shot, signal: SampleSignal, heater: HeaterSignals, expected: float | None
) -> Evidence:
    pulse, readable, bath = heater.pulse, signal.readable, float(signal.bath_temperature)
    size = max((readable.stop - readable.start) // _BLOCKS_IN_PULSE, 1)
    peak = signal.peak_temperature(pulse)
    noise = _SIGMAS * _means(signal.noise[readable], size) / math.sqrt(size)
    rises = _means(signal.estimate[readable], size) - bath
    # A dead bridge reads as its balance, which may pass for a warm sample.
    volts = np.nan_to_num(sensor_volts(shot, signal.name), posinf=1e9, neginf=-1e9)
    quiet = volts[pulse.before]
    moves = np.abs(_means(volts[readable], size) - quiet.mean()).max() > _noise(quiet, size)
    if (rises < -noise).any() and not (rises > noise).any():
        return Evidence("failed", fault="shows the sample cooling as it is heated")
    at_rail = signal.clipped[readable]
    if at_rail.sum() >= _FEWEST_CLIPPED and moves and (rises > noise).any():
        first = int(at_rail.argmax())
        last_seen = float(signal.estimate[readable.start + first])
        return Evidence("clipped", max(last_seen, bath), blind_from=readable.start + first)
    if fault := _disagreement(signal, heater, size):
        return Evidence("failed", fault=fault)
    should_show = expected is not None and _LEAST_SHARE * expected > noise.min()
    share = (peak - bath) / expected if expected and should_show else 1.0
    if should_show and not (moves and share >= _LEAST_SHARE):
        return Evidence("failed", fault=_too_little(max(share, 0.0) if moves else 0.0, expected))
    if not (moves and (rises > noise).any()):
        return Evidence("silent")
    return Evidence("read", peak, share=share, doubled=2 * peak - bath)


def _disagreement(signal: SampleSignal, heater: HeaterSignals, size: int) -> str | None:
    """The heater's voltage over its current is a second, coarser thermometer of a sample."""
    readable = signal.readable
    current = _means(heater.current[readable], size)
    strong = current > current.max() / 2
    current = current[strong]
    coarse = _means(heater.voltage[readable], size)[strong] / current
    fine = _means(signal.resistance.ohms[readable], size)[strong]
    hottest = int(coarse.argmax())
    changes, shown = (ohms[hottest] / ohms[: hottest + 1] - 1 for ohms in (coarse, fine))
    clear = _CLEAR_CHANGE + _NONLINEARITY * np.abs(current[hottest] / current[: hottest + 1] - 1)
    clear += _SIGMAS * white_noise(coarse) / coarse[0]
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


def _too_little(share: float, expected: float | None) -> str:
    return f"gave {share:.0%} of the signal expected for {format_quantity(expected or 0.0, 'K')}"


def _noise(quiet: Floats, size: int) -> float:
    """How far a block may stray by noise alone. The blocks' own scatter takes in hum and drift."""
    scatter = float(_medians(quiet, size).std()) if len(quiet) >= 2 * size else 0.0
    spread = _SIGMAS * max(scatter, 1.25 * float(quiet.std()) / math.sqrt(size))
    return max(spread, resolution(quiet), 1e-9 * abs(float(quiet[0])))


def _medians(values: Floats, size: int) -> Floats:
    size = min(size, len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    return np.sort(blocks, axis=1)[:, size // 2]


def _means(values: Floats, size: int) -> Floats:
    """Of blocks, the last of which ends with the values."""
    means: Floats = values[len(values) % size :].reshape(-1, size).mean(axis=1)
    return means
