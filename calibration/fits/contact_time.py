"""The pole that a layer of glue or grease puts in front of a thermometer.

It arises when the thermometer is mounted, so it is measured in place: a pulse on the evacuated
section raises the wall along a known curve, and the pole is what the reading lags beyond the
stated lags of sensor, amplifier and heater.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calibration.fits.least_squares import rms, warn, weighted_mean
from calibration.fits.relaxation import Relaxation, fit_relaxation
from calibration.fits.vacuum_pulses import FittedRise, VacuumPulse, measure_each, one_thermometer
from calibration.signals.lags import SensorLag
from rundata.base.quantities import ZERO
from rundata.base.units import Measured
from rundata.calibrations.models import Point, ResponseTime
from rundata.shot import Shot

_REACH = 6  # pulse widths that are fitted: a longer tail would only coarsen the fit's time step


@dataclass(frozen=True, eq=False)
class _ContactFit:
    name: str
    thermometer: str
    relaxation: Relaxation
    contact_time: Measured
    shared_u: float  # from the lags that were taken out
    response_time: Measured  # as the rig states it


def fit_contact_time(
    shots: Iterable[Shot], *, thermometer: str | None = None
) -> tuple[ResponseTime, list[FittedRise]]:
    """The calibration also holds the response time that the rig stated, on which it rests."""
    fits = measure_each(shots, lambda shot: one_thermometer(shot, thermometer), _fit_pulse)
    mean, outliers = weighted_mean(
        [fit.name for fit in fits], [fit.contact_time for fit in fits], [f.shared_u for f in fits]
    )
    records = [fit.relaxation.record for fit in fits]
    calibration = ResponseTime.model_validate(
        {
            "sensor": fits[0].thermometer,
            "response_time": fits[0].response_time,
            "contact_time": mean,
            "rms": rms(np.concatenate([record.rise - record.fitted for record in records])),
            "points": [_point(fit, index in outliers) for index, fit in enumerate(fits)],
        }
    )
    return calibration, records


def _fit_pulse(pulse: VacuumPulse) -> _ContactFit:
    channel, rig = pulse.signal.channel, pulse.shot.rig
    slabs = {f"channels.{pulse.thermometer}": channel.lag, "heater": rig.heater.response_time}
    for table, lag in slabs.items():
        if lag is None:
            warn(f"{rig.origin}: {table} states no response_time, so the contact time includes it.")
    known = SensorLag(channel.lag, channel.bandwidth)
    reach = _REACH * (pulse.heater.pulse.width + known.delay)
    fit = fit_relaxation(pulse, known, None, with_lag=True, reach=reach)
    contact, dt = fit.lag or ZERO, pulse.shot.record.dt
    if contact < 2 * math.hypot(contact.u, dt / 2):
        raise pulse.unusable(
            "no contact time shows beyond the noise, the sampling and the stated lags. If you "
            "expect one, sample faster, and check the response times in the rig."
        )
    u_pole = known.pole * channel.bandwidth.u / channel.bandwidth if channel.bandwidth else 0.0
    u_slabs = [lag.u / 2 for lag in slabs.values() if lag]
    # The heater switched anywhere within a sample interval, and alike in every shot.
    shared_u = math.hypot(*u_slabs, u_pole, dt / math.sqrt(12))
    return _ContactFit(pulse.name, pulse.thermometer, fit, contact, shared_u, channel.lag or ZERO)


def _point(fit: _ContactFit, outlier: bool) -> Point:
    numbers = {
        "T_K": fit.relaxation.bath,
        "width_s": fit.relaxation.record.width,
        "rise_K": fit.relaxation.highest - fit.relaxation.bath,
        "contact_time_s": fit.contact_time,
        "u_contact_time_s": fit.contact_time.u,
    }
    point: Point = {"shot": fit.name} | {key: float(f"{x:.4g}") for key, x in numbers.items()}
    return point | {"outlier": True} if outlier else point
