"""The conditions over time: valves that take a while, and the preheater before the inlet."""

import dataclasses
import math
import threading

from cryophysics.fluids.fluid import Fluid
from sim_instruments.cryostat.environment import State

SETTLING = 4.0  # [s]. It is finite, so that repeated shots meet exactly the same conditions.
_MOVING = ("bulk_temperature", "pressure", "mass_flow", "depth", "magnetic_field")


class Valves:
    """The operator's thread sets them, and the instruments' thread preheats and reads."""

    def __init__(self, state: State, fluid: Fluid) -> None:
        self._fluid = fluid
        self._lock = threading.RLock()
        self._unheated = self._origin = self._target = state
        self._since = -math.inf
        self._setpoint = self._most_power = 0.0

    def at(self, now: float) -> State:
        with self._lock:
            origin, target, since = self._origin, self._target, self._since
        progress = max(now - since, 0.0) / SETTLING
        if progress >= 1:
            return target
        share = progress**2 * (3 - 2 * progress)
        between = {
            key: (1 - share) * getattr(origin, key) + share * getattr(target, key)
            for key in _MOVING
        }
        return dataclasses.replace(target, **between)

    def set(self, now: float, unheated: State) -> None:
        """Head for a state. Another environment is another set-up, and is there at once."""
        with self._lock:
            self._unheated = unheated
            self._head_on(now)

    def heat(self, now: float, setpoint: float, most_power: float) -> None:
        with self._lock:
            self._setpoint, self._most_power = setpoint, most_power
            self._head_on(now)

    @property
    def heater_power(self) -> float:
        """[W]. Only a flow takes any to speak of."""
        with self._lock:
            return _power_to_warm(self._fluid, self._unheated, self._target.bulk_temperature)

    def _head_on(self, now: float) -> None:
        target = dataclasses.replace(self._unheated, bulk_temperature=self._inlet_temperature())
        if target != self._target:
            same_set_up = target.environment == self._target.environment
            self._origin = self.at(now) if same_set_up else target
            self._target, self._since = target, now

    def _inlet_temperature(self) -> float:
        cold = self._unheated
        wanted = max(cold.bulk_temperature, min(self._setpoint, self._fluid.temperature_range[1]))
        if _power_to_warm(self._fluid, cold, wanted) <= self._most_power:
            return wanted
        enthalpy = self._fluid.state(cold.pressure, cold.bulk_temperature).enthalpy
        reached = enthalpy + self._most_power / cold.mass_flow
        return float(self._fluid.temperature_at_enthalpy(cold.pressure, reached))


def _power_to_warm(fluid: Fluid, cold: State, temperature: float) -> float:
    if not cold.mass_flow or temperature <= cold.bulk_temperature:
        return 0.0
    before, after = (
        fluid.state(cold.pressure, each) for each in (cold.bulk_temperature, temperature)
    )
    return cold.mass_flow * float(after.enthalpy - before.enthalpy)
