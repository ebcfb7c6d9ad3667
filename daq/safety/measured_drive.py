"""How the heater answered a pulse, beside what was asked of it.

A sample's resistance is meant to change, and its power with it. So a sample is judged by the
quantity that the power stage drives, and by a resistance that its heating explains.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from calibration.signals.pulse import HeaterSignals
from daq.drive import Demand
from daq.environments.environment import adiabatic_peak
from daq.safety.wall_watch import ROUGH_CAPACITY
from rundata.base.arrays import Floats
from rundata.rig.rig import Rig

_BLOCKS = 50  # in a pulse; the highest values are means over one, so that noise does not count
_EARLY = 0.05  # of the first pulse's energy, in which its resistance is taken
_FLOOR = 0.01  # of the peak power; less is left out of the burst's duration, being mostly noise
_POINTS = 4000


@dataclass(frozen=True)
class MeasuredDrive:
    """The first three are ratios of what was measured to what the rig implies."""

    surplus: float  # of the power, at the resting resistance
    resistance: float
    stretch: float = 1.0  # of the duration
    highest: dict[str, float] = field(default_factory=dict)  # by the key of its limit


def measure_drive(rig: Rig, demand: Demand, heater: HeaterSignals) -> MeasuredDrive:
    load, pulse, dt = demand.load, heater.pulse, heater.dt
    power = heater.power + heater.standing_power
    supplied = heater.voltage + heater.current * load.leads
    at_rest = power
    if load.curve:
        driven = heater.current if load.sets_current else supplied / (load.resting + load.leads)
        at_rest = driven**2 * load.resting
    if demand.pulse.profile or demand.pulse.count > 1:
        # The edges that are found are one pulse's, or those of a part that stands above the noise.
        span = slice(None)
        surplus, stretch = _of_burst(demand, at_rest - at_rest[pulse.quiet].mean(), dt)
        idle = float(power[pulse.quiet].mean())
        energy = float((power - idle).sum()) * dt + idle * demand.pulse.duration
    else:
        span, stretch = pulse.during, pulse.width / demand.pulse.width
        surplus = float(at_rest[span].sum()) * dt / demand.energy / stretch
        energy = float(power[span].sum()) * dt
    block = max((pulse.stop - pulse.first) // _BLOCKS, 1)
    traces = {"power": power, "current": heater.current, "voltage": supplied}
    highest = {key: _highest_mean(values[span], block) for key, values in traces.items()}
    resistance = _resting_resistance(rig, demand, heater) / load.resting
    return MeasuredDrive(surplus, resistance, stretch, highest | {"energy": energy})


def _of_burst(demand: Demand, added: Floats, dt: float) -> tuple[float, float]:
    """The surplus and the stretch, from the power that was added to the idle one."""
    shape, idle = demand.shape, demand.pulse.idle / demand.pulse.level
    phases = (np.arange(_POINTS) + 0.5) / _POINTS
    current = idle + (1 - idle) * np.interp(phases, *np.transpose(shape.drive(idle)))
    asked = demand.power * (current**2 - idle**2)
    between = shape.spacing**2 * (shape.pulses**2 - 1) / 12
    variance = _variance(asked, shape.width / _POINTS) + between
    stretch = math.sqrt(_variance(added, dt) / variance)
    energy = shape.pulses * shape.width * float(asked.mean())
    return float(added.sum()) * dt / energy, stretch


def _variance(power: Floats, dt: float) -> float:
    """Of the time at which the energy is released."""
    weights = np.maximum(power - _FLOOR * power.max(), 0.0)
    times = dt * np.arange(len(power))
    return float(np.average((times - np.average(times, weights=weights)) ** 2, weights=weights))


def _resting_resistance(rig: Rig, demand: Demand, heater: HeaterSignals) -> float:
    """That measured, less as much of a sample's excess as its heating can explain."""
    load, during = demand.load, heater.pulse.during
    if load.curve is None:
        return heater.resistance
    current, voltage = heater.current[during], heater.voltage[during]
    heat = np.cumsum(current**2) * heater.dt * load.resting
    early = slice(0, max(int(np.argmax(heat >= _EARLY * heat[-1])) + 1, min(len(heat), 8)))
    ohms = float(voltage[early] @ current[early] / (current[early] @ current[early]))
    ohms = min(ohms, heater.resistance)
    hottest = adiabatic_peak(rig, demand, load.start, ROUGH_CAPACITY * float(heat[early][-1]))
    warm = float(load.resistance(min(hottest, rig.limits.wall_temperature or math.inf)))
    return ohms / min(max(ohms / load.resting, 1.0), max(warm / load.resting, 1.0))


def _highest_mean(values: Floats, block: int) -> float:
    sums = np.r_[0, np.cumsum(values)]
    return float((sums[block:] - sums[:-block]).max()) / block
