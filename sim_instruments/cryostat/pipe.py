"""What the heated fluid does further along the pipe: a warm slug, and a pressure wave.

Positions count along the flow, from the middle of the heated length. `heat` is the power [W] that
enters the fluid.
"""

import math
from dataclasses import dataclass

import numpy as np

from cryophysics.fluids.fluid import Fluid
from sim_instruments.cryostat.environment import State
from sim_instruments.cryostat.history import History

# These four are assumptions.
_PECLET = 20.0  # velocity × diameter / the diffusivity along the pipe
TO_NEXT_VALVE = 1.5  # [m] beyond the heater or the outermost transducer, on either side
REFLECTION = 0.4  # of the pressure, at a valve
_ECHOES = 5

_SLUG_POINTS = 4000
_SLUG_SHARE = 0.9999  # of the heat is followed; the rest comes too slowly to show


@dataclass(frozen=True)
class Pipe:
    diameter: float
    flow_area: float
    heated_length: float
    transducers: tuple[float, ...]
    fluid: Fluid

    def slug(self, state: State, heat: History, position: float) -> History:
        """The rise [K] of the mixed-mean temperature, in plug flow that keeps its velocity."""
        bulk = self.fluid.state(state.pressure, state.bulk_temperature)
        velocity = state.mass_flow / (float(bulk.density) * self.flow_area)
        # Heat enters in thin slices; each slice upstream arrives after its own delay.
        slices = self.heated_length * (np.arange(200) + 0.5) / 200 - self.heated_length / 2
        distances = position - slices[slices < position]
        delays = distances / velocity
        spreads = np.sqrt(2 * self.diameter * distances / _PECLET) / velocity
        latest = float(np.max(delays + 5 * spreads, initial=0.0))

        energy = heat.integral()
        heated_for = heat.time[np.argmax(energy >= _SLUG_SHARE * energy[-1])]
        time, step = np.linspace(0, heated_for + latest + 1e-3, _SLUG_POINTS, retstep=True)
        power = np.diff(np.interp(time + step / 2, heat.time, energy), prepend=0) / step
        lateness = time[: math.ceil(latest / step) + 1, np.newaxis] - delays
        arrivals = np.exp(-0.5 * (lateness / np.maximum(spreads, step)) ** 2)
        weights = (arrivals / arrivals.sum(axis=0)).sum(axis=1) / len(slices)
        gained = np.convolve(power, weights)[: len(time)] / state.mass_flow

        temperatures = np.geomspace(state.bulk_temperature, self.fluid.temperature_range[1], 2000)
        enthalpies = np.asarray(
            self.fluid.state(state.pressure, temperatures).enthalpy - bulk.enthalpy
        )
        return History(time, np.interp(gained, enthalpies, temperatures - temperatures[0]))

    def wave(self, state: State, heat: History, position: float) -> History:
        """The change of pressure [Pa]. The heated fluid swells, and pushes a plane wave each way.

        It swells by β heat / (ρ c_p) a second, and each wave has ρ c times its own velocity.
        """
        bulk = self.fluid.state(state.pressure, state.bulk_temperature)
        speed = float(bulk.sound_speed)
        per_watt = speed * bulk.expansivity / (2 * bulk.specific_heat * self.flow_area)
        valves = (
            min((0.0, *self.transducers)) - TO_NEXT_VALVE,
            max((0.0, *self.transducers)) + TO_NEXT_VALVE,
        )
        fronts = [(abs(position) / speed, 1.0)]
        for first in (0, 1):
            image = 0.0
            for echo in range(1, _ECHOES + 1):
                image = 2 * valves[(first + echo) % 2] - image
                fronts.append((abs(position - image) / speed, REFLECTION**echo))
        time = np.unique(np.concatenate([heat.time + delay for delay, _ in fronts]).round(9))
        heard = np.sum([share * heat.at(time - delay) for delay, share in fronts], axis=0)
        return History(time, per_watt * heard)
