"""What a step asks of the heater, and the generator's pulse that gives it."""

import dataclasses
import math
from dataclasses import dataclass

from daq.resistance import HeaterLoad, heater_load
from instruments.roles import Pulse, Pulser
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.shapes.step import StepPulse
from rundata.plan.step import Step
from rundata.rig.rig import Rig

_PURPOSE = "to fire a pulse"
_PROVING_SHARE = 0.01  # of the step's energy
_PROVING_WIDTH = 3e-4  # the shortest that is measured well
_LEAST_WIDTH = 2e-5
_ABOVE_SENSING = 3.0
_FLAT = (0.0, 1.0), (1.0, 1.0)
_EVEN_RISE = (0.0, 0.0), (1.0, 1.0)


@dataclass(frozen=True)
class Demand:
    """The pulse's highest values, at the resting resistance. The voltage includes the leads'."""

    power: float
    energy: float
    current: float
    voltage: float
    load: HeaterLoad
    pulse: Pulse
    shape: PulseShape

    @property
    def resistance(self) -> float:
        return self.load.resting


def demand_of(rig: Rig, step: Step) -> Demand:
    load = heater_load(rig, step.conditions.bulk_temperature or 0.0)
    duration = step.pulse.energy()
    if step.heat_flux:
        area = rig.need(rig.section.wetted_area, "section.wetted_area", "to plan a heat flux")
        power = step.heat_flux * area
    else:
        power = step.power or (step.energy or 0.0) / duration
    current = math.sqrt(power / load.resting)
    per_ampere = _volts_per_ampere(rig, load)
    idle = (rig.heater.sensing_current or 0.0) * per_ampere
    return Demand(
        power,
        power * duration,
        current,
        voltage=current * (load.resting + load.leads),
        load=load,
        pulse=_generator_pulse(step.pulse, current * per_ampere, idle),
        shape=step.pulse,
    )


def proving_step(rig: Rig, step: Step, pulser: Pulser) -> Step:
    """A pulse with a hundredth of the step's energy, and low enough to survive a wrong drive.

    It is made higher and shorter where the generator, or a sensing current, allows none so low.
    """
    demand = demand_of(rig, step)
    energy = _PROVING_SHARE * demand.energy
    harmless = _PROVING_SHARE * (rig.limits.power or 0.0)
    lowest = max(1.05 * pulser.levels[0] + demand.pulse.idle, _ABOVE_SENSING * demand.pulse.idle)
    power = max(
        _PROVING_SHARE * demand.power,
        min(harmless, energy / _PROVING_WIDTH),
        demand.power * (lowest / demand.pulse.level) ** 2,
    )
    power = min(power, demand.power)
    width = min(max(energy / power, _LEAST_WIDTH), step.width)
    # Twice the pulse follows the trigger, so that one that is too long shows as such.
    timebase = dataclasses.replace(
        step.timebase, sample_interval=width / 400, samples=1000, pretrigger=200
    )
    return Step(None, step.point, 1, step.conditions, StepPulse(width), timebase, power=power)


def _generator_pulse(shape: PulseShape, level: float, idle: float) -> Pulse:
    """A generator's own square pulse and ramp are more exact than a table of them."""
    drive = shape.drive(idle / level)
    profile = () if drive in (_FLAT, _EVEN_RISE) else drive
    return Pulse(
        level, shape.width, idle, drive == _EVEN_RISE, profile, shape.pulses, shape.spacing
    )


def _volts_per_ampere(rig: Rig, load: HeaterLoad) -> float:
    """Generator volts for each ampere through the heater."""
    drive = rig.need(rig.heater.drive, "heater.drive", _PURPOSE)
    return (1.0 if drive.sets_current else load.resting + load.leads) / drive.per_volt
