"""A bath: He II below the lambda point, and otherwise a liquid that boils."""

import functools

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.cryostat.boiling_bath import BoilingBath
from sim_instruments.cryostat.environment import Environment, HeaterResponse, State
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.superfluid_bath import SuperfluidBath


class Bath:
    def __init__(self, truth: Rig, heater: Heater) -> None:
        self._is_helium = fluid_named(truth.fluid_name).holds("helium")
        # Each is made when first needed, since each needs other keys of the rig.
        self._made = functools.cache(lambda kind: kind(truth, heater))

    def state(self, asked: Conditions) -> State:
        return self._liquid(asked.bulk_temperature).state(asked)

    def steady_rise(self, state: State, power: float) -> float:
        return self._liquid(state.bulk_temperature).steady_rise(state, power)

    def respond(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        return self._liquid(state.bulk_temperature).respond(state, pulse)

    def _liquid(self, temperature: float | None) -> Environment:
        superfluid = self._is_helium and (temperature or 0.0) < LAMBDA_TEMPERATURE
        liquid: Environment = self._made(SuperfluidBath if superfluid else BoilingBath)
        return liquid
