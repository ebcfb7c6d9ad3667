"""A wall of layers in a bath, whose cooling may change at any moment."""

from typing import Protocol

import numpy as np

from cryophysics.power import PowerHistory
from cryophysics.solids.conduction import Conduction
from cryophysics.solids.section import Layers
from cryophysics.wall_model.layered import Interior, grid_for, quickest_time, time_steps
from rundata.base.errors import HeatpulseError
from sim_instruments.cryostat.environment import HeaterResponse
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History

_MOST_CHANGE = 0.04  # of the face's rise, in one step
_LEAST_CHANGE = 2e-3  # of the bath's temperature
_FINEST = 1e-4  # of a planned step: one so short is taken, however far the face moves


class Surface(Protocol):
    """The liquid at the wetted face, with its memory of the steps taken so far."""

    @property
    def is_dry(self) -> bool: ...

    def trial(self, uncooled: float, fall: float, memory: float, weight: float) -> float | None:
        """The flux at a step's end, where the face's rise is `uncooled` − `fall` × flux.

        `memory` and `weight` are those of the step's backward difference. None asks for a
        shorter step.
        """

    def accept(self, rise: float, step: float) -> None:
        """The last trial stands."""


def layered_response(
    layers: Layers, bath: float, heater: Heater, pulse: HeaterPulse, surface: Surface
) -> HeaterResponse:
    delivered = heater.delivered(pulse, bath)
    power = PowerHistory(delivered.time, delivered.values)
    grid = grid_for(layers, bath, quickest_time(power))
    conduction, at_rest = Conduction(grid, bath), heater.power(1.0, bath)
    times, rises, fluxes, runaway = [0.0], [np.zeros_like(grid.depth)], [0.0], None
    heat = earlier = rises[0]
    last_step, last_energy = np.inf, 0.0
    planned = time_steps(power)
    for until, length in zip(planned[1:], np.diff(planned), strict=True):
        longest = length
        while (now := times[-1]) < until:
            step = min(longest, 2 * last_step)
            end = until if until < now + 1.2 * step else now + step
            step, guess = end - now, rises[-1]
            ratio = step / last_step
            memory, weight = ratio**2 / (1 + 2 * ratio), step * (1 + ratio) / (1 + 2 * ratio)
            energy = power.released(end) - power.released(now)
            energy *= float(heater.power(1.0, bath + guess @ grid.heater) / at_rest)
            start, watts = (
                heat + memory * (heat - earlier),
                (energy - memory * last_energy) / weight,
            )
            for _ in range(2):  # the second time with the properties at the step's end
                uncooled, fall = conduction.trial(start, weight, guess, watts)
                flux = surface.trial(uncooled[0], fall[0] * layers.area, memory, weight)
                guess = uncooled - fall * layers.area * (flux or 0.0)
            allowed = _MOST_CHANGE * abs(rises[-1][0]) + _LEAST_CHANGE * bath
            if flux is None or (abs(guess[0] - rises[-1][0]) > allowed and step > _FINEST * length):
                if step < _FINEST**2 * length:
                    raise HeatpulseError(f"The simulated bath did not converge at {now:.3g} s.")
                longest = step / 2
                continue
            surface.accept(float(guess[0]), step)
            earlier, heat = heat, conduction.heat(guess)
            last_step, last_energy, longest = step, energy, 1.3 * step
            times.append(end)
            rises.append(guess)
            fluxes.append(flux)
            runaway = end if runaway is None and surface.is_dry else runaway
    interior = Interior(grid, np.array(times), np.array(rises))
    return HeaterResponse.of(interior, History(interior.time, np.array(fluxes)), pulse, runaway)
