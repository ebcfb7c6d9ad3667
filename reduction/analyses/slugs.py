"""The slug of warm fluid that a pulse sends past the downstream thermometers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calibration.signals.film import ThermometerSignal, thermometer_signal
from calibration.signals.noise import white_noise
from reduction.analyses.analysis import UnsuitableError
from reduction.analyses.pairs import Signals, thinned
from rundata.base.arrays import Floats
from rundata.rig.channels import TemperatureSensor
from rundata.rig.environments import surroundings
from rundata.rig.rig import Rig
from rundata.shot import Shot

_MOST_SAMPLES = 1024
_FEWEST_SAMPLES = 64
_CLEAR = 8.0  # a slug's height over the noise


@dataclass(frozen=True, eq=False)
class Slug:
    """`rises` are in K above each thermometer's own `resting` mean of `quiet` samples."""

    rises: Signals
    resting: dict[str, float]
    quiet: int
    sensors: dict[str, ThermometerSignal]


def downstream_thermometers(rig: Rig) -> dict[str, TemperatureSensor]:
    thermometers = rig.channels_of(TemperatureSensor)
    return {name: each for name, each in thermometers.items() if each.role == "downstream"}


def find_slug(shot: Shot, names: Iterable[str]) -> Slug:
    from scipy.ndimage import median_filter

    if not surroundings(shot.conditions).flowing:
        raise UnsuitableError(shot.origin, "not in a flow", "Choose shots that were.")
    if shot.record.samples < _FEWEST_SAMPLES:
        raise UnsuitableError(shot.origin, "too few samples", f"Record {_FEWEST_SAMPLES} or more.")
    sensors = {name: thermometer_signal(shot, name) for name in names}
    filled = {name: _filled(shot, name, each.temperature) for name, each in sensors.items()}
    calm = {name: median_filter(values, 5, mode="nearest") for name, values in filled.items()}
    signals = thinned(shot.record.time, calm, _MOST_SAMPLES)
    # Before the trigger; but not all of that, as the slug itself may have been the trigger.
    count = len(signals.time)
    quiet = slice(0, int(np.clip(np.count_nonzero(signals.time < 0) // 2, count // 32, count // 8)))
    resting = {name: float(values[quiet].mean()) for name, values in signals.values.items()}
    rises = {name: values - resting[name] for name, values in signals.values.items()}
    for name, rise in rises.items():
        noise = white_noise(filled[name]) * math.sqrt(shot.record.dt / signals.dt)
        if not rise.max() > max(
            _CLEAR * max(noise, float(rise[quiet].std())), -2 * rise.min(), 1e-3
        ):
            raise UnsuitableError(
                shot.origin,
                "no warm slug downstream",
                f"Record for longer, until it has passed {name}, or fire a stronger pulse.",
            )
    return Slug(Signals(signals.time, rises), resting, quiet.stop, sensors)


def _filled(shot: Shot, name: str, temperature: Floats) -> Floats:
    """The temperatures, with a line across the few samples that pick-up drove out of range."""
    known = np.flatnonzero(np.isfinite(temperature))
    if len(known) < 0.995 * len(temperature):
        raise UnsuitableError(
            shot.origin,
            "a downstream thermometer is clipped or outside its calibration",
            f"Check the gain and the calibration of {name}.",
        )
    return np.interp(np.arange(len(temperature)), known, temperature[known])


def slug_delay(upstream: Floats, downstream: Floats, dt: float) -> tuple[float, float, float]:
    """The mean travel time, and its uncertainties from noise and from the misfit; or else NaN.

    The downstream rise is fitted as the upstream one, carried and spread: convolved with the
    inverse Gaussian, which is the law of travel times under advection and dispersion. Height and
    a drift are free. So the slug may be short or long, and need not have passed wholly.
    """
    from scipy.optimize import least_squares

    count = len(upstream)
    guess = float(_arrival(downstream) - _arrival(upstream))
    if guess < 1:
        return math.nan, math.nan, math.nan
    size = 4 * count
    spectrum = np.fft.rfft(np.r_[upstream, np.linspace(upstream[-1], 0, count)], size)
    s = 2j * np.pi * np.fft.rfftfreq(size)
    ramp, scale = np.linspace(-1, 1, count), float(downstream.max())

    def residuals(trial: Floats) -> Floats:
        mean, spread = trial * guess
        transfer = np.exp(-2 * s * mean / (1 + np.sqrt(1 + 2 * s * spread**2 / mean)))
        terms = np.column_stack([np.fft.irfft(spectrum * transfer)[:count], ramp**0, ramp])
        return np.asarray(downstream - terms @ np.linalg.lstsq(terms, downstream)[0]) / scale

    fit = least_squares(residuals, [1, 0.2], bounds=([0.1, 0], [5, 3]))
    by_delay, by_spread = np.asarray(fit.jac).T
    by_delay = by_delay - by_spread * (by_delay @ by_spread) / max(by_spread @ by_spread, 1e-30)
    leverage = float(np.linalg.norm(by_delay)) / guess / dt
    noise = math.hypot(white_noise(upstream) / upstream.max(), white_noise(downstream) / scale)
    # What noise leaves unexplained could, at worst, all be a shift in time.
    misfit = math.sqrt(max(float(fit.fun @ fit.fun) - count * white_noise(fit.fun) ** 2, 0))
    return float(fit.x[0]) * guess * dt, noise / leverage, misfit / leverage / math.sqrt(3)


def _arrival(rise: Floats) -> int:
    return int(np.argmax(rise > rise.max() / 2))
