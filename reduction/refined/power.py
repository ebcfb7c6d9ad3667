"""The heater's power without its noise, and as the wall receives it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.noise import correlation_length, white_noise
from calibration.signals.pulse import HeaterSignals
from rundata.base.arrays import Floats

_BLOCKS = 12
_MISFIT = 40.0  # χ² of 9 degrees of freedom, which noise passes once in 100 000
_FLAT_ENOUGH = 3e-4  # of the mean power


class WallPower:
    """Power and energy that have passed the heater's own lag."""

    def __init__(self, released: Floats, time: Floats, dt: float, lag: SensorLag) -> None:
        # The opening step is treated exactly, since the samples may be too far apart to trace it.
        self._time, self._step, self._lag = time, float(released[0]), lag
        later = lag.of_smooth(released - released[0], dt)
        self._later_energy = (np.cumsum(later) - later / 2) * dt
        self.power = self._step * lag.step(time) + later

    def energy(self, time: Floats) -> Floats:
        return self._step * self._lag.ramp(time) + np.interp(time, self._time, self._later_energy)


def smooth_power(heater: HeaterSignals, jumps: Sequence[int] = ()) -> tuple[Floats, Floats]:
    """The released power within the pulse, and its standard uncertainty from noise.

    A stretch is halved until a parabola fits it, so a square pulse or a ramp is one piece. None
    reaches across the samples `jumps`.
    """
    power = heater.power[heater.pulse.during]
    shared = correlation_length(heater.traces[0].values[heater.pulse.before]) ** 0.5
    smooth, u = power.copy(), np.full_like(power, white_noise(power))
    tolerance = _FLAT_ENOUGH * abs(power.mean())
    pieces = [(*ends, np.inf) for ends in pairwise([0, *jumps, len(power)])]
    while pieces:
        start, stop, around = pieces.pop()
        piece = power[start:stop]
        if len(piece) < _BLOCKS:
            continue
        x = np.linspace(-1, 1, len(piece))
        powers = np.array([np.ones_like(x), x, x * x])
        parabola = np.linalg.solve(powers @ powers.T, powers @ piece) @ powers
        # In a short piece, an edge would pass for noise.
        noise = min(white_noise(piece) * shared, 2 * around)
        if _fits(piece - parabola, noise, tolerance):
            smooth[start:stop] = parabola
            u[start:stop] = noise * np.sqrt(3 / len(piece))
        else:
            pieces += [(start, (start + stop) // 2, noise), ((start + stop) // 2, stop, noise)]
    return smooth, np.hypot(u, heater.u_level(smooth))


def _fits(residual: Floats, noise: float, tolerance: float) -> bool:
    starts = np.linspace(0, len(residual), _BLOCKS, endpoint=False).astype(int)
    counts = np.diff(starts, append=len(residual))
    means = np.add.reduceat(residual, starts) / counts
    blocks_fit = np.sum(means**2 / (noise**2 / counts + tolerance**2)) < _MISFIT
    # A slow edge is too brief to show in a block's mean.
    return bool(blocks_fit and np.abs(residual).max() < 7 * noise + 10 * tolerance)
