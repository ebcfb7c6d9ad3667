"""The spike that the heater's rising edge induces in the thermometer's leads."""

import math

import numpy as np

from calibration.lags import Response
from reduction.refined.mesh import Bins
from reduction.refined.penalised import Fit, penalised_fit
from rundata.arrays import Floats

_BRIEF = 40e-6  # s; with three time constants of the amplifier, this much is always left out
_LOOKOUT = 5.0  # times as long is searched for a spike's tail


def fit_without_pickup(
    bins: Bins, variance: Floats, design: Floats, roughness: Floats, sensor: Response
) -> tuple[Fit, Floats]:
    """The fit, and the variances that it used: infinite for the bins that it left out."""
    latest = bins.time[-1] / 4

    def fitted(after: float, start: Floats | None) -> tuple[Fit, Floats]:
        kept = np.where(bins.time <= min(after, latest), np.inf, variance)
        return penalised_fit(design, bins.rise, kept, roughness, start), kept

    # A fit that saw the spike's tail would bend to follow it, and so hide it.
    brief = _BRIEF + 3 * min(sensor.pole, _BRIEF)
    blind, kept = fitted(_LOOKOUT * brief, None)
    unseen = np.isinf(kept)
    rows = design[unseen]
    excess = np.abs(bins.rise[unseen] - rows @ blind.coefficients)
    doubt = np.sqrt(variance[unseen] + np.sum(rows @ blind.covariance * rows, axis=1))
    lasts = _spike_end(bins.time[unseen], excess, doubt, brief)
    return fitted(max(brief, lasts), blind.bend_variance)


def _spike_end(time: Floats, excess: Floats, doubt: Floats, brief: float) -> float:
    """When a spike that peaks within `brief` has decayed to a third of the noise."""
    early = time <= brief
    if not np.any(excess[early] > 5 * doubt[early]):
        return 0.0
    peak = int(np.argmax(excess[early]))
    fallen = peak + np.flatnonzero(excess[peak:] < excess[peak] / math.e)
    if not fallen.size:
        return float(time[-1])
    last = fallen[0]
    decay = (time[last] - time[peak]) / max(
        math.log(excess[peak] / (excess[last] + doubt[peak])), 1
    )
    return float(time[peak] + decay * math.log(3 * excess[peak] / doubt[peak]))
