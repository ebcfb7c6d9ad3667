"""The refined method, step by step. docs/methods.md explains it."""

import math
from typing import NamedTuple

import numpy as np

from calibration.signals.lags import SensorLag
from cryophysics.solids.properties import Property
from reduction.refined.basis import Basis, Envelope
from reduction.refined.mesh import Bins, binned, eased, knot_times
from reduction.refined.penalised import Fit, independent_errors
from reduction.refined.pickup import fit_without_pickup, glitches
from reduction.refined.power import WallPower, smooth_power
from reduction.refined.ripple import relative_ripple, restless_from
from reduction.thermograms.film import FilmThermogram
from reduction.thermograms.thermogram import Shift, WallEstimate
from rundata.base.arrays import Floats

_MODEL_ERROR = 3e-5  # of the rise: no record is followed more closely than this
_MOST_UNSEEN_RIPPLE = 0.01  # of h: assumed, where a record is too noisy to tell


class _Fitted(NamedTuple):
    basis: Basis
    bins: Bins
    design: Floats
    fit: Fit
    variance: Floats  # of each bin; infinite where it was left out
    turn: float  # the time of the first sharp turn


def refined(gram: FilmThermogram, capacity: Property) -> WallEstimate:
    time, dt, sensor, heater = gram.time, gram.heater.dt, gram.sensor, SensorLag(gram.heater_lag)
    released, u_released = smooth_power(gram.heater)
    power = WallPower(released, time, dt, heater)
    origin = max((sensor.delay + heater.delay) / 4, 4 * dt, 1e-4 * time[-1])
    basis, bins, design, fit, variance, turn = _fitted(gram, power, capacity, origin)
    seen = bins.rise + _amplifier_distortion(gram, bins, design, fit)
    coefficients = fit.gain @ seen
    heating = np.interp(bins.time, time, power.power) / capacity.value(gram.bulk + bins.rise)
    residual = seen - design @ coefficients
    shown, allowed = relative_ripple(
        bins.time + origin, heating, sensor, design, fit, residual, variance
    )

    wall_rise, rate = basis.rise(coefficients, time, power.power)
    nodes = np.union1d(gram.nodes, np.searchsorted(time, bins.time[::3]).clip(0, len(time) - 1))
    unit_rise, unit_rate = basis.rise(np.eye(basis.size), time[nodes], power.power[nodes])

    def shift(change: Floats, bulk: Floats | float = 0.0) -> Shift:
        return Shift(change @ unit_rise + bulk, change @ unit_rate, bulk)

    heat = power.power[nodes] - capacity.value(gram.bulk + wall_rise[nodes]) * rate[nodes]
    unseen = np.minimum(allowed * power.power[nodes], _MOST_UNSEEN_RIPPLE * np.abs(heat))
    ripple = np.maximum(shown * power.power[nodes], unseen * (time[nodes] >= turn))
    noise = fit.gain * np.where(np.isfinite(variance), variance, 0) @ fit.gain.T
    shifts = {
        "noise": [shift(independent_errors(noise)), Shift(flux=u_released[nodes])],
    }
    for source, error in gram.shared_errors(bins.time).items():
        shifts.setdefault(source, []).append(shift(error.rise @ fit.gain.T, error.bulk))
    shifts["method"] = [shift(independent_errors(fit.covariance - noise)), Shift(flux=ripple)]
    for source, lag in gram.other_lags().items():
        change = basis.through(lag, bins.time, bins.spread) - design
        shifts[source] = [shift(-fit.gain @ (change @ coefficients))]
    if gram.heater_lag.u:
        slower = WallPower(released, time, dt, SensorLag(gram.heater_lag + gram.heater_lag.u))
        shifts["heater response time"] = [Shift(flux=(slower.power - power.power)[nodes])]
    return WallEstimate(gram.bulk + wall_rise, rate, released, power.power, nodes, shifts)


def _fitted(gram: FilmThermogram, power: WallPower, capacity: Property, origin: float) -> _Fitted:
    """Fit again with more knots, for as long as the spline is strained anywhere."""
    time, sensor, heater = gram.time, gram.sensor, SensorLag(gram.heater_lag)
    rise, variance, usable = gram.rise, gram.variance, ~gram.unusable
    if (spikes := glitches(gram)).any():
        usable &= ~spikes
        rise = np.interp(time, time[usable], rise[usable])
    floor = _MODEL_ERROR * max(float(np.abs(rise).max()), 1e-3)
    shortest = max(sensor.delay / 4, 2 * gram.heater.dt)
    resting = float(capacity.value(gram.bulk))
    knots, turn = knot_times(time, rise, variance, origin, shortest, floor), math.inf
    while True:
        bins = binned(time, rise, variance, usable, knots)
        # Fitted across a crisis, the envelope would suit neither side of it.
        basis = Basis(Envelope(power, heater, sensor, bins.before(turn), resting), knots, origin)
        design = basis.through(sensor, bins.time, bins.spread)
        fit, used = fit_without_pickup(
            bins, bins.variance + floor**2, design, basis.roughness(), sensor
        )
        turn, finer = restless_from(knots, fit), eased(knots, fit.span_bends, shortest)
        if finer is None:
            return _Fitted(basis, bins, design, fit, used, turn)
        knots = finer


def _amplifier_distortion(gram: FilmThermogram, bins: Bins, design: Floats, fit: Fit) -> Floats:
    """The amplifier averages resistance, not temperature; on a bent curve the two differ.

    Returns what to add to the measured rise, to second order.
    """
    if len(bins.time) < 3:
        return np.zeros_like(bins.time)
    seen = gram.bulk + design @ fit.coefficients
    spread = gram.sensor.pole * np.gradient(seen, bins.time)
    warmer, cooler = (gram.signal.kelvin_per_unit(seen + sign * spread / 2) for sign in (1, -1))
    return np.asarray(spread * (warmer - cooler) / (warmer + cooler))
