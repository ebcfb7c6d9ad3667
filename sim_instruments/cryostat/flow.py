"""The fluid flowing through the heated tube."""

import dataclasses

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import Tube
from cryophysics.wall_model.response import wall_response
from rundata.base.errors import InputError
from rundata.rig.channels import PressureTransducer, TemperatureSensor
from rundata.rig.gauges import ReferenceThermometer
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.cryostat.environment import HeaterResponse, State, resting_temperature
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History, slab_on_wall
from sim_instruments.cryostat.pipe import Pipe
from sim_instruments.cryostat.vacuum import Vacuum

_USUAL_PRESSURE = 6e5
_USUAL_FLOW = 1e-3
_OUTLET = 0.05  # [m] from the heated length's end to a sensor whose position is not stated
_STEADY = 600.0  # [s]


class Flow:
    """A wall that gets too hot for the wall model counts as uncooled."""

    def __init__(self, truth: Rig, heater: Heater) -> None:
        self._heater = heater
        self._tube = Tube.from_rig(truth)
        self._fluid = fluid_named(truth.fluid_name)
        self._uncooled = Vacuum(truth, heater)
        length = truth.need(self._tube.length, "section.length", "to simulate a flow")
        area = truth.need(self._tube.flow_area, "section.flow_area", "to simulate a flow")
        outlet = length / 2 + _OUTLET
        self._transducers = {
            name: outlet if each.position is None else each.position
            for name, each in truth.channels_of(PressureTransducer).items()
        }
        self._thermometers: dict[str, tuple[float, list[float]]] = {
            name: (outlet if each.position is None else each.position, slab_on_wall(each.lag))
            for name, each in truth.channels_of(TemperatureSensor).items()
            if each.role == "downstream"
        } | {
            name: (outlet, [])
            for name, each in truth.gauges_of(ReferenceThermometer).items()
            if each.role == "outlet"
        }
        positions = tuple(self._transducers.values())
        self._pipe = Pipe(self._tube.diameter, area, length, positions, self._fluid)

    def state(self, asked: Conditions) -> State:
        state = State(
            "flow",
            bulk_temperature=asked.bulk_temperature or resting_temperature(self._fluid),
            pressure=_USUAL_PRESSURE if asked.pressure is None else asked.pressure,
            mass_flow=_USUAL_FLOW if asked.mass_flow is None else asked.mass_flow,
            magnetic_field=asked.magnetic_field or 0.0,
        )
        self._fluid.state(
            state.pressure, state.bulk_temperature
        )  # refuses what its table does not hold
        return state

    def steady_rise(self, state: State, power: float) -> float:
        try:
            wall = self._wall(state, History(np.array([0, _STEADY]), np.full(2, power)))
        except InputError:
            return self._uncooled.steady_rise(state, power)
        return float(wall.rise.values[-1])

    def respond(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        heater, bulk = self._heater, state.bulk_temperature
        try:
            power = heater.delivered(pulse, bulk)
            power = heater.feeding(power, bulk, lambda fed: self._wall(state, fed).rise_at(None))
            wall = self._wall(state, power)
        except InputError:
            return self._uncooled.respond(state, pulse)
        flux = wall.heat_flux
        heat = History(flux.time, flux.values * self._tube.wetted_area).trimmed()
        felt = {name: self._pipe.wave(state, heat, at) for name, at in self._transducers.items()}
        for name, (position, lags) in self._thermometers.items():
            if state.mass_flow:
                felt[name] = self._pipe.slug(state, heat, position).lagged(lags)
        return dataclasses.replace(wall, felt=felt)

    def _wall(self, state: State, power: History) -> HeaterResponse:
        bulk = state.bulk_temperature
        wall = wall_response(
            self._tube, state.pressure, bulk, state.mass_flow, power.time, power.values
        )
        rise, flux = History(wall.time, wall.temperature - bulk), History(wall.time, wall.heat_flux)
        return HeaterResponse(rise, flux, interior=wall.interior)
