"""A film's response time, from pulses on its back in vacuum (Bloem 1986, section 4.2)."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from calibration.fits.film_response import DELAYS_PER_RESPONSE_TIME, FilmResponse
from calibration.fits.least_squares import rms, warn, weighted_mean
from calibration.fits.vacuum_pulses import (
    FittedRise,
    VacuumPulse,
    measure_each,
    one_thermometer,
)
from calibration.signals.lags import SensorLag
from rundata.base.errors import InputError
from rundata.base.units import Measured, format_quantity
from rundata.calibrations.models import Point, ResponseTime
from rundata.shot import Shot

_STRAIGHT_AFTER = 0.55  # response times: the rise is then within 0.1 % of one from its line
_U_LEAK = 0.1  # times the loss in one response time: where the leads draw heat is not known


@dataclass(frozen=True, eq=False)
class PulseFit:
    """One shot with its three estimates."""

    name: str
    thermometer: str
    resting: float
    record: FittedRise
    response_time: Measured  # with the uncertainty that this shot has alone
    shared_u: float  # from the lags and the leak that were taken out
    leak: float  # [1/s]
    from_delay: float | None = None
    from_ratio: tuple[float, float] | None = None


def fit_response_time(
    shots: Iterable[Shot], *, thermometer: str | None = None, heater_lag: float | None = None
) -> tuple[ResponseTime, list[FittedRise]]:
    """`heater_lag` is the response time of the heater on the sensor's back."""
    if heater_lag is not None and heater_lag < 0:
        raise InputError("A heater's response time cannot be negative.")
    fits = measure_each(
        shots,
        lambda shot: one_thermometer(shot, thermometer),
        lambda pulse: _fit_pulse(pulse, _heater_lag(pulse.shot, heater_lag)),
    )
    mean, outliers = weighted_mean(
        [fit.name for fit in fits],
        [fit.response_time for fit in fits],
        [fit.shared_u for fit in fits],
    )
    delays = [fit.from_delay for fit in fits if fit.from_delay]
    ratios = [end for fit in fits for end in fit.from_ratio or ()]
    calibration = ResponseTime.model_validate(
        {
            "sensor": fits[0].thermometer,
            "response_time": mean,
            "from_delay": _rounded(sum(delays) / len(delays)) if delays else None,
            "from_ratio": (_rounded(min(ratios)), _rounded(max(ratios))) if ratios else None,
            "range": (
                _rounded(min(fit.resting for fit in fits)),
                _rounded(max(fit.resting + fit.record.fitted.max() for fit in fits) + 1e-3),
            ),
            "rms": rms(np.concatenate([fit.record.rise - fit.record.fitted for fit in fits])),
            "points": [_point(fit, index in outliers) for index, fit in enumerate(fits)],
        }
    )
    return calibration, [fit.record for fit in fits]


def _heater_lag(shot: Shot, given: float | None) -> Measured:
    if given is not None:
        return Measured(given, getattr(given, "u", 0.0))
    lag = shot.rig.heater.response_time
    if lag and shot.rig.section.wetted_area:  # then it is the lag of the foil on the section
        warn(
            f"The {format_quantity(lag, 's')} of the section's heater are not taken out. If the "
            "heater on the sensor's back lags, give its response time with --heater-lag."
        )
        return Measured(0.0)
    return lag or Measured(0.0)


