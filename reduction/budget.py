"""From a method's estimate of the wall to h(t), with every doubt carried along."""

from typing import Protocol

import numpy as np

from calibration.curves.heat_capacity import HeatCapacityCurve
from calibration.signals.pulse import HeaterSignals
from reduction.flags import Flag
from reduction.result import RANDOM_SOURCES, Budget, Curve
from reduction.thermogram import Shift, WallEstimate
from rundata.base.arrays import Floats, Mask
from rundata.base.units import Measured

_MEANINGFUL_RISE = 5.0  # times its own random uncertainty
_KELVIN_STEP = 1e-3


class Observation(Protocol):
    """A pulse as a thermometer, or a sample that is its own, saw it."""

    @property
    def time(self) -> Floats: ...
    @property
    def bulk(self) -> float: ...
    @property
    def heater(self) -> HeaterSignals: ...
    def shifts(self, temperature: Floats) -> dict[str, Floats]: ...


def heat_transfer(
    gram: Observation,
    wall: WallEstimate,
    area: Measured,
    capacity: HeatCapacityCurve,
    unusable: Mask,
    flags: tuple[Flag, ...],
) -> Curve:
    """h = (P − mc_p dT/dt) / (A (T − T_b)) (Bloem 1986, eqs. 6.2 and 6.3)."""
    heat = wall.wall_power - capacity.value(wall.temperature) * wall.rate
    rise = wall.temperature - gram.bulk
    nodes, time = wall.nodes, gram.time
    shifts = {**wall.shifts, **_stated_shifts(gram, wall, heat, area, capacity)}
    propagate = _Propagation(wall, heat[nodes], rise[nodes], capacity)
    parts = {source: propagate(each) for source, each in shifts.items()}
    u_temperature, u_rise, u_heat = ({s: p[i] for s, p in parts.items()} for i in range(3))

    def everywhere(sources: list[Floats]) -> Floats:
        total = np.sqrt(np.sum(np.square(sources), axis=0))
        known = np.isfinite(total)
        if not known.any():
            return np.full_like(time, np.nan)
        return np.asarray(np.interp(time, time[nodes[known]], total[known]))

    too_small = ~(
        rise > _MEANINGFUL_RISE * everywhere([u_rise[source] for source in RANDOM_SOURCES])
    )
    no_power = gram.heater.clipped[gram.heater.pulse.during]
    conductance = np.where(unusable | too_small | no_power, np.nan, area * rise)
    h = heat / conductance
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.where(np.isnan(h[nodes]), np.nan, 1 / np.abs(heat[nodes]))
    blank = np.where(unusable | np.isnan(rise), np.nan, 1.0)
    return Curve(
        time=time,
        temperature=wall.temperature * blank,
        u_temperature=everywhere(list(u_temperature.values())) * blank,
        released_flux=np.where(no_power, np.nan, wall.released_power / area),
        heat_flux=np.where(no_power, np.nan, heat / area * blank),
        h=h,
        u_h=everywhere(list(u_heat.values())) / conductance,
        bulk_temperature=gram.bulk,
        budget=Budget(
            time[nodes],
            {source: u * blank[nodes] for source, u in u_temperature.items()},
            {source: u * scale for source, u in u_heat.items()},
        ),
        flags=flags,
    )


class _Propagation:
    """First-order errors at the nodes. That of h is in watts, which stays smooth as T → T_b."""

    def __init__(
        self, wall: WallEstimate, heat: Floats, rise: Floats, capacity: HeatCapacityCurve
    ) -> None:
        temperature = wall.temperature[wall.nodes]
        self._capacity = capacity.value(temperature)
        growth = (capacity.value(temperature + _KELVIN_STEP) - self._capacity) / _KELVIN_STEP
        self._storing = growth * wall.rate[wall.nodes]
        self._conductance = np.divide(heat, rise, out=np.full_like(rise, np.nan), where=rise > 0)
        self._zero = np.zeros((1, len(rise)))

    def __call__(self, shifts: list[Shift]) -> Floats:
        """The standard uncertainties of T, of the rise and of the heat that h stands for."""
        variance = np.zeros((3, self._zero.size))
        for shift in shifts:
            temperature = self._zero + shift.temperature
            rise = temperature - shift.bulk
            heat = shift.flux - self._capacity * shift.rate - self._storing * temperature
            for total, rows in zip(
                variance, (temperature, rise, heat - self._conductance * rise), strict=True
            ):
                total += np.einsum("ij,ij->j", rows, rows)
        return np.sqrt(variance)


def _stated_shifts(
    gram: Observation, wall: WallEstimate, heat: Floats, area: Measured, capacity: HeatCapacityCurve
) -> dict[str, list[Shift]]:
    """The doubts that the rig and the calibrations state, which are the same for any method."""
    nodes = wall.nodes
    temperature, rate, power = wall.temperature[nodes], wall.rate[nodes], wall.wall_power[nodes]
    shifts = {}
    # An error of the scale moves T and T_b together, and its slope stretches dT/dt.
    probes = np.concatenate((temperature, temperature + _KELVIN_STEP, [gram.bulk]))
    for source, rows in gram.shifts(probes).items():
        here, above = rows[:, : len(nodes)], rows[:, len(nodes) : -1]
        shifts[source] = [Shift(here, (above - here) / _KELVIN_STEP * rate, bulk=rows[:, -1:])]
    for source, doubt in gram.heater.u_power.items():
        if doubt:
            shifts[source] = [Shift(flux=doubt * power)]
    if area.u:
        shifts["wetted area"] = [Shift(flux=area.u / area * heat[nodes])]
    if len(rows := capacity.shifts(temperature)):
        shifts["heat capacity"] = [Shift(flux=rows * rate)]
    if doubt := gram.heater.pulse.u_start:
        bend, swell = (np.gradient(values, gram.time[nodes]) for values in (rate, power))
        shifts["time zero"] = [Shift(doubt * rate, doubt * bend, flux=doubt * swell)]
    return shifts
