"""A vacuum: the wall keeps its heat, so the adiabatic bound is the prediction."""

import numpy as np

from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import adiabatic_temperature
from cryophysics.wall_model.layered import Interior
from daq.drive import Demand
from daq.environments.environment import Environment
from daq.environments.layered import layered_rise, power_history
from daq.resistance import heater_load
from rundata.plan.step import Step

_PULSE_POINTS = 20
_UNTIL_ARMED = 5.0  # [s] for which the generator's output is taken to be on before the pretrigger
_WITHOUT_LOSS = 0.1  # [s]; later on, a leak to the supports that the rig does not state may show


class Vacuum(Environment):
    cooling_time = blind_cooling = 30.0

    def heat_before(self, step: Step) -> float:
        """A sample cannot show this heat, since it is taken to rest at the bulk temperature."""
        heater, base = self._rig.heater, step.timebase
        if not heater.sensing_current:
            return 0.0
        load = heater_load(self._rig, step.conditions.bulk_temperature or 0.0)
        power = heater.sensing_current**2 * load.resting
        return power * (_UNTIL_ARMED + base.pretrigger * base.sample_interval)

    def expected_rise(self, step: Step, demand: Demand) -> Interior | None:
        if self.heat_before(step) > demand.energy / 10:
            return None
        rig, pulse, start = self._rig, step.pulse, step.conditions.bulk_temperature or 0.0
        capacity = heat_capacity_of(rig, "to bound the wall's temperature")
        end = min(2 * pulse.duration, _WITHOUT_LOSS)
        if rig.section.layers:
            return layered_rise(rig, demand, start, 0.0, power_history(demand, end))
        if leak := rig.section.heat_leak:
            end = min(end, float(capacity.value(start)) / leak / 5)
        time = np.linspace(0, end, 2 * _PULSE_POINTS + 1)
        energy = [demand.power * pulse.energy(until) for until in time]
        reached = np.asarray(adiabatic_temperature(capacity, start, energy))
        return Interior.uniform(time, reached - start)