def _point(fit: PulseFit, outlier: bool) -> Point:
    low, high = fit.from_ratio or (None, None)
    numbers = {
        "T_K": fit.resting,
        "width_s": fit.record.width,
        "rise_K": fit.record.fitted.max(),
        "response_time_s": fit.response_time,
        "u_response_time_s": fit.response_time.u,
        "from_delay_s": fit.from_delay,
        "from_ratio_low_s": low,
        "from_ratio_high_s": high,
    }
    point: Point = {"shot": fit.name}
    point |= {key: _rounded(value) for key, value in numbers.items() if value is not None}
    return point | {"outlier": True} if outlier else point


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _fit_pulse(pulse: VacuumPulse, heater_lag: Measured) -> PulseFit:
    pulse.require_lasting_rise()
    bandwidth = pulse.signal.channel.bandwidth
    if bandwidth is None:
        warn(
            f"{pulse.shot.rig.origin}: channels.{pulse.thermometer} states no bandwidth, so the "
            "amplifier's lag stays in the response time. Add it."
        )
    model = FilmResponse(pulse, SensorLag(heater_lag, bandwidth))
    unknowns, u_log_tau = model.fit()
    tau = model.guess * math.exp(unknowns[0])
    if tau < 2 * pulse.shot.record.dt or u_log_tau > 0.3:
        raise pulse.unusable(
            "no response time shows beyond the noise, the sampling and the lags that are taken "
            "out. Sample faster, and check the bandwidth and the heater's response time."
        )
    resting, fitted = (part[model.used] for part in model.terms(unknowns))
    rise = model.temperature[model.used] - resting
    if np.std(rise - fitted) > max(2 * model.noise, 0.003 * fitted.max()):
        warn(
            f"{pulse.shot.origin}: the response is not that of a slab heated from its back, so "
            "the response time is in doubt. Look at the residuals with --plot."
        )
    u_pole = model.lags.pole * bandwidth.u / bandwidth if bandwidth else 0.0
    leak = unknowns[1] / model.span
    u_lags = DELAYS_PER_RESPONSE_TIME * math.hypot(heater_lag.u / 2, u_pole)
    fit = PulseFit(
        pulse.name,
        pulse.thermometer,
        float(np.interp(0, model.time[model.used], resting)),
        FittedRise(model.width, model.time[model.used] - model.edges[0], rise, fitted),
        Measured(tau, tau * u_log_tau),
        shared_u=math.hypot(u_lags, _U_LEAK * leak * tau**2),
        leak=leak,
    )
    # The simple estimates assume a constant heat capacity.
    unbent = dataclasses.replace(
        fit, record=dataclasses.replace(fit.record, rise=model.unbent(unknowns)[model.used])
    )
    return dataclasses.replace(
        fit, from_delay=_from_delay(unbent, model.lags), from_ratio=_from_ratio(unbent, model)
    )


def _from_delay(fit: PulseFit, lags: SensorLag) -> float | None:
    """Six times where the straight part meets the baseline. A short pulse has no such part."""
    begins = _STRAIGHT_AFTER * fit.response_time + lags.memory / 3
    straight = (fit.record.time > begins) & (fit.record.time < fit.record.width)
    if fit.record.width < 1.5 * begins or straight.sum() < 5:
        return None
    # The leak would bend the line, so put back what it took.
    unleaked = fit.record.rise + fit.leak * cumulative_trapezoid(
        fit.record.rise * (fit.record.time > 0), fit.record.time, initial=0
    )
    slope, intercept = np.polyfit(fit.record.time[straight], unleaked[straight], 1)
    delay = -intercept / slope - lags.delay
    return DELAYS_PER_RESPONSE_TIME * float(delay) if delay > 0 else None


def _from_ratio(fit: PulseFit, model: FilmResponse) -> tuple[float, float] | None:
    """From the rise at the pulse's end over the final rise (Bloem, eq. 4.12, with the lags).

    The final rise lies between the peak and the decay extended back, which gives an interval.
    """
    end, reach = fit.record.width + model.lags.delay, fit.response_time / 8
    near = np.abs(fit.record.time - end) < min(reach, fit.record.width / 3)
    decay = (fit.record.time > end + fit.response_time + model.lags.memory / 2) & (
        fit.record.rise > 0
    )
    if not near.any() or decay.sum() < 10:
        return None
    extended = math.exp(
        np.polyfit(fit.record.time[decay] - end, np.log(fit.record.rise[decay]), 1)[1]
    )
    peak = fit.record.rise[
        np.abs(fit.record.time - fit.record.time[np.argmax(fit.record.fitted)]) <= reach
    ].mean()

    def excess(log_tau: float, final: float) -> float:
        without_leak = model.shape(np.array([log_tau, 0, 0, 0]))[model.used]
        return float(without_leak[near].mean() - fit.record.rise[near].mean() / final)

    low, high = (math.log(fit.response_time / model.guess) + step for step in (-2, 2))
    ends = []
    for final in (peak, extended):
        if excess(low, final) * excess(high, final) >= 0:
            return None
        ends.append(model.guess * math.exp(brentq(excess, low, high, args=(final,), xtol=1e-4)))
    return min(ends), max(ends)
