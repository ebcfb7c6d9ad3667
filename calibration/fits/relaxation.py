"""Heat capacity, heat leak and bath from one pulse: C dT/dt = P − G (T − T_b), fitted whole."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares

from calibration.fits.capacity_point import CapacityPoint
from calibration.fits.least_squares import warn
from calibration.fits.vacuum_pulses import FittedRise, VacuumPulse, effective_noise
from calibration.signals.lags import SensorLag
from rundata.base.arrays import Floats, block_means
from rundata.base.units import Measured

_MOST_BLOCKS = 1000  # samples are averaged in blocks, for speed
_FEWEST_BLOCKS = 20
_STEP = 1e-4  # of a term, for its derivative
# An rms misfit of this share of the rise, beyond the noise, gets a warning; twice it is refused.
_POOR_FIT = 0.015
_USELESS = 0.3  # relative uncertainty of C


@dataclass(frozen=True)
class _Terms:
    """The model's unknowns, each scaled to be of order one. The first three are always fitted.

    The others are the usual ways in which a real calorimeter departs from the model. Of each that
    is not fitted, we count as uncertainty how far the result would move if it were.
    """

    log_capacity: float = 0.0
    leak: float = 0.0
    bath: float = 0.0
    lag: float = 0.0
    capacity_slope: float = 0.0  # C changes with T
    leak_slope: float = 0.0  # G changes with T
    drift: float = 0.0  # of the bath
    unsettled: float = 0.0  # the record starts away from the bath
    overshoot: float = 0.0  # the thermometer is warmer than the sample while the heater is on


_LIMITS = {
    "log_capacity": (-9.0, 3.0),
    "leak": (-1.0, 1e4),
    "bath": (-3.0, 3.0),
    "lag": (1e-7, 0.5),
    "capacity_slope": (-3.0, 3.0),  # e-folds over the rise
    "leak_slope": (-1.0, 1.0),
    "drift": (-0.2, 0.2),  # shares of the rise: beyond a fifth, this is no relaxation pulse
    "unsettled": (-0.2, 0.2),
    "overshoot": (-0.2, 0.2),
}


class _Model:
    """`lags` are those that are known: the thermometer's and the heater's."""

    def __init__(
        self, pulse: VacuumPulse, lags: Sequence[SensorLag], exponent: float, reach: float
    ) -> None:
        record = pulse.shot.record
        time = record.time - pulse.heater.pulse.start
        near = np.flatnonzero(np.abs(time) <= reach)
        size = math.ceil(len(near) / _MOST_BLOCKS)
        self.time, power, reading = (
            block_means(each[near], size)
            for each in (time, pulse.heater.power, pulse.signal.temperature)
        )
        self.power, self.known = np.nan_to_num(power), np.isfinite(reading)
        self.reading, self.dt = reading[self.known], size * record.dt
        if len(self.reading) < _FEWEST_BLOCKS:
            raise pulse.unusable("it has too few samples for a fit.")
        self.start = float(self.reading[0])
        self.rise = float(np.quantile(self.reading, 0.98)) - self.start
        pulse.require_rise(self.rise, size)
        self.middle, self._exponent, self._lags = self.start + self.rise / 2, exponent, lags
        self.span = float(self.time[-1] - self.time[0])
        self._energy = float(self.power.sum()) * self.dt

    def capacity(self, terms: _Terms) -> float:
        return self._energy / self.rise * math.exp(terms.log_capacity)

    def capacity_at(self, terms: _Terms, kelvin: float) -> float:
        bent: float = max(kelvin / self.middle, 0.1) ** self._exponent
        return self.capacity(terms) * bent * math.exp(terms.capacity_slope * self._warmer(kelvin))

    def _warmer(self, kelvin: float) -> float:
        return min(max((kelvin - self.middle) / self.rise, -2.0), 2.0)

    def leak(self, terms: _Terms) -> float:
        return self._energy / self.rise / self.span * terms.leak

    def bath(self, terms: _Terms) -> float:
        return self.start + self.rise * terms.bath

    def predicted(self, terms: _Terms) -> Floats:
        """The thermometer's readings."""
        leak, bath = self.leak(terms), self.bath(terms)
        now, change = bath + self.rise * terms.unsettled, 0.0
        drift = self.rise * terms.drift * self.dt / self.span
        temperatures = [now]
        for power in ((self.power[1:] + self.power[:-1]) / 2).tolist():
            midway = now + change / 2
            c = self.capacity_at(terms, midway)
            g = leak * math.exp(terms.leak_slope * self._warmer(midway))
            bath += drift
            change = (power - g * (now - bath)) / (c / self.dt + max(g, 0.0) / 2)
            now += change
            temperatures.append(now)
        read = np.array(temperatures)
        read += self.rise * terms.overshoot * self.power / self.power.max()
        for lag in (*self._lags, SensorLag(contact_time=terms.lag * self.span)):
            read = lag.of_smooth(read, self.dt)
        return np.asarray(read[self.known])

    def first_guess(self) -> _Terms:
        """From the integrated balance, E = C ΔT + G ∫ΔT dt, which is linear."""
        time, rise = self.time[self.known], (self.reading - self.start) / self.rise
        energy = cumulative_trapezoid(self.power, self.time, initial=0)[self.known] / self._energy
        design = np.column_stack([rise, cumulative_trapezoid(rise, time, initial=0) / self.span])
        capacity, leak = np.linalg.lstsq(design, energy)[0]
        return _Terms(math.log(max(capacity, 1e-3)), float(np.clip(leak, 0.0, 1e3)))

    def slopes(self, terms: _Terms, names: Sequence[str]) -> Floats:
        base = self.predicted(terms)
        moved = (dataclasses.replace(terms, **{n: getattr(terms, n) + _STEP}) for n in names)
        return np.column_stack([(self.predicted(each) - base) / _STEP for each in moved])


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One fitted pulse. The capacity is that at the middle of the rise."""

    bath: float
    highest: float
    capacity: Measured
    mean_capacity: float  # over the rise
    leak: Measured
    lag: Measured | None  # a pole beyond the known lags, if it was fitted
    by_delay: float  # the relative change of the capacity with each second of unknown delay
    record: FittedRise


def relaxation_point(pulse: VacuumPulse, exponent: float | None) -> CapacityPoint:
    """A thermometer's lag is fitted where the rig states none."""
    channel, heater_lag = pulse.signal.channel, pulse.shot.rig.heater.response_time
    unstated = channel.lag is None and channel.contact_time is None
    fit = fit_relaxation(pulse, SensorLag.of(channel), exponent, with_lag=unstated)
    u_delay = math.hypot(
        *(lag.u / 2 for lag in (channel.lag, heater_lag) if lag),
        channel.contact_time.u if channel.contact_time else 0.0,
    )
    # The heater switched anywhere within a sample interval.
    u_edges = pulse.shot.record.dt / math.sqrt(12) * (not unstated)
    return CapacityPoint(
        pulse.label,
        "relaxation",
        fit.bath,
        fit.highest,
        fit.mean_capacity * (fit.highest - fit.bath),
        fit.capacity.u / fit.capacity,
        pulse.heater.u_power | {"lags": fit.by_delay * math.hypot(u_delay, u_edges)},
        pulse.shifts(fit.bath, fit.highest),
        fit.leak,
        fit.lag if fit.lag and fit.lag > pulse.shot.record.dt / 10 else None,
        fit.record,
    )


