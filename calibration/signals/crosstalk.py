"""A share of the heater's current in a thermometer's channel, as a ground loop adds it.

It jumps with the current at the pulse's edges, where heat cannot: that reaches the sensor only
through its lag. Around each edge the reading is fitted as its earlier trend, the jump, a decaying
spike of pick-up, and any smooth answer to the step in power. No model of the wall is needed.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.pulse import HeaterSignals
from rundata.base.arrays import Floats

_LEAST_DELAY = 1.5  # samples; a quicker sensor cannot tell a jump from heat
_WINDOW = 3.0  # times the sensor's delay, on each side of an edge
_FEWEST_POINTS, _USUAL_POINTS, _MOST_POINTS = 8, 30, 70  # on each side
_PHASES = 8  # places between two points at which an edge may lie
_LEAST_JUMP = 0.25  # of the larger edge's
# The wall's answer is a sum of powers of the time since the edge. The last is that of a wall with
# no heat capacity to speak of.
_POWERS = np.array([1.0, 1.5, 2.0, 3.0, 0.5])
_MISTIMED = 0.3  # of the answer, which may come through half the stated lag
_DECAYS = np.geomspace(4e-6, 150e-6, 60)  # [s], of a spike
# Penalties in χ²: for each decay time of a spike (slow ones are rare), and 8 more where the wall's
# answer needs its unusual terms.
_OF_SPIKES = np.append(0.0, 4 + 4 * np.log(np.maximum(_DECAYS / 30e-6, 1)) ** 2)
_PRICES = np.concatenate((_OF_SPIKES, _OF_SPIKES + 8))
_LIKELIER = 6.0
_SUSPECT, _SIGNIFICANT = 2.5, 4.5  # standard uncertainties, to widen the band and to be removed
_SPIKE_LASTS = 120e-6  # [s]
_AGREEMENT = 0.2  # between the edges, beyond their noise


class Crosstalk(NamedTuple):
    """In the reading, for each unit of `current_shape`. What is unproven counts only in `u`."""

    share: float = 0.0
    u: float = 0.0


class _Jump(NamedTuple):
    share: float
    u: float
    gain: float  # in χ², over the best model without a jump
    spiked: bool


class _Edge(NamedTuple):
    """For each priced model, χ² = misfit − 2 overlap × share + leverage × share²."""

    misfit: Floats
    overlap: Floats
    leverage: Floats
    points: int
    step: float  # of the current
    leap: float  # of the reading, in the first samples


def current_shape(heater: HeaterSignals, pole: float, part: slice = slice(None)) -> Floats:
    """The pulse's current, in any unit, behind an amplifier with that time constant."""
    if np.isnan(heater.current[0]):
        total = np.maximum(heater.power[part] + heater.standing_power, 0)
        current = np.sqrt(total) - math.sqrt(max(heater.standing_power, 0))
    else:
        current = heater.current[part] - heater.standing_current
    amplifier = SensorLag(bandwidth=1 / (math.tau * pole) if pole else None)
    return amplifier.of_smooth(current, heater.dt)


def tells_jumps_from_heat(lag: SensorLag, dt: float) -> bool:
    return lag.delay - lag.pole >= _LEAST_DELAY * dt


def crosstalk(
    reading: Floats, heater: HeaterSignals, lag: SensorLag, noise: float, wander: float, late: float
) -> Crosstalk:
    """Zero unless the reading jumps beyond its `noise` and `wander`.

    The pulse's first sample comes the time `late` after its edge.
    """
    if not noise:
        return Crosstalk()
    jump = _jump(_edges(reading, heater, lag, noise, late, blind=0.0), wander)
    if not jump or abs(jump.share) < _SUSPECT * jump.u or jump.gain < 0:
        return Crosstalk()
    unproven = Crosstalk(u=math.hypot(jump.share / math.sqrt(2), jump.u))  # all or nothing
    if jump.spiked:
        # A spike may ring, or have a second tail, and so leave what looks like a jump.
        later = _jump(_edges(reading, heater, lag, noise, late, blind=_SPIKE_LASTS), wander)
        if later and abs(later.share - jump.share) > 3 * later.u:
            return Crosstalk()
        if not later or later.share / jump.share < max(0.5, 2.5 * later.u / abs(jump.share)):
            return unproven
    proven = jump.gain > _LIKELIER and abs(jump.share) > _SIGNIFICANT * jump.u
    return Crosstalk(*jump[:2]) if proven else unproven


def _jump(edges: list[_Edge], wander: float) -> _Jump | None:
    """None unless the edges agree on it."""
    if not edges:
        return None
    step = max(edge.step for edge in edges)
    without, overlap, leverage = np.sum([edge[:3] for edge in edges], axis=0)
    misfit = without - overlap**2 / leverage
    scatter = max(float(misfit.min()) / sum(edge.points for edge in edges), 1.0)
    scores = misfit / scatter + _PRICES
    best = int(np.argmin(scores))
    share, slow = float(overlap[best] / leverage[best]), 2 * (wander / step) ** 2
    for edge in edges:
        u = math.sqrt(scatter / edge.leverage[best] + slow)
        if abs(edge.overlap[best] / edge.leverage[best] - share) > 3 * u + _AGREEMENT * abs(share):
            return None
    # Other models that fit nearly as well widen the uncertainty.
    weights = np.exp((scores[best] - scores) / 2)
    spread = float(weights @ (overlap / leverage - share) ** 2 / weights.sum())
    u = math.sqrt(scatter / leverage[best] + slow / len(edges) + spread)
    gain = float(np.min(without / scatter + _PRICES) - scores[best])
    spiked = max(edge.leap for edge in edges) > (1.3 * abs(share) + 6 * u) * step
    return _Jump(share, u, gain, spiked or bool(best % len(_OF_SPIKES)))


