"""Taking hum, drift and crosstalk out of a thermogram, before any wall is fitted to it."""

import dataclasses
import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from calibration.signals.crosstalk import crosstalk, current_shape, tells_jumps_from_heat
from calibration.signals.extrapolation import Extrapolation
from calibration.signals.sensor import WallSignal
from reduction.thermograms.thermogram import Removal, Thermogram
from rundata.base.units import format_quantity

G = TypeVar("G", bound=Thermogram[WallSignal])

_SUSPECT_JUMPS = (0.003, 0.15)  # of the signal; a larger one is a wall quicker than the sampling
_NEGLIGIBLE_CROSSTALK = 1e-3  # of the signal


def without_disturbances(gram: G) -> G:
    """The same thermogram if it is clean, or if its record cannot tell them from heat."""
    if math.isnan(gram.bulk) or not gram.swing:
        return gram
    return _without_crosstalk(_without_hum_and_drift(gram))


def _without_hum_and_drift(gram: G) -> G:
    found, signal = gram.disturbances, gram.signal
    if not found.extrapolation:
        return gram
    if found.hum_removable or found.drift_removable:
        time = gram.time[0] + (np.arange(len(signal.reading)) - gram.span.start) * gram.heater.dt
        signal = signal.without(found.extrapolation.drift(time) + found.extrapolation.hum(time))
    cleaned = dataclasses.replace(gram, signal=signal, removal=Removal(found, gram.step))
    texts = tuple(_described(cleaned, found.extrapolation))
    return dataclasses.replace(cleaned, removal=Removal(found, gram.step, texts))


def _described(gram: Thermogram[WallSignal], found: Extrapolation) -> Iterator[str]:
    name, width, model = gram.signal.name, gram.heater.pulse.width, found.fit.model
    if gram.disturbances.hum_removable:
        overtones = " and harmonics" * (len(model.harmonics) > 1)
        size = _size(gram, found.hum_rms)
        yield f"mains hum in {name}: {round(model.frequency, -1):.0f} Hz{overtones}, {size} rms"
    if gram.disturbances.drift_removable:
        size = _size(gram, float(found.drift(np.array(width))))
        yield f"drift in {name}: {size} by the pulse's end"


def _without_crosstalk(gram: G) -> G:
    signal, heater, pulse = gram.signal, gram.heater, gram.heater.pulse
    if not gram.may_hold_crosstalk:
        return gram
    noise = gram.noise if gram.wander else gram.averaging_noise
    share, u = crosstalk(
        signal.reading, heater, gram.sensor, noise, gram.wander, float(gram.time[0])
    )
    if not u:
        return gram
    current = current_shape(heater, gram.sensor.pole)
    peak = float(np.abs(current[pulse.during]).max())
    lags = tells_jumps_from_heat(gram.sensor, heater.dt)
    if not (lags or share) and (gram.sensor.slab or gram.sensor.contact):
        return gram  # the lag falls between two samples, so heat alone gives a hint of a jump
    least, most = (_NEGLIGIBLE_CROSSTALK, math.inf) if lags else _SUSPECT_JUMPS
    if not least < (abs(share) or u) * peak / gram.swing < most:
        return gram
    removal = (gram.removal or Removal(gram.disturbances, gram.step))._replace(u_crosstalk=u)
    size = _size(gram, share * peak)
    if share and not lags:
        caveat = (
            f"{signal.name} jumps with the heater's current, by {size}. It lags too little to tell "
            "crosstalk from heat, so the jump stays in, and widens the band. Fire once with the "
            "sensor's current off: crosstalk remains."
        )
        removal = removal._replace(u_crosstalk=abs(share), caveats=(caveat,))
    elif share:
        text = f"crosstalk in {signal.name}: {size} at the full current"
        removal = removal._replace(texts=(*removal.texts, text))
        signal = signal.without(share * current, filtered=False)
    return dataclasses.replace(gram, signal=signal, removal=removal)


def _size(gram: Thermogram[WallSignal], reading: float) -> str:
    """In kelvin, as it counts at the pulse's end; and as a share of the signal."""
    kelvin = float(gram.kelvin_per_unit(np.array([0.95 * gram.heater.pulse.width]))[0])
    size = format_quantity(abs(reading) * kelvin, "K", 2)
    return f"{size} ({100 * abs(reading) / gram.swing:.2g} % of the signal)"