def fit_relaxation(
    pulse: VacuumPulse,
    sensor_lag: SensorLag,
    exponent: float | None,
    *,
    with_lag: bool,
    reach: float = math.inf,
) -> Relaxation:
    """The record starts at the bath's temperature, and is fitted up to `reach` [s] from the pulse.

    Within the rise, C goes as T to the `exponent`. If that is None, its slope is fitted.
    """
    lags = sensor_lag, SensorLag(pulse.shot.rig.heater.response_time)
    model = _Model(pulse, lags, exponent or 0.0, reach)
    free = ("log_capacity", "leak", "bath", *["lag"] * with_lag)
    free += ("capacity_slope",) * (exponent is None)
    terms = _solved(model, free)
    fitted = model.predicted(terms)
    residuals = model.reading - fitted
    slopes = model.slopes(terms, free)
    influence = np.linalg.pinv(slopes)
    departures = [
        _shift_if_fitted(model.slopes(terms, [name]), max(_LIMITS[name]), slopes, residuals)
        for name in _LIMITS
        if name not in free
    ]
    from_noise = effective_noise(residuals) * np.linalg.norm(influence, axis=1)
    u = dict(zip(free, np.hypot(from_noise, np.linalg.norm(departures, axis=0)), strict=True))
    capacity, bath, highest = model.capacity(terms), model.bath(terms), float(fitted.max())
    _judge(pulse, residuals / model.rise, u["log_capacity"])
    time, kelvin = model.time[model.known], np.linspace(bath, highest, 33)
    return Relaxation(
        bath,
        highest,
        Measured(capacity, capacity * u["log_capacity"]),
        float(np.mean([model.capacity_at(terms, each) for each in (kelvin[1:] + kelvin[:-1]) / 2])),
        Measured(model.leak(terms), model.leak(_Terms(leak=u["leak"]))),
        Measured(terms.lag * model.span, u["lag"] * model.span) if with_lag else None,
        float(influence[0] @ np.gradient(fitted, time)),
        FittedRise(pulse.heater.pulse.width, time, model.reading - bath, fitted - bath),
    )


