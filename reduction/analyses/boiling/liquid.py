"""The liquid around a heater, and where it boils."""

import math
from dataclasses import dataclass

from cryophysics.correlations.pool_boiling import Pool
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from reduction.analyses.analysis import UnsuitableError
from rundata.base.units import Measured
from rundata.rig.environments import surroundings
from rundata.shot import Shot, conditions_meant

_GRAVITY = 9.80665
_WARMEST = 1.05  # of its boiling point; what is warmer is no liquid
# Wetted metals carry more than this h [W/m²K] by the time that they are this warm [K].
_FILM_H, _FILM_SUPERHEAT = 6000.0, 10.0


@dataclass(frozen=True)
class Liquid:
    """`pressure` and `boiling_point` are those at the heater, under its head of liquid."""

    fluid: str
    pressure: float
    boiling_point: Measured
    pool: Pool | None  # the correlations, which are for a still liquid

    def film_superheat(self, flux: float) -> float:
        """A wall that is this far above the boiling point [K] at this flux is not wetted."""
        # Nucleation can be delayed far beyond the steady curve, but not beyond some 0.9 T_critical.
        fluid = fluid_named(self.fluid)
        critical = float(fluid.boiling_temperature(0.95 * fluid.critical_pressure))
        return max(0.9 * critical - self.boiling_point, film_superheat(flux))


def film_superheat(flux: float) -> float:
    """The most [K] that Kapitza's resistance explains at this flux, in helium."""
    return max(_FILM_SUPERHEAT, flux / _FILM_H)


def can_boil(shot: Shot) -> bool:
    """Whether the wall lies in a liquid other than He II, as far as the conditions tell."""
    conditions, fluid = shot.conditions, fluid_named(shot.rig.fluid_name)
    bulk, pressure = conditions.bulk_temperature, conditions.pressure
    if not surroundings(conditions).wetted or (pressure or 0) >= fluid.critical_pressure:
        return False
    if fluid.holds("helium") and bulk and bulk < LAMBDA_TEMPERATURE:
        return False
    return bool(pressure) or surroundings(conditions).pool


def liquid_of(shot: Shot, measured_bulk: float) -> Liquid:
    """`measured_bulk` is the wall's temperature at rest, for conditions that state none."""
    conditions, _ = conditions_meant(shot)
    fluid, bulk = fluid_named(shot.rig.fluid_name), conditions.bulk_temperature or measured_bulk
    surface = conditions.pressure or float(fluid.boiling_pressure(bulk))
    head = float(fluid.saturation(surface).liquid.density) * _GRAVITY * (conditions.depth or 0.0)
    pressure = surface + head
    point = float(fluid.boiling_temperature(pressure))
    if conditions.pressure:
        u = abs(float(fluid.boiling_temperature(pressure - conditions.pressure.u)) - point)
    else:
        u = getattr(bulk, "u", 0.0)
    if bulk > _WARMEST * point + 3 * math.hypot(u, getattr(bulk, "u", 0.0)):
        remedy = (
            f"At this pressure {fluid.name} boils at {point:.4g} K, and the bulk is at {bulk:.4g} "
            "K. Check the rig's fluid and its conditions."
        )
        raise UnsuitableError(shot.origin, "not in a liquid", remedy)
    still = surroundings(conditions).pool
    pool = Pool(fluid.name, pressure, diameter=shot.rig.section.diameter) if still else None
    return Liquid(fluid.name, pressure, Measured(point, u), pool)
