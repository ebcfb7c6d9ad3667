"""The cryostat as a whole: what the instruments are wired to, and what an operator can turn."""

import functools
import math
from collections.abc import Callable

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from rundata.base.arrays import Floats
from rundata.base.errors import InputError, suggest
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.clock import VirtualClock
from sim_instruments.cryostat.bath import Bath
from sim_instruments.cryostat.block import CalibrationBlock
from sim_instruments.cryostat.channel_flow import simulated_flow
from sim_instruments.cryostat.channels import Channel
from sim_instruments.cryostat.defaults import completed
from sim_instruments.cryostat.environment import (
    Environment,
    HeaterResponse,
    State,
    resting_temperature,
)
from sim_instruments.cryostat.gauges import Gauge
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.noise import Noise
from sim_instruments.cryostat.pulses import Rest, Timeline, TruePulse
from sim_instruments.cryostat.sensors import Thermometer, Transducer
from sim_instruments.cryostat.vacuum import Vacuum
from sim_instruments.cryostat.valves import SETTLING, Valves
from sim_instruments.wiring import AmplifierState, GeneratorOutput, HeaterLoop, input_name

_ENVIRONMENTS: dict[str, Callable[[Rig, Heater], Environment]] = {
    "flow": simulated_flow,
    "vacuum": Vacuum,
    "bath": Bath,
}
_CONTROLLED_HEATER = 25.0  # [ohm], unless the controller's `load` says otherwise
_INSTANT = 1e-6  # [s]