def _shift_if_fitted(column: Floats, limit: float, slopes: Floats, residuals: Floats) -> Floats:
    """How far the fitted terms would move if one more, up to its limit, were fitted with them."""
    *shifts, term = np.linalg.lstsq(np.hstack([slopes, column]), residuals)[0]
    return np.asarray(np.array(shifts) * limit / max(abs(term), limit))


def _solved(model: _Model, free: tuple[str, ...]) -> _Terms:
    guess = dataclasses.replace(model.first_guess(), lag=0.01 * ("lag" in free))

    def terms(values: Floats) -> _Terms:
        return _Terms(**dict(zip(free, values.tolist(), strict=True)))

    def residuals(values: Floats) -> Floats:
        return np.asarray((model.predicted(terms(values)) - model.reading) / model.rise)

    def jacobian(values: Floats) -> Floats:
        return model.slopes(terms(values), free) / model.rise

    found = least_squares(
        residuals,
        [getattr(guess, name) for name in free],
        jacobian,
        tuple(np.transpose([_LIMITS[name] for name in free])),
        ftol=1e-6,
    )
    return terms(found.x)


def _judge(pulse: VacuumPulse, residuals: Floats, u_capacity: float) -> None:
    """The residuals are shares of the rise."""
    misfit = math.sqrt(max(np.var(residuals) - np.var(np.diff(residuals)) / 2, 0.0))
    if u_capacity > _USELESS and pulse.heater.pulse.truncated:
        raise pulse.unusable(
            "heating alone does not fix the heat capacity. Record the cooling too."
        )
    if misfit > 2 * _POOR_FIT or u_capacity > _USELESS:
        raise pulse.unusable(
            "one heat capacity with one leak does not describe the record, or the heat leaks away "
            "as fast as it comes. Is the section evacuated?"
        )
    if misfit > _POOR_FIT:
        warn(
            f"{pulse.label}: one heat capacity with one leak misses the record by {misfit:.1%} of "
            "its rise, so the result may be off by more than its uncertainty. Look at the "
            "residuals with --plot."
        )
