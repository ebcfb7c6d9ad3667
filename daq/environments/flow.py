"""A forced flow: the wall model predicts the peak, and no flow means no pulse."""

import math
from dataclasses import replace

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import Tube
from cryophysics.wall_model.bound import peak_bound
from cryophysics.wall_model.layered import Interior
from cryophysics.wall_model.response import wall_response
from daq.drive import Demand
from daq.environments.environment import Environment
from daq.environments.layered import record_end
from daq.gauges import gauged
from rundata.base.errors import InputError
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.shapes.step import StepPulse
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_PULSE_POINTS = 20
_MOST_RESOLVED = 8  # pulses of a train
_TAIL = (0.0, 1e-4, 2e-4, 4e-4, 8e-4, 1.6e-3)  # [s] after a pulse, in which a sensor catches up
_KELVIN_STEP = 0.05
_MOST_ROUNDS = 6
_OVERSHOOT = 0.5  # each guess of the power aims beyond the last need, so as to end above the truth


class Flow(Environment):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._fluid = fluid_named(rig.fluid_name)

    def can_preheat(self, point: Conditions) -> bool:
        return bool(point.mass_flow)

    def fluid_used(self, point: Conditions, duration: float, energy: float) -> float:
        return duration * (point.mass_flow or 0.0)

    def forbids(self, point: Conditions, measured: Conditions) -> list[str]:
        stopped = point.mass_flow and not measured.mass_flow
        return ["There is no flow, and this point needs one."] if stopped else []

    def peak(self, step: Step, demand: Demand) -> float:
        if not self._is_modelled(step.conditions):
            return math.inf
        growth = 1.0  # of the power, as the heater's resistance changes
        for _ in range(_MOST_ROUNDS):
            try:
                peak = self._bound(step, step.pulse, growth * demand.power)
            except InputError:  # beyond the fluid's tables
                break
            if math.isinf(peak):
                break
            passed = np.linspace(demand.load.start, peak, 20)
            if (needed := float(demand.load.growth(passed).max())) <= growth * (1 + 1e-9):
                return peak
            growth = needed * (needed / growth) ** _OVERSHOOT
        return math.inf

    def expected_rise(self, step: Step, demand: Demand) -> Interior | None:
        if not self._is_modelled(step.conditions):
            return None
        later = record_end(step) - step.pulse.duration
        tail = (*_TAIL, later) if self._rig.section.layers and later > _TAIL[-1] else _TAIL
        time = step.pulse.times(_PULSE_POINTS)
        powers = np.r_[demand.power * step.pulse.power(time), np.zeros(len(tail))]
        time = np.r_[time, time[-1] + np.array(tail)]
        _, pressure, bulk, _ = case = self._case(step)
        try:
            wall = wall_response(*case, time, powers)
            phases = {self._fluid.phase(pressure, each) for each in (bulk, wall.temperature.max())}
        except InputError:
            return None
        if len(phases) > 1 or "saturated" in phases:  # the model leaves out boiling
            return None
        return wall.interior or Interior.uniform(time, wall.temperature - bulk)

    def _bound(self, step: Step, pulse: PulseShape, power: float) -> float:
        if pulse.pulses <= _MOST_RESOLVED:
            time = pulse.times(_PULSE_POINTS)
            return peak_bound(*self._case(step), time, power * pulse.power(time))
        # Solving each pulse of a long train is slow. One pulse on top of their mean bounds it.
        mean = self._bound(step, StepPulse(pulse.duration), power * pulse.energy() / pulse.duration)
        single = self._bound(step, replace(pulse, pulses=1), power)
        return mean + single - (step.conditions.bulk_temperature or 0.0)

    def _is_modelled(self, state: Conditions) -> bool:
        """A flow that no gauge can confirm earns no credit, and nor does one of two phases."""
        flowing = bool(state.mass_flow) and "mass_flow" in gauged(self._rig)
        return flowing and bool(state.pressure) and not 0 < (self._rig.conditions.quality or 0) < 1

    def _case(self, step: Step) -> tuple[Tube, float, float, float]:
        state, tube = step.conditions, Tube.from_rig(self._rig)
        return tube, state.pressure or 0.0, state.bulk_temperature or 0.0, state.mass_flow or 0.0

    def _rounded_temperature(self, planned: float, measured: float) -> float:
        return planned + _KELVIN_STEP * round((measured - planned) / _KELVIN_STEP)
