"""What a pulse will really give a heater whose resistance changes as it warms."""

import math

import numpy as np

from daq.drive import Demand
from daq.environments.environment import adiabatic_path
from rundata.rig.rig import Rig


def highest_values(rig: Rig, demand: Demand, peak: float) -> dict[str, float]:
    """By the key of its limit, the most that each can be while the heater stays below `peak`."""
    load = demand.load
    values = {key: getattr(demand, key) for key in ("power", "energy", "current", "voltage")}
    if load.curve is None or not load.start < peak < math.inf:
        return values
    # The heater is at no time hotter than if it had kept all of its heat.
    temperatures, at_rest = adiabatic_path(rig, demand, load.start)
    shares = np.linspace(0, 1, 201)
    warmest = np.minimum(np.interp(shares * demand.energy, at_rest, temperatures), peak)
    growth = np.maximum.accumulate(load.growth(warmest))
    current = load.current_growth(warmest)
    voltage = current * (load.resistance(warmest) + load.leads)
    return {
        "power": demand.power * float(growth[-1]),
        "energy": demand.energy * float(np.trapezoid(growth, shares)),
        "current": demand.current * float(current.max()),
        "voltage": demand.current * float(voltage.max()),
    }


def peak_with_surplus(rig: Rig, demand: Demand, bulk: float, peak: float, surplus: float) -> float:
    """[K], of a pulse that gives `surplus` times the power for which `peak` was predicted."""
    in_proportion = bulk + (peak - bulk) * surplus
    if demand.load.curve is None or surplus <= 1:
        return in_proportion
    temperatures, at_rest = adiabatic_path(rig, demand, bulk)
    more = surplus * np.interp(peak, temperatures, at_rest)
    return max(in_proportion, float(np.interp(more, at_rest, temperatures, right=math.inf)))