class Cryostat:
    """The `Wiring` of the simulated instruments. `truth` is the rig as it really is.

    One thread serves the instruments, and another brings the operator's requests. These replace
    whole values, so that only the valves need a lock.
    """

    def __init__(self, rig: Rig, truth: Rig, clock: VirtualClock) -> None:
        self._truth = truth = completed(truth)
        self._clock, self._fluid = clock, fluid_named(truth.fluid_name)
        self._noise = noise = Noise(truth.simulation.seed if truth.simulation else 0)
        self.is_slow = bool(truth.simulation and truth.simulation.model == "channel")
        self._heater = heater = Heater(truth)
        self._environment = functools.cache(self._new_environment)
        self._respond = functools.lru_cache(maxsize=16)(self._response)
        self._steady_rise = functools.lru_cache(maxsize=16)(self._steady_rise_under)
        self._channels = {name: Channel(name, rig, truth, heater, noise) for name in truth.channels}
        self._inputs = {
            ("recorder", input_name(each.source)): self._channels[name]
            for name, each in truth.channels.items()
        }
        self._gauges = {
            (each.instrument, input_name(each.source)): Gauge(name, truth, noise)
            for name, each in truth.gauges.items()
        }
        self._block = truth.block and CalibrationBlock(truth.block, truth, noise)
        self._asked = truth.conditions
        surroundings = self._environment(self._asked.environment)
        try:
            self._valves = Valves(surroundings.state(self._asked), self._fluid)
        except InputError as error:
            raise InputError(
                f"{rig.origin}: the simulator starts at [conditions]. {error}"
            ) from None
        self._timeline = Timeline()
        self._heaters: dict[str, Valves | CalibrationBlock] = {}

    @property
    def true_pulses(self) -> list[TruePulse]:
        return self._timeline.pulses

    @property
    def state(self) -> State:
        return self._valves.at(self.now())

    def set_conditions(self, asked: Conditions, *, preheater: bool = False) -> float:
        """Go to a point, and balance the pressure transducers there. Returns the time it takes.

        Without a temperature it is no point, but a turn of the valves that leaves all else alone.
        """
        is_point = asked.bulk_temperature is not None
        if not is_point and asked.environment == self._asked.environment:
            asked = self._asked.replace(**{key: each for key, each in asked if each is not None})
        elif preheater and asked.bulk_temperature:
            unheated = min(asked.bulk_temperature, resting_temperature(self._fluid))
            asked = asked.replace(bulk_temperature=unheated)
        state = self._environment(asked.environment).state(asked)
        self._asked = asked
        self._valves.set(self.now(), state)
        for channel in self._channels.values():
            if is_point and isinstance(channel.sensor, Transducer):
                channel.sensor.balance(state.pressure)
        return SETTLING

    def set_amplifier(self, channel: str, gain: float, bandwidth: float | None) -> None:
        self._channel(channel).set_by_hand(gain, bandwidth)

    def set_bridge(self, channel: str, offset: float) -> None:
        sensor = self._channel(channel).sensor
        if not isinstance(sensor, Thermometer):
            raise InputError(f"The simulated {channel} is no thermometer, and has no such bridge.")
        sensor.bridge_offset = offset

    def now(self) -> float:
        return self._clock.now()

    def sleep(self, seconds: float) -> None:
        self._clock.sleep(seconds)

    def drive(self, output: GeneratorOutput) -> None:
        pulse = None
        if output.width > 0 and output.level != output.idle:
            rest = self._rest(output.start, output.idle)
            pulse = TruePulse(rest, HeaterPulse.of(output), self._heater, self._respond)
        self._timeline.add(output, pulse)
        if pulse:
            self._noise.restart(self._timeline.count)

    def waveform(self, instrument: str, input: str, times: Floats) -> Floats:
        channel = self._inputs.get((instrument, input))
        if channel is None or not len(times):
            return np.full(len(times), self.reading(instrument, input))
        first, last = times[0], times[-1]
        changes = self._timeline.idle_changes(first, last)
        moments = sorted({first, last, *changes, *(each - _INSTANT for each in changes)})
        rests = {each: self._rest(each, self._timeline.idle_volts(each)) for each in moments}
        return channel.volts(times, rests, self._timeline.felt_between(first, last))

    def reading(self, instrument: str, input: str) -> float:
        if gauge := self._gauges.get((instrument, input)):
            return gauge.reading(self.state, self._warming(gauge))
        return (self._block and self._block.reading(self.now(), instrument, input)) or 0.0

    def temperature(self, instrument: str, input: str) -> float:
        if gauge := self._gauges.get((instrument, input)):
            return gauge.temperature(self.state, self._warming(gauge))
        if self._block and self._block.controls(instrument, input):
            return self._block.control_temperature(self.now())
        return math.nan

    def amplify(self, instrument: str, state: AmplifierState) -> None:
        for channel in self._channels.values():
            if channel.amplifier == instrument:
                channel.setting = state

    def regulate(self, instrument: str, loop: HeaterLoop | None) -> None:
        if heated := self._heaters.pop(instrument, None):
            heated.heat(self.now(), 0.0, 0.0)
        if loop is None:
            return
        if (instrument, loop.input) in self._gauges:
            heated = self._valves
        elif self._block and self._block.controls(instrument, loop.input):
            heated = self._block
        else:
            return
        heated.heat(self.now(), loop.setpoint, loop.current_limit**2 * self._load(instrument))
        self._heaters[instrument] = heated

    def heater_current(self, instrument: str) -> float:
        heated = self._heaters.get(instrument)
        return math.sqrt(heated.heater_power / self._load(instrument)) if heated else 0.0

    def excite(self, instrument: str, current: float) -> float:
        return self._block.excite(self.now(), current) if self._block else math.inf

    def _channel(self, name: str) -> Channel:
        if name not in self._channels:
            remedy = suggest(name, self._channels)
            raise InputError(f'The simulated rig has no channel "{name}". {remedy}')
        return self._channels[name]

    def _load(self, controller: str) -> float:
        described = self._truth.instruments.get(controller)
        return (described and described.load) or _CONTROLLED_HEATER

    def _rest(self, time: float, volts: float) -> Rest:
        state = self._valves.at(time)
        rise = self._steady_rise(state, volts) if volts > 0 else 0.0
        return Rest(state, volts, state.bulk_temperature + rise)

    def _warming(self, gauge: Gauge) -> float:
        if not gauge.is_outlet:
            return 0.0
        now = self.now()
        return sum(
            float(felt.at(now - start))
            for start, pulse in self._timeline.felt_between(now, now)
            if (felt := pulse.response.felt.get(gauge.name))
        )

    def _new_environment(self, kind: str) -> Environment:
        return _ENVIRONMENTS[kind](self._truth, self._heater)

    def _response(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        return self._environment(state.environment).respond(state, pulse)

    def _steady_rise_under(self, state: State, volts: float) -> float:
        power = float(self._heater.power(volts, state.bulk_temperature))
        return self._environment(state.environment).steady_rise(state, power)
