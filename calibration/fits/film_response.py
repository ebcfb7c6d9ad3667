"""How a film answers a pulse on the back of its substrate, fitted to one record."""

import math

import numpy as np
from scipy.optimize import least_squares

from calibration.fits.vacuum_pulses import VacuumPulse, effective_noise
from calibration.signals.lags import SensorLag
from calibration.signals.noise import white_noise
from rundata.base.arrays import Floats, Mask

DELAYS_PER_RESPONSE_TIME = 6

_GRID = 4096
_LARGEST_DROOP = 0.03  # of the power, from one half of the pulse to the other


def film_rise(alpha: Floats) -> Floats:
    """The film's rise after a constant flux sets in on its back; alpha is t/τ (Bloem, eq. 4.7)."""
    n = np.arange(1, 16)
    early = alpha < 1.5  # later on the series is below 1e-7
    series = np.zeros_like(alpha)
    series[early] = np.exp(-np.outer(np.maximum(alpha[early], 0), (n * np.pi) ** 2)) @ (
        (-1.0) ** n / n**2
    )
    return np.where(alpha > 0.01, alpha - 1 / 6 - 2 / np.pi**2 * series, 0.0)


class FilmResponse:
    """The film's reading under a square pulse, with a leak, through the heater and the amplifier.

    The unknowns are ln τ, the leak per span, and each edge's shift in units of its uncertainty. The
    level, the drift and the rise with its square (mc_p grows with T) are linear, and solved for.
    """

    def __init__(self, pulse: VacuumPulse, lags: SensorLag) -> None:
        self.lags = lags
        self.edges, self._u_edges = _edges(pulse)
        self.width = float(self.edges[1] - self.edges[0])
        time, rise = pulse.smoothed(self.width / 20)
        half_way = time[np.argmax((rise > rise[time > self.width].max() / 2) & (time > 0))]
        delay = half_way - self.edges.mean() - lags.delay
        self.guess = DELAYS_PER_RESPONSE_TIME * max(delay, self.width / 50)
        self.span = min(5 * (self.width + self.guess + lags.delay), float(pulse.time[-1]))
        shown = np.abs(pulse.time) <= self.span
        self.time, self.temperature = pulse.time[shown], pulse.temperature[shown]
        self.used = np.ones(len(self.time), dtype=bool)
        self.noise = max(
            _scatter(self.temperature[self.time < 0]),
            white_noise(self.temperature),
            1e-5 * float(np.ptp(self.temperature)),
        )
        self._dt = pulse.shot.record.dt

    def shape(self, unknowns: Floats) -> Floats:
        """The rise at each sample, where without a leak it would end at one."""
        tau, leak = self.guess * math.exp(unknowns[0]), unknowns[1] / self.span
        points = int(np.clip(100 * self.span / self.guess, _GRID, 16 * _GRID))
        grid = np.linspace(0, 1.1 * self.span, points)
        gained = np.diff(tau * film_rise(grid / tau), prepend=0.0)
        kept = np.exp(-leak * grid) * np.cumsum(gained * np.exp(leak * (grid - grid[1] / 2)))
        step = self.lags.of_smooth(kept, grid[1])
        on, off = (
            np.interp(self.time - edge, grid, step, left=0.0)
            for edge in self.edges + unknowns[2:] * self._u_edges
        )
        return np.asarray((on - off) / self.width)

    def terms(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The resting level with its drift, and the rise above it, as best they fit."""
        shape = self.shape(unknowns)
        design = np.column_stack([np.ones_like(shape), self.time / self.span, shape, shape**2])
        linear = np.linalg.lstsq(design[self.used], self.temperature[self.used])[0]
        return design[:, :2] @ linear[:2], design[:, 2:] @ linear[2:]

    def unbent(self, unknowns: Floats) -> Floats:
        """The recorded rise as it would be with a constant heat capacity."""
        shape, (resting, fitted) = self.shape(unknowns), self.terms(unknowns)
        square = np.linalg.lstsq(np.column_stack([shape, shape**2]), fitted)[0][1]
        rise: Floats = self.temperature - resting - square * shape**2
        return rise

    def residuals(self, unknowns: Floats) -> Floats:
        resting, rise = self.terms(unknowns)
        return self.temperature - resting - rise

    def fit(self) -> tuple[Floats, float]:
        """The unknowns, and the standard uncertainty of ln τ. It leaves pick-up out of `used`."""
        # First without the samples that pick-up could spoil; then without those that it did.
        self.used = ~self._after_edges(np.full(2, self.guess / 8))
        unknowns, _ = self._solve(np.zeros(4), self.noise)
        self.used = ~self._after_edges(self._pick_up(self.residuals(unknowns)))
        unknowns, _ = self._solve(unknowns, self.noise)
        noise = effective_noise(self.residuals(unknowns)[self.used])
        return self._solve(unknowns, max(noise, self.noise))

    def _after_edges(self, spans: Floats) -> Mask:
        since = self.time[:, None] - self.edges
        return np.asarray(np.any((since > -self._dt / 2) & (since < spans), axis=1))

    def _pick_up(self, residuals: Floats) -> Floats:
        """For how long after each edge its spike lasts: twice as long as it stands out."""
        spoilt = np.abs(residuals) > 4 * np.std(residuals[self.used])
        since = np.abs(self.time[spoilt, None] - self.edges)
        lasting = np.where(since < min(self.guess / 6, self.width / 4), since, -np.inf)
        spans: Floats = 2 * lasting.max(axis=0, initial=-np.inf) + self._dt / 2
        return spans

    def _solve(self, start: Floats, noise: float) -> tuple[Floats, float]:
        def weighted(unknowns: Floats) -> Floats:
            return np.concatenate([self.residuals(unknowns)[self.used] / noise, unknowns[2:]])

        def jacobian(unknowns: Floats) -> Floats:
            # Steps far above the interpolation's roughness, which the default ones are not.
            steps, base = np.diag([1e-3, 1e-3, 1e-2, 1e-2]), weighted(unknowns)
            return np.column_stack([(weighted(unknowns + h) - base) / h.sum() for h in steps])

        bounds = ([-6, -1, -20, -20], [4, 30, 20, 20])
        found = least_squares(weighted, start, jacobian, bounds, ftol=1e-6)
        slopes = np.asarray(found.jac)
        return found.x, math.sqrt(np.linalg.pinv(slopes.T @ slopes)[0, 0])


def _scatter(quiet: Floats) -> float:
    index = np.arange(len(quiet))
    return float(np.std(quiet - np.polyval(np.polyfit(index, quiet, 1), index)))


def _edges(pulse: VacuumPulse) -> tuple[Floats, Floats]:
    """The edges of the square pulse of the same energy, and their uncertainties."""
    found, dt = pulse.heater.pulse, pulse.shot.record.dt
    time = pulse.shot.record.time - found.start
    inner = pulse.heater.power[(time > 0.2 * found.width) & (time < 0.8 * found.width)]
    halves = [half.mean() for half in np.array_split(inner, 2)] if len(inner) > 3 else []
    if not halves or np.ptp(halves) > _LARGEST_DROOP * inner.mean():
        raise pulse.unusable("the method needs a square pulse, at least ten samples long.")
    share = pulse.heater.power / inner.mean()
    edges = []
    for nominal, sign in ((0.0, -1), (found.width, 1)):
        near = np.abs(time - nominal) < max(0.2 * found.width, 2.1 * dt)
        within = time[near][-1 if sign < 0 else 0] - sign * dt / 2
        edges.append(within + sign * float(share[near].sum()) * dt)
    # The trigger is the likeliest start. It stays uncertain, since an error in it counts sixfold.
    triggered = not found.u_start and abs(edges[0]) < 0.6 * dt
    return np.array(edges) - edges[0] * triggered, dt / np.sqrt([12, 6])
