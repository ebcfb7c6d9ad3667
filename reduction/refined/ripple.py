"""Ripple in the heat flow that is too fine for the fit to follow, but shows in its residuals.

A ripple of one per cent in h may move the wall by less than the noise of a sample, so the fit
rightly smooths it away. Pooled over the pulse it can still be seen, and then counts as uncertainty.
Once h has turned sharply, as at a crisis or the pseudo-critical point, it cannot be trusted to be
smooth. From there on, ripple that the record cannot rule out counts too.
"""

import math

import numpy as np
from scipy.special import chdtrc

from calibration.signals.lags import SensorLag
from reduction.refined.penalised import Fit
from rundata.base.arrays import Floats

_PERIODS = (0.09, 0.13, 0.19, 0.28)  # in ln(t + origin)
_FALSE_ALARM = 0.003  # for each period
_SHARP_BEND = 1e-3  # of the rise, within one span; the take-over by turbulence stays well below


def restless_from(knots: Floats, fit: Fit) -> float:
    """The time of the first sharp turn; infinite if there is none."""
    sharp = fit.span_bends > max(_SHARP_BEND, fit.span_bends.max() / 3)
    return float(knots[np.argmax(sharp)]) if sharp.any() else math.inf


def relative_ripple(
    age: Floats,
    heating: Floats,
    sensor: SensorLag,
    design: Floats,
    fit: Fit,
    residual: Floats,
    variance: Floats,
) -> tuple[float, float]:
    """The rms ripple, as a share of the power, that the residuals show; and that they allow.

    `age` is each bin's time plus the origin, and `heating` the power over mc_p there [K/s].
    """
    phase = np.log(age)
    shown, allowed = [0.0], [0.0]
    for period in _PERIODS:
        frequency = 2 * math.pi / (period * age)
        resolved = np.gradient(phase) < period / 2.5
        seen = heating / frequency * sensor.gain(frequency) * resolved
        centres = np.arange(phase[0], phase[-1] + period, period)
        # Wave packets whose squares add up to one.
        window = np.cos(np.pi / 2 * np.clip((phase[:, None] - centres) / period, -1, 1))
        angle = 2 * math.pi * phase / period
        packets = np.hstack([window * (seen * wave(angle))[:, None] for wave in (np.cos, np.sin)])
        weighted = packets.T / variance
        absorbed = weighted @ design
        by_noise = weighted @ packets - absorbed @ fit.covariance @ absorbed.T
        expected, spread = float(np.trace(by_noise)), float(np.sum(by_noise**2))
        score = float(np.sum((weighted @ residual) ** 2))
        if not spread:
            continue
        square = max(score - expected, 0) / spread
        allowed.append(square + math.sqrt(2 / spread))
        # The score is a weighted sum of squares: χ² after Satterthwaite's scaling.
        if chdtrc(expected**2 / spread, score * expected / spread) < _FALSE_ALARM:
            shown.append(square)
    return math.sqrt(max(shown)), math.sqrt(max(allowed))
