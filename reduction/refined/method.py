"""The refined method, step by step. docs/methods.md explains it."""

import math

import numpy as np

from calibration.lags import Response
from reduction.refined.basis import Basis, Envelope
from reduction.refined.mesh import Bins, binned, knot_times
from reduction.refined.penalised import Fit, penalised_fit
from reduction.refined.power import WallPower, smooth_power
from reduction.thermogram import Shift, Thermogram, WallEstimate
from rundata.arrays import Floats, Mask

_MODEL_ERROR = 1e-4  # of the rise: no record is followed more closely than this
_PICKUP = 40e-6  # s, always left out, with three time constants of the amplifier
_ORIGIN = 0.5


def refined(gram: Thermogram, capacity: float) -> WallEstimate:
    """`capacity` is the wall's mc_p at rest [J/K]. It only shapes the envelope."""
    time, dt, sensor, heater = gram.time, gram.heater.dt, gram.sensor, Response(gram.heater_lag)
    released, u_released = smooth_power(gram.heater)
    power = WallPower(released, time, dt, heater)
    rise, variance = _measured_rise(gram)
    floor = _MODEL_ERROR * max(float(np.abs(rise).max()), 1e-3)

    origin = max(_ORIGIN * (sensor.delay + heater.delay), 4 * dt, 1e-4 * time[-1])
    knots = knot_times(time, rise, variance, origin, max(sensor.delay / 4, 2 * dt), floor)
    bins = binned(time, rise, variance, ~gram.unusable, knots)
    basis = Basis(Envelope(power, heater, sensor, bins, capacity), knots, origin)
    design = basis.through(sensor, bins.time, bins.spread)
    fit, variance = _fit_without_pickup(gram, bins, design, basis.roughness(), floor)
    coefficients = fit.coefficients + fit.gain @ _amplifier_distortion(gram, bins, design, fit)

    wall_rise, rate = basis.rise(coefficients, time, power.power)
    nodes = np.union1d(gram.nodes, np.searchsorted(time, bins.time[::3]).clip(0, len(time) - 1))
    unit_rise, unit_rate = basis.rise(np.eye(basis.size), time[nodes], power.power[nodes])

    def shift(change: Floats, bulk: float = 0.0, flux: Floats | float = 0.0) -> Shift:
        return Shift(change @ unit_rise + bulk, change @ unit_rate, bulk, flux)

    noise = fit.gain * np.where(np.isfinite(variance), variance, 0) @ fit.gain.T
    shifts = {
        "noise": [shift(_root(noise)), Shift(flux=u_released[nodes])],
        "bulk temperature": [shift(-gram.u_bulk * fit.gain.sum(axis=1), bulk=gram.u_bulk)],
        "method": [shift(_root(fit.covariance - noise))],
    }
    for source, lag in _other_lags(gram).items():
        seen = basis.through(lag, bins.time, bins.spread) - design
        shifts[source] = [shift(-fit.gain @ (seen @ coefficients))]
    if gram.heater_lag.u:
        slower = WallPower(released, time, dt, Response(gram.heater_lag + gram.heater_lag.u))
        shifts["heater response time"] = [Shift(flux=(slower.power - power.power)[nodes])]
    return WallEstimate(gram.bulk + wall_rise, rate, released, power.power, nodes, shifts)


def _measured_rise(gram: Thermogram) -> tuple[Floats, Floats]:
    """The thermometer's rise, bridged over unusable samples, and the variance of each sample."""
    during = gram.heater.pulse.during
    temperature, usable = gram.signal.temperature[during], ~gram.unusable
    if not usable.all():
        temperature = np.interp(gram.time, gram.time[usable], temperature[usable])
    variance = np.full_like(temperature, gram.averaging_noise**2)
    if gram.staircase > 0.02 * gram.step:
        # All the samples on one step of the recorder share a single rounding error.
        _, step, dwell = np.unique(temperature, return_inverse=True, return_counts=True)
        variance += gram.staircase**2 * dwell[step]
    return temperature - gram.bulk, variance * gram.kelvin_per_unit(temperature) ** 2


def _fit_without_pickup(
    gram: Thermogram, bins: Bins, design: Floats, roughness: Floats, floor: float
) -> tuple[Fit, Floats]:
    """Leave out the first samples; and more, for as long as a spike seen there would last."""
    latest = gram.time[-1] / 4
    until = min(_PICKUP + 3 * min(gram.sensor.pole, _PICKUP), latest)
    doubt = bins.variance + floor**2
    fit = None
    for _ in range(4):
        spoilt = bins.time <= until
        variance = np.where(spoilt, np.inf, doubt)
        fit = penalised_fit(design, bins.rise, variance, roughness, fit.bend_variance if fit else None)
        lasts = min(_spike_end(bins, design, fit, spoilt, doubt), latest)
        if lasts < 1.1 * until:
            break
        until = lasts
    assert fit is not None
    return fit, variance


def _spike_end(bins: Bins, design: Floats, fit: Fit, spoilt: Mask, doubt: Floats) -> float:
    """When the spike in the left-out bins, decaying as it does there, sinks into the noise."""
    if spoilt.sum() < 2:
        return 0.0
    rows, time = design[spoilt], bins.time[spoilt]
    excess = np.abs(bins.rise[spoilt] - rows @ fit.coefficients)
    unexplained = np.sqrt(doubt[spoilt] + np.einsum("ij,jk,ik->i", rows, fit.covariance, rows))
    peak = int(np.argmax(excess))
    if excess[peak] < 5 * unexplained[peak]:
        return 0.0
    decay = float(np.trapezoid(excess[peak:], time[peak:])) / excess[peak]
    left = min(excess[-1] / excess[peak], 0.8)
    return float(time[peak] + decay / (1 - left) * math.log(3 * excess[peak] / math.sqrt(doubt[spoilt][-1])))


def _amplifier_distortion(gram: Thermogram, bins: Bins, design: Floats, fit: Fit) -> Floats:
    """The amplifier averages resistance, not temperature; on a bent curve the two differ.

    Returns what to add to the measured rise, to second order.
    """
    if len(bins.time) < 3:
        return np.zeros_like(bins.time)
    seen = gram.bulk + design @ fit.coefficients
    spread = gram.sensor.pole * np.gradient(seen, bins.time)
    warmer, cooler = (gram.kelvin_per_unit(seen + sign * spread / 2) for sign in (1, -1))
    return np.asarray(spread * (warmer - cooler) / (warmer + cooler))


def _other_lags(gram: Thermogram) -> dict[str, Response]:
    """The sensor's response with each of its uncertain values one sigma off."""
    lag, bandwidth = gram.sensor_lag, gram.bandwidth
    others = {}
    if lag.u:
        others["thermometer response time"] = Response(lag + lag.u, bandwidth)
    if bandwidth and bandwidth.u:
        others["bandwidth"] = Response(lag, bandwidth + bandwidth.u)
    return others


def _root(covariance: Floats) -> Floats:
    """Independent one-sigma errors, one to a row, that together have this covariance."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray((directions * np.sqrt(np.maximum(variances, 0))).T)
