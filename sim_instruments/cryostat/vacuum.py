"""The evacuated set-ups: the section alone, or a thermometer with a heater on its back."""

import numpy as np

from cryophysics.power import PowerHistory
from cryophysics.solids.grid import Grid
from cryophysics.solids.properties import as_property
from cryophysics.tube import Tube, heating_curve
from cryophysics.wall_model.layered import cooled, heated
from rundata.base.arrays import Floats
from rundata.rig.channels import TemperatureSensor
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.cryostat.environment import BATH_TEMPERATURE, HeaterResponse, State
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History, slab_under_flux

# Assumed: the time [s] in which stored heat leaks away, through the tube's ends or the leads.
_LEAK_OF_WALL = 0.5
_LEAK_OF_SENSOR = 0.04
_RISES = np.concatenate([[0.0], np.geomspace(1e-5, 500.0, 4000)])  # [K]


class Vacuum:
    """Where the sensor is heated, the section's heat capacity is that of its substrate."""

    def __init__(self, truth: Rig, heater: Heater) -> None:
        self._heater = heater
        self._wall = Tube.from_rig(truth)
        self._capacity = as_property(self._wall.heat_capacity)
        self._thermometers = truth.channels_of(TemperatureSensor)
        self._on_sensor = truth.simulation is not None and truth.simulation.heated == "sensor"
        self._leak = _LEAK_OF_SENSOR if self._on_sensor else _LEAK_OF_WALL

    def state(self, asked: Conditions) -> State:
        temperature = asked.bulk_temperature or BATH_TEMPERATURE
        heating_curve(self._capacity, temperature, _RISES)  # refuses an impossible mc_p
        return State("vacuum", temperature, magnetic_field=asked.magnetic_field or 0.0)

    def steady_rise(self, state: State, power: float) -> float:
        leak = self._wall.heat_leak
        return power / leak if leak else float(self._rise(state, np.array(power)))

    def respond(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        if (self._wall.layers or self._wall.heat_leak) and not self._on_sensor:
            return self._conducted(state.bulk_temperature, pulse)
        # A heater on the sensor is a film itself, with no glue to delay it.
        heating = self._heater.released if self._on_sensor else self._heater.delivered

        def warmed(power: History) -> History:
            return History(power.time, self._rise(state, power.lagged([self._leak]).values))

        start = state.bulk_temperature
        rise = warmed(self._heater.feeding(heating(pulse, start), start, warmed))
        felt = {
            name: rise.lagged(slab_under_flux(thermometer.lag))
            for name, thermometer in self._thermometers.items()
            if self._on_sensor and thermometer.role == "wall"
        }
        return HeaterResponse(rise, History(rise.time, np.zeros_like(rise.time)), felt)

    def _conducted(self, start: float, pulse: HeaterPulse) -> HeaterResponse:
        """A wall that has layers, or a leak of its own."""
        wall, heater, power = self._wall, self._heater, self._heater.delivered(pulse, start)
        history, at_rest = PowerHistory(power.time, power.values), heater.power(1.0, start)

        def growth(rise: float) -> float:
            return float(heater.power(1.0, start + rise) / at_rest)

        if wall.layers:
            h = float(self._capacity.value(start)) / self._leak / wall.wetted_area
            inside = cooled(wall.layers, start, history, h, growth)
        else:
            inside = heated(Grid.lumped(self._capacity, wall.heat_leak), start, history, growth)
        return HeaterResponse.of(inside, History(inside.time, 0 * inside.time), pulse)

    def _rise(self, state: State, leaking: Floats) -> Floats:
        rise, heat = heating_curve(self._capacity, state.bulk_temperature, _RISES)
        return np.asarray(np.interp(leaking * self._leak, heat, rise))
