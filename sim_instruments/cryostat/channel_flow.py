"""A flow by the channel model, so that the wall and every sensor come from one solution."""

import warnings

import numpy as np

from cryophysics.channel_model.grid import heated_length
from cryophysics.channel_model.response import ChannelResponse, solve_channel
from cryophysics.power import PowerHistory
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.rig.channels import TemperatureSensor
from rundata.rig.rig import Rig
from sim_instruments.cryostat.environment import HeaterResponse, State
from sim_instruments.cryostat.flow import Flow
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History, slab_on_wall
from sim_instruments.cryostat.pipe import REFLECTION, TO_NEXT_VALVE

_REFINEMENT = 0.6  # h is then within about 1 % of the model's limit
_LONGEST_COOLING = 5.0  # [s] for which the solution goes on after a pulse
_FRONT_POINTS = 300  # while a front travels to the farthest transducer, and as many for its echoes
_ECHO_TRANSITS = 4


class ChannelFlow(Flow):
    """A pulse that the channel model cannot follow falls to the wall model, with a warning."""

    def __init__(self, truth: Rig, heater: Heater) -> None:
        super().__init__(truth, heater)
        if truth.section.layers or truth.section.heat_leak:
            raise InputError(
                f'{truth.origin}: simulation.model = "channel" is for a wall of one temperature '
                "with no heat leak. Remove it, to simulate this wall by the wall model."
            )
        half = heated_length(self._tube) / 2
        self._on_wall = {
            name: (each.position or 0.0, slab_on_wall(each.lag))
            for name, each in truth.channels_of(TemperatureSensor).items()
            if each.role == "wall" and 0 < abs(each.position or 0.0) <= half
        }
        self._in_stream = truth.gauges.keys()
        places = [half, -half, *self._transducers.values()]
        places += [position for position, _ in self._thermometers.values()]
        self._reach = TO_NEXT_VALVE - min(places), TO_NEXT_VALVE + max(places)

    def respond(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        bulk = state.bulk_temperature
        try:
            found = self._solve(state, pulse)
        except InputError as error:
            text = f"The simulated rig used the wall model for a pulse. {error}"
            warnings.warn(text, HeatpulseWarning, stacklevel=1)
            return super().respond(state, pulse)

        def at(field: Floats, position: float, rest: float = 0.0) -> History:
            return _dying_away(found.time, found.at(field, position) - rest)

        felt = {name: at(found.pressure_rise, x) for name, x in self._transducers.items()}
        for name, (position, lags) in (self._thermometers | self._on_wall).items():
            field = found.bulk_temperature if name in self._in_stream else found.wall_temperature
            felt[name] = at(field, position, bulk).lagged(lags)
        return HeaterResponse(at(found.wall_temperature, 0, bulk), at(found.heat_flux, 0), felt)

    def _solve(self, state: State, pulse: HeaterPulse) -> ChannelResponse:
        conditions = self._tube, state.pressure, state.bulk_temperature, state.mass_flow
        ends = REFLECTION, REFLECTION
        time = self._times(state, pulse)

        def solve(power: History) -> ChannelResponse:
            history = PowerHistory(time, power.at(time))
            return solve_channel(
                *conditions, history, reach=self._reach, reflections=ends, refinement=_REFINEMENT
            )[0]

        def rise(power: History) -> History:
            found = solve(power)
            return History(time, found.at(found.wall_temperature) - state.bulk_temperature)

        power = self._heater.delivered(pulse, state.bulk_temperature)
        return solve(self._heater.feeding(power, state.bulk_temperature, rise))

    def _times(self, state: State, pulse: HeaterPulse) -> Floats:
        """The pulse's own, and more for the waves and the warm slug, until that has passed."""
        rest = self._tube.state(state.pressure, state.bulk_temperature)
        farthest = max((x for x, _ in self._thermometers.values()), default=0.0)
        swept = (max(farthest, 0) + heated_length(self._tube)) * (self._tube.flow_area or 0.0)
        passing = float(rest.density) * swept / state.mass_flow if state.mass_flow else np.inf
        end = pulse.length + min(0.1 + 2.5 * passing, _LONGEST_COOLING)
        transit = max(self._reach) / float(rest.sound_speed)
        waves = (
            transit
            * np.r_[np.linspace(0, 1, _FRONT_POINTS), np.linspace(1, _ECHO_TRANSITS, _FRONT_POINTS)]
        )
        time = np.r_[pulse.times, np.linspace(0, end, _FRONT_POINTS)]
        if self._transducers:
            time = np.r_[time, waves, pulse.length + waves]
        return np.unique(time[time <= end].round(12))


def simulated_flow(truth: Rig, heater: Heater) -> Flow:
    """By the model that the rig's `[simulation]` names."""
    by_channel = truth.simulation and truth.simulation.model == "channel"
    return ChannelFlow(truth, heater) if by_channel else Flow(truth, heater)


def _dying_away(time: Floats, values: Floats) -> History:
    """What is left at the solution's end is taken to fade in about as long again."""
    later = np.linspace(0, 14, 57)[1:]
    return History(np.r_[time, time[-1] * (1 + later)], np.r_[values, values[-1] * np.exp(-later)])
