"""Spikes in the thermometer's leads: that of the heater's rising edge, and stray ones."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.sensor import WallSignal
from reduction.refined.mesh import Bins
from reduction.refined.penalised import Fit, penalised_fit
from reduction.thermograms.thermogram import Thermogram
from rundata.base.arrays import Floats, Mask

_BRIEF = 40e-6  # s; with three time constants of the amplifier, this much is always left out
_LOOKOUT = 5.0  # times as long is searched for a spike's tail
_GLITCH = 8.0  # times the noise
_NEIGHBOURS = np.arange(-5, 6)


def glitches(gram: Thermogram[WallSignal]) -> Mask:
    """The samples of the pulse that leap away from their neighbours, up to five in a row."""
    reading = gram.signal.reading[gram.span]
    limit, reach = _GLITCH * max(gram.noise, gram.step), len(_NEIGHBOURS)
    leaps = np.flatnonzero(np.abs(np.diff(reading, 2)) > limit)
    near = np.unique(leaps[:, None] + _NEIGHBOURS)
    # The edge's own spike must stay, to be traced.
    near = near[(near >= max(reach, _BRIEF / gram.heater.dt)) & (near < len(reading) - reach)]
    around = np.sort(reading[near[:, None] + _NEIGHBOURS], axis=1)
    middle = around[:, reach // 2]
    # A true peak is as blunt as its flanks are steep.
    flanks = np.minimum(middle - around[:, 0], around[:, -1] - middle)
    found = np.zeros(len(reading), dtype=bool)
    found[near] = np.abs(reading[near] - middle) > limit + 2 * flanks
    return found


def fit_without_pickup(
    bins: Bins,
    variance: Floats,
    design: Floats,
    roughness: Floats,
    sensor: SensorLag,
    edges: Sequence[float] = (0.0,),
) -> tuple[Fit, Floats]:
    """The fit, and the variances that it used: infinite for the bins that it left out.

    Each of the heater's `edges` is taken to spoil as long a time as the one that spoils most.
    """
    edge = np.searchsorted(edges, bins.time, side="right") - 1
    age = bins.time - np.array(edges)[edge]
    latest = age[np.searchsorted(edge, edge, side="right") - 1] / 4

    def fitted(after: float, start: Floats | None) -> tuple[Fit, Floats]:
        kept = np.where(age <= np.minimum(after, latest), np.inf, variance)
        return penalised_fit(design, bins.rise, kept, roughness, start), kept

    # A fit that saw the spike's tail would bend to follow it, and so hide it.
    brief = _BRIEF + 3 * min(sensor.pole, _BRIEF)
    blind, kept = fitted(_LOOKOUT * brief, None)
    unseen = np.isinf(kept)
    rows = design[unseen]
    excess = np.abs(bins.rise[unseen] - rows @ blind.coefficients)
    u = np.sqrt(variance[unseen] + np.sum(rows @ blind.covariance * rows, axis=1))
    after_each = (edge[unseen] == index for index in range(len(edges)))
    lasts = max(_spike_end(age[unseen][each], excess[each], u[each], brief) for each in after_each)
    return fitted(max(brief, lasts), blind.bend_variance)


def _spike_end(time: Floats, excess: Floats, u: Floats, brief: float) -> float:
    """When a spike that peaks within `brief` has decayed to a third of the noise."""
    early = time <= brief
    if not np.any(excess[early] > 5 * u[early]):
        return 0.0
    peak = int(np.argmax(excess[early]))
    fallen = peak + np.flatnonzero(excess[peak:] < excess[peak] / math.e)
    if not fallen.size:
        return float(time[-1])
    last = fallen[0]
    decay = (time[last] - time[peak]) / max(math.log(excess[peak] / (excess[last] + u[peak])), 1)
    return float(time[peak] + decay * math.log(3 * excess[peak] / u[peak]))
