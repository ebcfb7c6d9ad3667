"""The predicted peak in a liquid that boils, and under a film of vapour in any bath."""

import math

import numpy as np

from cryophysics.correlations.pool_boiling import Pool
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import heating_curve
from daq.drive import Demand
from rundata.base.arrays import Floats
from rundata.plan.shapes.shape import PulseShape
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

# A step can go straight to film boiling at far less than the steady peak flux.
_TRUSTED = 0.3  # of Zuber's flux
_SUPERHEAT_MARGIN = 2.0  # nucleate boiling depends on the surface by this factor
_STILL_LIQUID = 1.01  # of the boiling point, since gauges differ
_RISES = np.r_[0, np.geomspace(1e-4, 1e4, 3000)]  # [K]
_STEPS = 400


def nucleate_limit(rig: Rig, conditions: Conditions) -> tuple[float, float]:
    """The flux up to which the liquid is trusted to wet the wall, and the wall's temperature then.

    The flux is zero in a gas, and where a gap or a duct traps the vapour.
    InputError if the state is beyond the fluid's tables.
    """
    fluid, bath = fluid_named(rig.fluid_name), conditions.bulk_temperature or 0.0
    pool = Pool(fluid.name, conditions.pressure or fluid.boiling_pressure(bath))
    boiling = float(pool.saturation.temperature)
    if bath > _STILL_LIQUID * boiling or rig.section.gap or rig.section.duct_length:
        return 0.0, bath
    if fluid.holds("convection"):
        wetted = boiling + _SUPERHEAT_MARGIN * pool.peak_superheat
    else:  # no liquid wets a wall above its critical temperature
        wetted = fluid.boiling_temperature(fluid.critical_pressure)
    return _TRUSTED * float(pool.peak_flux), max(float(wetted), bath)


def steady_film(rig: Rig, demand: Demand, bath: float, start: float) -> float:
    """[K], the first from `start` up at which `film_boiling_h` carries off the highest power."""
    conductance = (rig.heater.film_boiling_h or 0.0) * (rig.section.wetted_area or 0.0)
    temperatures = start + _RISES
    surplus = demand.power * demand.load.growth(temperatures) - conductance * (temperatures - bath)
    return _first_balance(surplus, temperatures)


def peak_under_film(
    rig: Rig, demand: Demand, pulse: PulseShape, bath: float, start: float, since: float
) -> float:
    """[K], for a wall that is at `start` at the time `since`, and then has `film_boiling_h`."""
    conductance = (rig.heater.film_boiling_h or 0.0) * (rig.section.wetted_area or 0.0)
    rises, heat = heating_curve(heat_capacity_of(rig, "to bound the wall"), start, _RISES)
    growth, loss = demand.load.growth(start + rises), conductance * (start + rises - bath)
    times = pulse.times(max(_STEPS // pulse.pulses, 2))
    times = np.r_[since, times[times > since]]
    energies = demand.power * np.diff([pulse.energy(time) for time in times])
    stored = most = 0.0
    for step, energy in zip(np.diff(times), energies, strict=True):
        # An implicit step: the coolest wall at which the heat balances.
        stored = _first_balance(stored + energy * growth - step * loss - heat, heat)
        most = max(most, stored)
    return start + float(np.interp(most, heat, rises, right=math.inf))


def _first_balance(surplus: Floats, values: Floats) -> float:
    """The value at which the surplus first falls to zero; infinite if it never does."""
    if not (surplus <= 0).any():
        return math.inf
    balanced = int(np.argmax(surplus <= 0))
    near = slice(max(balanced - 1, 0), balanced + 1)
    return float(np.interp(0.0, -surplus[near], values[near]))
