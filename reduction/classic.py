"""The published method: a running mean and a central difference (Bloem 1986, eq. 5.7)."""

import math

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.noise import white_noise
from reduction.thermograms.film import FilmThermogram
from reduction.thermograms.thermogram import Shift, WallEstimate
from rundata.base.arrays import Floats

_WIDEST = 100
_SHARE_OF_PULSE = 20


def default_width(samples_in_pulse: int) -> int:
    """The widest odd running mean, in samples, that the method allows."""
    allowed = max(min(_WIDEST, samples_in_pulse // _SHARE_OF_PULSE), 1)
    return allowed - 1 + allowed % 2


def classic(gram: FilmThermogram, width: int) -> WallEstimate:
    """It corrects no lag and blurs every bend. Both go into its uncertainty, as its bias."""
    pulse, dt, nodes = gram.heater.pulse, gram.heater.dt, gram.nodes
    start = max(pulse.first - 2 * width - 2, 0)
    during = slice(pulse.first - start, gram.span.stop - start)
    smooth = running_mean(gram.signal.temperature[start : gram.span.stop + 2 * width + 2], width)
    rate = np.gradient(smooth, dt)
    power = gram.heater.power[gram.span]

    # Smoothing once more shows what smoothing does. The slopes of the biases need a wide base, or
    # they would only measure noise.
    at = nodes + during.start
    blur = running_mean(smooth, width) - smooth
    above, below = (
        np.minimum(at + width // 2 + 1, len(rate) - 1),
        np.maximum(at - width // 2 - 1, 0),
    )
    span = (above - below) * dt
    mean_rate = (smooth[above] - smooth[below]) / span
    blur_rate = (blur[above] - blur[below]) / span
    bend = (rate[above] - rate[below]) / span
    delay = gram.sensor.delay
    unheated = power[nodes] * (1 - SensorLag(gram.heater_lag).step(gram.time[nodes]))

    kelvin = gram.signal.kelvin_per_unit(smooth[at])
    mean_noise = math.hypot(gram.averaging_noise / math.sqrt(width), gram.staircase)
    rate_noise = (
        math.hypot(gram.noise, gram.staircase) / (width * dt) / (1 if width > 1 else 2**0.5)
    )
    shifts = {
        "noise": [
            Shift(temperature=mean_noise * kelvin),
            Shift(rate=rate_noise * kelvin),
            Shift(flux=white_noise(power)),
        ],
        "bulk temperature": [Shift(bulk=gram.u_bulk)],
        "method": [
            Shift(*np.nan_to_num((blur[at], blur_rate))),
            Shift(*np.nan_to_num((delay * mean_rate, delay * bend))),
            Shift(flux=unheated),
        ],
    }
    return WallEstimate(smooth[during], rate[during], power, power, nodes, shifts)


def running_mean(values: Floats, width: int) -> Floats:
    """Centred; narrower near the ends; NaN wherever the window holds one."""
    index = np.arange(len(values))
    half = np.minimum(width / 2, np.minimum(index, index[::-1]) + 0.5)
    missing = np.isnan(values)
    edges = np.arange(len(values) + 1) - 0.5

    def window_sums(terms: Floats) -> Floats:
        total = np.concatenate(([0.0], np.cumsum(terms)))
        return np.interp(index + half, edges, total) - np.interp(index - half, edges, total)

    mean: Floats = window_sums(np.where(missing, 0.0, values)) / (2 * half)
    if missing.any():
        mean[window_sums(missing.astype(float)) > 0.1] = np.nan
    return mean
