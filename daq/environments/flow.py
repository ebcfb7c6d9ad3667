"""A forced flow: the wall model predicts the peak, and no flow means no pulse."""

import math

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import Tube
from cryophysics.wall_model.response import wall_response
from daq.drive import Demand
from daq.environments.environment import Environment
from daq.gauges import gauged
from rundata.base.errors import InputError
from rundata.plan.step import Step
from rundata.rig.section import Conditions

_PULSE_POINTS = 20
_KELVIN_STEP = 0.05


class Flow(Environment):
    def can_preheat(self, point: Conditions) -> bool:
        return bool(point.mass_flow)

    def fluid_used(self, point: Conditions, duration: float, energy: float) -> float:
        return duration * (point.mass_flow or 0.0)

    def forbids(self, point: Conditions, measured: Conditions) -> list[str]:
        stopped = point.mass_flow and not measured.mass_flow
        return ["There is no flow, and this point needs one."] if stopped else []

    def peak(self, step: Step, demand: Demand) -> float:
        state, fluid = step.conditions, fluid_named(self._rig.fluid_name)
        pressure, bulk = state.pressure or 0.0, state.bulk_temperature or 0.0
        # A flow that no gauge can confirm earns no credit, and the model leaves out boiling.
        flow = state.mass_flow if "mass_flow" in gauged(self._rig) else None
        if not flow or pressure <= fluid.critical_pressure:
            return math.inf
        tube, time = Tube.from_rig(self._rig), step.pulse.times(_PULSE_POINTS)
        powers, duration = demand.power * step.pulse.power(time), step.pulse.duration
        try:
            inlet = fluid.state(pressure, bulk)
            held = inlet.density * tube.wetted_area * tube.diameter / 4
            if flow * duration > held / 2:  # the far end meets fluid that this pulse has warmed
                gained = demand.power * min(1 / flow, duration / held)
                bulk = float(fluid.temperature_at_enthalpy(pressure, inlet.enthalpy + gained))
            return float(wall_response(tube, pressure, bulk, flow, time, powers).temperature.max())
        except InputError:  # beyond the fluid's tables
            return math.inf

    def _rounded_temperature(self, planned: float, measured: float) -> float:
        return planned + _KELVIN_STEP * round((measured - planned) / _KELVIN_STEP)
