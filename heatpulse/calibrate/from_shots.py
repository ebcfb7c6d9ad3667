"""Calibrations from pulses in vacuum."""

import datetime
from collections.abc import Iterable, Iterator, Sequence

from calibration.fits.contact_time import fit_contact_time
from calibration.fits.heat_capacity import fit_heat_capacity
from calibration.fits.response_time import fit_response_time
from heatpulse.api.reading import RigLike, SourcesLike, shots_of
from heatpulse.calibrate.fit import Date, Fit, K, signed
from rundata.base.errors import InputError
from rundata.calibrations.models import HeatCapacity, ResponseTime
from rundata.shot import Shot
from rundata.tables.options import AS_FOUND, ReadOptions


def response_time(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    heater_lag: float | None = None,
    contact: bool = False,
    sensor: str | None = None,
    date: Date = None,
    options: ReadOptions = AS_FOUND,
) -> Fit[ResponseTime]:
    """Fit a film's response time to square pulses on its back. `sensor` picks its channel.

    `heater_lag` [s] is the response time of the heater there. The rig's own counts only if the rig
    has no section for it to belong to.

    With `contact`, the pulses are on the evacuated section, and the mounted sensor's contact time
    is fitted instead.
    """
    shots = _Noted(shots_of(sources, rig, options))
    if not contact:
        calibration, pulses = fit_response_time(shots, thermometer=sensor, heater_lag=heater_lag)
    elif heater_lag is None:
        calibration, pulses = fit_contact_time(shots, thermometer=sensor)
    else:
        raise InputError(
            "A contact time is measured with the section's own heater. Leave out --heater-lag, "
            "and state heater.response_time in the rig."
        )
    return Fit(shots.signed(calibration, None, date), pulses)


def heat_capacity(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    powers: Sequence[int] = (1, 3),
    sensor: str | None = None,
    date: Date = None,
    options: ReadOptions = AS_FOUND,
) -> Fit[HeatCapacity]:
    """Fit mc_p as a sum of these powers of T to pulses on the evacuated section.

    A short pulse is taken as adiabatic, and any other as a relaxation; each point names its method.
    Every wall thermometer gives points, unless `sensor` picks one.
    """
    shots = _Noted(shots_of(sources, rig, options))
    calibration, pulses = fit_heat_capacity(shots, powers=powers, thermometer=sensor)
    return Fit(shots.signed(calibration, "section", date), pulses)


class _Noted:
    """Passes shots on one at a time, and notes when and on what they were taken."""

    def __init__(self, shots: Iterable[Shot]) -> None:
        self._shots = shots
        self._dates: list[datetime.date] = []
        self._simulated = False

    def __iter__(self) -> Iterator[Shot]:
        for shot in self._shots:
            self._dates += [shot.taken_at.date()] if shot.taken_at else []
            self._simulated |= shot.simulated
            yield shot

    def signed(self, calibration: K, sensor: str | None, date: Date) -> K:
        marked = calibration.replace(simulated=self._simulated or None)
        return signed(marked, sensor, date or max(self._dates, default=None))
