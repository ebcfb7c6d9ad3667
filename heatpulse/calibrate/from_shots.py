"""Calibrations from pulses in vacuum."""

import datetime
from collections.abc import Iterable, Iterator, Sequence

from calibration.fits.heat_capacity import fit_heat_capacity
from calibration.fits.response_time import fit_response_time
from heatpulse.api.reading import RigLike, SourcesLike, shots_of
from heatpulse.calibrate.fit import Fit, signed
from rundata.calibrations.models import HeatCapacity, ResponseTime
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.shot import Shot


def response_time(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    thermometer: str | None = None,
    heater_lag: float | None = None,
    sensor: str | None = None,
    date: datetime.date | str | None = None,
    options: ReadOptions = AS_FOUND,
) -> Fit[ResponseTime]:
    """Fit a film's response time to square pulses on its back.

    `heater_lag` [s] is the response time of the heater there. The rig's own counts only if the rig
    has no section for it to belong to.
    """
    dates: list[datetime.date] = []
    shots = _noting_dates(shots_of(sources, rig, options), dates)
    calibration, pulses = fit_response_time(shots, thermometer=thermometer, heater_lag=heater_lag)
    return Fit(signed(calibration, sensor, date or max(dates, default=None)), pulses)


def heat_capacity(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    powers: Sequence[int] = (1, 3),
    thermometer: str | None = None,
    sensor: str | None = None,
    date: datetime.date | str | None = None,
    options: ReadOptions = AS_FOUND,
) -> Fit[HeatCapacity]:
    """Fit mc_p as a sum of these powers of T to small pulses on the evacuated section."""
    dates: list[datetime.date] = []
    shots = _noting_dates(shots_of(sources, rig, options), dates)
    calibration = fit_heat_capacity(shots, powers=powers, thermometer=thermometer)
    return Fit(signed(calibration, sensor or "section", date or max(dates, default=None)))


def _noting_dates(shots: Iterable[Shot], dates: list[datetime.date]) -> Iterator[Shot]:
    for shot in shots:
        if shot.taken_at:
            dates.append(shot.taken_at.date())
        yield shot
