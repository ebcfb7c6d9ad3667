"""From the wetted face's temperature and heat to h(t), with every uncertainty carried along."""

import numpy as np

from calibration.signals.sensor import WallSignal
from reduction.flags import Flag
from reduction.result import RANDOM_SOURCES, Budget, Curve
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.wall import Face, FaceShift
from rundata.base.arrays import Floats, Mask

_MEANINGFUL_RISE = 5.0  # times its own random uncertainty
_MOST_WIDENING = 10.0
_BRIDGED = 10  # samples


def heat_transfer(
    gram: Thermogram[WallSignal], face: Face, area: float, unusable: Mask, flags: tuple[Flag, ...]
) -> Curve:
    """h = heat / (A (T − T_b)) (Bloem 1986, eq. 6.2)."""
    heat, rise, nodes, time = face.heat, face.temperature - gram.bulk, face.nodes, gram.time
    parts = {
        source: _uncertainties(shifts, heat[nodes], rise[nodes])
        for source, shifts in face.shifts.items()
    }
    u_temperature, u_rise, u_heat, u_h = ({s: p[i] for s, p in parts.items()} for i in range(4))

    if face.at_sensor is not None:
        # A modelled rise may be as uncertain as it is large, and h is not linear in it. With this
        # factor, 2u still reaches the h of a rise that is 2u lower.
        lower = rise[nodes] - 2 * np.linalg.norm([*u_rise.values()], axis=0)
        factor = rise[nodes] / np.maximum(lower, np.abs(rise[nodes]) / _MOST_WIDENING + 1e-300)
        u_h = {source: u * np.abs(factor) for source, u in u_h.items()}

    def everywhere(sources: list[Floats]) -> Floats:
        total = np.sqrt(np.sum(np.square(sources), axis=0))
        known = np.isfinite(total)
        if not known.any():
            return np.full_like(time, np.nan)
        return np.asarray(np.interp(time, time[nodes[known]], total[known]))

    random = everywhere([u_rise[source] for source in RANDOM_SOURCES if source in u_rise])
    too_small = ~(rise > np.maximum(_MEANINGFUL_RISE * random, face.least_rise))
    no_power = gram.heater.clipped[gram.span]
    conductance = np.where(unusable | too_small | no_power, np.nan, area * rise)
    h = heat / conductance
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.where(np.isnan(h[nodes]), np.nan, 1 / np.abs(heat[nodes]))
    blank = np.where(unusable | np.isnan(rise), np.nan, 1.0)
    return Curve(
        time=time,
        temperature=face.temperature * blank,
        u_temperature=everywhere(list(u_temperature.values())) * blank,
        released_flux=np.where(no_power, np.nan, face.released_power / area),
        heat_flux=np.where(no_power, np.nan, heat / area * blank),
        h=h,
        u_h=everywhere(list(u_h.values())) / conductance,
        bulk_temperature=gram.bulk,
        budget=Budget(
            time[nodes],
            {source: u * blank[nodes] for source, u in u_temperature.items()},
            {source: u * scale for source, u in u_h.items()},
            {source: u / area * blank[nodes] for source, u in u_heat.items()},
        ),
        flags=flags,
        energy_to_fluid=None
        if face.energy is None
        else _energy(face.energy, blank, no_power) / area,
    )


def _energy(energy: Floats, blank: Floats, no_power: Mask) -> Floats:
    """It bridges the few unread samples at a switch, and ends where the power is unknown."""
    read = np.cumsum(np.pad(np.isfinite(blank), (_BRIDGED + 1, _BRIDGED)))
    near = read[2 * _BRIDGED + 1 :] > read[: len(blank)]
    return np.where(near & (no_power.cumsum() == 0), energy, np.nan)


def _uncertainties(shifts: list[FaceShift], heat: Floats, rise: Floats) -> Floats:
    """To first order, those of T, of the rise, of the heat and of h.

    That of h is in watts, which stays smooth as T → T_b.
    """
    conductance = np.divide(heat, rise, out=np.full_like(rise, np.nan), where=rise > 0)
    variance = np.zeros((4, len(rise)))
    for shift in shifts:
        temperature = np.zeros((1, len(rise))) + shift.temperature
        warmer = temperature - shift.bulk
        flow = np.zeros_like(warmer) + shift.heat
        errors = temperature, warmer, flow, flow - conductance * warmer
        for total, rows in zip(variance, errors, strict=True):
            total += np.einsum("ij,ij->j", rows, rows)
    return np.sqrt(variance)