def _edges(
    reading: Floats, heater: HeaterSignals, lag: SensorLag, noise: float, late: float, blind: float
) -> list[_Edge]:
    """Those at which the current jumps, each without the time `blind` that follows it."""
    pulse = heater.pulse
    reach = max(math.ceil((_WINDOW * lag.delay + 2 * blind) / heater.dt), _USUAL_POINTS)
    reach = min(reach, pulse.stop - pulse.first)
    found = (
        _edge(reading, heater, lag, noise, at, late, reach, blind)
        for at in (pulse.first, pulse.stop)
    )
    edges = [edge for edge in found if edge]
    return [edge for edge in edges if edge.step > _LEAST_JUMP * max(each.step for each in edges)]


def _edge(
    reading: Floats,
    heater: HeaterSignals,
    lag: SensorLag,
    noise: float,
    at: int,
    late: float,
    reach: int,
    blind: float,
) -> _Edge | None:
    size = math.ceil(reach / _MOST_POINTS)
    before, after = (min(reach, room) // size for room in (at, len(reading) - at))
    window = slice(at - before * size, at + after * size)
    if min(before, after) < _FEWEST_POINTS or heater.clipped[window].any():
        return None

    def means(values: Floats) -> Floats:
        return np.asarray(values.reshape(-1, size).mean(axis=1))

    interval, count = size * heater.dt, before + after
    seen, current = means(reading[window]), means(current_shape(heater, lag.pole, window))
    # The edge may lie anywhere between two samples, so the samples next to it are left out.
    since = np.arange(count) - before
    kept = np.isfinite(seen) & (
        (since < -1) | (since > max(min(lag.pole / interval, 1.0), blind / interval))
    )
    if np.count_nonzero(kept[before:]) < after / 2 or np.count_nonzero(kept[:before]) < 4:
        return None

    phase = round(_PHASES * (late + (size - 1) * heater.dt / 2) / interval)
    warming, decaying = _shapes(lag.slab, lag.pole, lag.contact, interval, after + 1, phase)
    ago = since[:, None] - np.arange(after + 1)
    earlier = np.where(ago >= -1, ago + before, 0)

    def answers(cause: Floats, shapes: Floats) -> Floats:
        """The sum of each shape, started by each step of `cause` from the edge on."""
        return np.asarray(np.diff(cause, prepend=cause[0])[earlier] @ shapes)

    heat = answers(means(heater.power[window]), warming)
    heat /= np.abs([*heat[-1, :-1], heat[-1, 0]]) + 1e-300
    # An edge's time is seldom known to better than a sample.
    lead = np.gradient(heat[:, 0])
    trend = np.vander(since / after, 1 if at == heater.pulse.first else 3)
    noise /= math.sqrt(size)
    leap = np.fmax.reduce(np.abs(seen[before - 1 : before + 3] - seen[before - 2]), initial=noise)
    # An edge between samples shifts the amplifier's own settling.
    settling = np.exp(-np.maximum(since, 0) * interval / (lag.pole or interval / 3)) * (since >= 0)
    smooth = np.column_stack((trend, settling, lead, heat))[kept]
    # No later term of the answer is much larger than all that the reading does after the edge.
    answer = max(float(np.ptp(seen[before:][kept[before:]])), noise)
    sizes = [*[np.inf] * trend.shape[1], 2 * leap, answer, np.inf, *[answer] * (len(_POWERS) - 1)]
    priors = noise / np.array([*sizes, _MISTIMED * answer])
    spikes = answers(current, decaying)
    columns = np.column_stack((seen - seen[kept][0], current, spikes))[kept] / noise
    misfit, overlap, leverage = _quadratics(columns, smooth, priors)
    return _Edge(misfit, overlap, leverage, len(smooth) - len(priors), float(np.ptp(current)), leap)


@functools.lru_cache(maxsize=8)
def _shapes(
    slab: float, pole: float, contact: float, interval: float, count: int, phase: int
) -> tuple[Floats, Floats]:
    """Columns for what a step may start: the wall's answers through the lag, and spikes."""
    fine, points = interval / _PHASES, slice(phase, None, _PHASES)
    age = np.arange(phase + (count - 1) * _PHASES + 1, dtype=np.float64) * fine
    lag = SensorLag(slab, 1 / (math.tau * pole) if pole else None, contact)
    warming = [lag.of_smooth(age**power, fine) for power in _POWERS.tolist()]
    sooner = SensorLag(slab / 2, None, contact / 2).of_smooth(age, fine)
    spikes = np.exp(-interval * np.arange(count)[:, None] / _DECAYS)
    return np.column_stack((*warming, sooner - warming[0]))[points], spikes


def _quadratics(columns: Floats, smooth: Floats, priors: Floats) -> Floats:
    """The terms of χ² for the reading, the current and the spikes in `columns`, all over the noise.

    The `smooth` columns are fitted too, first without their last two and then with them.
    """
    explained = np.linalg.qr(np.vstack((smooth, np.diag(priors)))).Q[: len(smooth)].T @ columns
    terms = []
    for part in (explained[:-2], explained):
        products = columns[:, :2].T @ columns - part[:, :2].T @ part
        sizes = np.sum(columns[:, 2:] ** 2, axis=0) - np.sum(part[:, 2:] ** 2, axis=0)
        by_spike = np.pad(products[:, 2:] / np.sqrt(np.abs(sizes) + 1e-9), ((0, 0), (1, 0)))
        left = products[:, :2, None] - by_spike[:, None] * by_spike
        terms.append([left[0, 0], left[0, 1], np.maximum(left[1, 1], 1e-9)])
    return np.hstack(terms)
