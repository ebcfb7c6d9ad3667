"""A wall of layers under a pulse, for a cooling that is simple enough to be a bound."""

import math

import numpy as np

from cryophysics.power import PowerHistory, square_pulse
from cryophysics.solids.section import Layers
from cryophysics.wall_model.layered import Interior, cooled
from daq.drive import Demand
from rundata.plan.step import Step
from rundata.rig.rig import Rig

_PULSE_POINTS = 20
_RISES = np.r_[0, np.geomspace(1e-3, 1e4, 500)]  # [K]


def layered_rise(
    rig: Rig, demand: Demand, start: float, h: float, power: PowerHistory | None = None
) -> Interior:
    """With a constant h to a fluid at `start`, under the demand's pulse unless given a `power`."""
    layers = Layers.from_rig(rig, "to bound the wall's temperature")
    growth = demand.load.growth(start + _RISES)
    power = power or power_history(demand)
    return cooled(layers, start, power, h, lambda rise: float(np.interp(rise, _RISES, growth)))


def layered_peak(rig: Rig, demand: Demand, start: float, h: float, energy: float) -> float:
    """[K] in the hottest layer. Less than the demand's energy is taken to come at peak power."""
    if not (energy > 0 and math.isfinite(start + energy)):
        return start + energy
    if energy < (1 - 1e-6) * demand.energy:
        power = square_pulse(demand.power, energy / demand.power)
    else:
        whole = power_history(demand)
        power = PowerHistory(whole.time, whole.power * energy / whole.energy[-1])
    return start + float(layered_rise(rig, demand, start, h, power).hottest.max())


def power_history(demand: Demand, until: float = 0.0) -> PowerHistory:
    """The pulse at the resting resistance, and then no power `until` a time."""
    time = demand.shape.times(_PULSE_POINTS)
    power = demand.power * demand.shape.power(time)
    return PowerHistory(np.r_[time, time[-1], max(until, time[-1])], np.r_[power, 0, 0])


def record_end(step: Step) -> float:
    """Heat may reach a sensor deep in a wall long after the pulse, so all the record counts."""
    base = step.timebase
    return (base.samples - base.pretrigger) * base.sample_interval
