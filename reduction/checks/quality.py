"""The checks behind the quality flags and the caveats."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from calibration.signals.pulse import HeaterSignals
from calibration.signals.sensor import WallSignal
from reduction.flags import Flag
from reduction.result import Curve
from reduction.thermograms.thermogram import Thermogram

_FEWEST_PRETRIGGER_SAMPLES = 64
_FEWEST_SAMPLES = 20  # within the pulse
_AGREEMENT = 0.03  # of the rise (Bloem 1986)
_BULK_TOLERANCE = 0.05  # K, beyond twice the stated uncertainties
_CLEAR_FALL = 0.02  # K
_CLEAR_DEFICIT = 0.1  # of the released flux; in vacuum, h is zero within less than this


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
    yield from _baseline_flags(gram)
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


def _baseline_flags(gram: Thermogram[WallSignal]) -> Iterator[Flag]:
    found, cleaned = gram.disturbances, gram.removal is not None
    if found.hum and not (cleaned and found.hum_removable):
        yield Flag.MAINS_HUM
    if found.drift and not (cleaned and found.drift_removable):
        yield Flag.DRIFTING_BASELINE
