"""The checks behind the quality flags and the caveats."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from calibration.signals.pulse import HeaterSignals
from calibration.signals.sensor import WallSignal
from reduction.flags import Flag
from reduction.result import Curve
from reduction.thermogram import Thermogram
from rundata.base.arrays import Floats

_FEWEST_PRETRIGGER_SAMPLES = 64
_FEWEST_SAMPLES = 20  # within the pulse
_HARMFUL_DRIFT = 0.003  # of the rise, by the pulse's end
_HARMFUL_HUM = 0.001  # of the rise
_AGREEMENT = 0.03  # of the rise (Bloem 1986)
_BULK_TOLERANCE = 0.05  # K, beyond twice the stated uncertainties
_SIGNIFICANT = 25.0  # a gain in χ² that noise alone gives a few times in a million
_CLEAR_FALL = 0.02  # K
_CLEAR_DEFICIT = 0.1  # of the released flux; in vacuum, h is zero within less than this
_MAINS = (50.0, 60.0)


def heater_flags(heater: HeaterSignals) -> Iterator[Flag]:
    pulse = heater.pulse
    if heater.clipped[: pulse.stop].any():
        yield Flag.CLIPPED
    if pulse.first < _FEWEST_PRETRIGGER_SAMPLES:
        yield Flag.SHORT_PRETRIGGER
    if not pulse.has_pretrigger:
        yield Flag.NO_PRETRIGGER
    if pulse.stop - pulse.first < _FEWEST_SAMPLES:
        yield Flag.LOW_RESOLUTION
    if pulse.truncated:
        yield Flag.PULSE_TRUNCATED
    if not (heater.idle or heater.standing_known):
        yield Flag.HEATER_NOT_IDLE


def sensor_flags(gram: Thermogram[WallSignal]) -> Iterator[Flag]:
    """Only what precedes the end of the reduced span counts, as nothing later enters h."""
    signal, stated_bulk = gram.signal, gram.stated_bulk
    if signal.clipped[: gram.span.stop].any():
        yield Flag.CLIPPED
    if signal.outside[: gram.span.stop].any():
        yield Flag.OUTSIDE_CALIBRATION
    if math.isnan(gram.bulk):
        return
    if not gram.resolved:
        yield Flag.LOW_RESOLUTION
    yield from _baseline_flags(gram, gram.swing)
    if stated_bulk is not None and abs(gram.bulk - stated_bulk) > _BULK_TOLERANCE:
        shifts = signal.shifts(np.array([gram.bulk])).values()
        u = math.hypot(stated_bulk.u, gram.u_bulk, *map(np.linalg.norm, shifts))
        if abs(gram.bulk - stated_bulk) > _BULK_TOLERANCE + 2 * u:
            yield Flag.BULK_DISAGREES


def thermometers_disagree(curves: Iterable[Curve]) -> bool:
    """Judged on the mean rise over the later part of the pulse, where lags no longer matter."""
    every = (curve.temperature - curve.bulk_temperature for curve in curves)
    rises = np.array([rise for rise in every if np.isfinite(rise).any()])
    if len(rises) < 2 or not (common := np.flatnonzero(np.isfinite(rises).all(axis=0))).size:
        return False
    means = rises[:, common[len(common) // 2 :]].mean(axis=1)
    return bool(np.ptp(means) > _AGREEMENT * abs(means.mean()))


def caveats(signal: WallSignal, curve: Curve) -> Iterator[str]:
    """Reasons to distrust the rig's description, as opposed to faults of the shot."""
    name = signal.name
    yield from signal.caveats()
    if np.mean(curve.temperature < curve.bulk_temperature - _CLEAR_FALL) > 0.25:
        yield f"{name} cools while the heater is on. Check the sign of its gain."
    if _stores_too_much(curve):
        yield (
            f"By {name}, the wall stores more heat than the heater gives, so h is negative. Check "
            "the gains, the excitation and the heat capacity."
        )


def _stores_too_much(curve: Curve) -> bool:
    deficit = (curve.h < -3 * curve.u_h) & (-curve.heat_flux > _CLEAR_DEFICIT * curve.released_flux)
    return bool(deficit.mean() > 0.1)


def _baseline_flags(gram: Thermogram[WallSignal], swing: float) -> Iterator[Flag]:
    """Fit the pretrigger with a level, a drift and mains hum, and see which it takes."""
    dt = gram.heater.dt
    block = max(min(len(gram.quiet) // 64, int(1e-3 / dt)), 1)
    means = gram.quiet[len(gram.quiet) % block :].reshape(-1, block).mean(axis=1)
    if len(means) < 12:
        return
    duration = len(means) * block * dt
    x = np.linspace(-1, 1, len(means))
    drift = np.vander(x, 4, increasing=True)
    variance = gram.averaging_noise**2 / block + gram.staircase**2 + (1e-5 * swing) ** 2 or 1.0

    def fitted(design: Floats) -> tuple[Floats, float]:
        coefficients = np.linalg.lstsq(design, means - means.mean())[0]
        residual = means - means.mean() - design @ coefficients
        return coefficients, float(residual @ residual) / variance

    # Hum must explain what a cubic cannot; on a short pretrigger it therefore passes for drift.
    hum = np.empty((len(means), 0))
    best = fitted(drift)[1] - _SIGNIFICANT
    for frequency in _MAINS:
        phase = math.pi * frequency * (duration - block * dt) * x
        waves = np.column_stack((np.sin(phase), np.cos(phase)))
        coefficients, misfit = fitted(np.hstack((drift[:, :2], waves)))
        if misfit < best and math.hypot(*coefficients[2:]) > _HARMFUL_HUM * swing:
            hum, best = waves, misfit
    if hum.size:
        yield Flag.MAINS_HUM

    coefficients, misfit = fitted(np.hstack((drift[:, :3], hum)))
    gain = fitted(np.hstack((drift[:, :1], hum)))[1] - misfit
    reach = 1 + 2 * gram.heater.pulse.width / duration
    departure = (abs(coefficients[1]) + abs(coefficients[2])) * reach
    if gain > _SIGNIFICANT * max(misfit / len(means), 1) and departure > _HARMFUL_DRIFT * swing:
        yield Flag.DRIFTING_BASELINE
