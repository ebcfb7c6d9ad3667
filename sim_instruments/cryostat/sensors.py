"""The fast sensors: the volts that each puts out, before its amplifier."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.magnetoresistance import highest_field, resistance_factor
from calibration.curves.pressure import pressure_line
from calibration.curves.thermometers import thermometer_curve
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.rig import channels
from rundata.rig.rig import Rig
from sim_instruments.cryostat.environment import State
from sim_instruments.cryostat.heater import Heater
from sim_instruments.cryostat.history import History, slab_on_wall
from sim_instruments.cryostat.pulses import Rest, TruePulse

# Assumed: a step of the heater's current induces a spike in the leads of a thermometer.
_PICK_UP = {"wall": 1e-4, "downstream": 1e-5}  # [V/A]
_PICK_UP_DECAY = 1e-5  # [s]
_LOOP_OSCILLATIONS = {1.6: 40.0, 16.7: 15.0}  # Bloem's frequencies [Hz]; assumed amplitudes [Pa]


class Sensor(ABC):
    @abstractmethod
    def resting(self, rest: Rest) -> float: ...

    @abstractmethod
    def changes(self, pulse: TruePulse) -> list[History]:
        """What a pulse adds to the resting level, in parts."""

    def hum(self, state: State, times: Floats, random: np.random.Generator) -> Floats | float:
        """A disturbance that all sensors of a kind share, if `random` starts alike for each."""
        return 0.0


def sensor_of(name: str, truth: Rig, heater: Heater) -> Sensor:
    match channel := truth.channels[name]:
        case channels.Thermometer() | channels.TemperatureChannel(in_volts=True):
            return Thermometer(name, channel, truth)
        case channels.PressureTransducer():
            return Transducer(name, channel, truth)
        case channels.HeaterCurrent():
            return _HeaterTap(heater, share=0.0, resistance=channel.shunt)
        case channels.HeaterVoltage():
            return _HeaterTap(heater, share=1.0, resistance=0.0)
        case channels.Sample():
            return _HeaterTap(heater, share=1.0, resistance=-channel.balance)
    raise InputError(
        f"{truth.origin}: {name} is not in volts, as a simulated recorder needs. Remove it."
    )


class Thermometer(Sensor):
    def __init__(self, name: str, channel: channels.TemperatureSensor, truth: Rig) -> None:
        self.bridge_offset = float(channel.bridge_offset)
        self._name, self._channel = name, channel
        self._depth = truth.depth_of(name, "to simulate it") if channel.role == "wall" else None
        key = f"channels.{name}.calibration"
        self._curve = thermometer_curve(truth.need(channel.curve, key, "to simulate it"))

    def resting(self, rest: Rest) -> float:
        return float(self._volts(rest, 0.0)) - self.bridge_offset

    def changes(self, pulse: TruePulse) -> list[History]:
        parts = [self._pick_up(pulse)]
        film = pulse.response.felt.get(self._name)
        if film is None and self._channel.role == "wall":
            film = pulse.response.rise_at(self._depth).lagged(slab_on_wall(self._channel.lag))
        if film is not None:
            film = film.lagged(filter(None, [self._channel.contact_time]))
            volts = self._volts(pulse.rest, film.values) - self._volts(pulse.rest, 0.0)
            parts.append(History(film.time, volts))
        return parts

    def _volts(self, rest: Rest, rise: ArrayLike) -> Floats:
        channel = self._channel
        start = rest.wall if channel.role == "wall" else rest.state.bulk_temperature
        reading = self._curve.reading(np.add(start, rise), extrapolate=True)
        if not isinstance(channel, channels.Thermometer):
            return reading
        if channel.magnetoresistance:
            field = min(abs(rest.state.magnetic_field), highest_field(channel.magnetoresistance))
            reading = reading * resistance_factor(channel.magnetoresistance, field)
        return reading if self._curve.unit == "V" else reading * channel.excitation

    def _pick_up(self, pulse: TruePulse) -> History:
        times, current = pulse.drive.times, pulse.heater.current
        step = current(pulse.drive.volts(times), pulse.rest.wall)
        step -= current(pulse.drive.idle, pulse.rest.wall)
        spike = step - History(times, step).lagged([_PICK_UP_DECAY]).values
        return History(times, _PICK_UP[self._channel.role] * spike)


class Transducer(Sensor):
    """Once its bridge is balanced, it shows only how far the pressure has moved since."""

    def __init__(self, name: str, channel: channels.PressureTransducer, truth: Rig) -> None:
        self._name = name
        self._line = pressure_line(channel, f"{truth.origin}: channels.{name}")
        self._zero = float(self._line.zero)

    def balance(self, pressure: float) -> None:
        self._zero = -self._line.sensitivity * pressure

    def resting(self, rest: Rest) -> float:
        return self._zero + self._line.sensitivity * rest.state.pressure

    def changes(self, pulse: TruePulse) -> list[History]:
        wave = pulse.response.felt.get(self._name)
        return [History(wave.time, self._line.sensitivity * wave.values)] if wave else []

    def hum(self, state: State, times: Floats, random: np.random.Generator) -> Floats | float:
        if not state.mass_flow:
            return 0.0
        pressure = sum(
            amplitude * np.sin(math.tau * (frequency * (times - times[0]) + random.random()))
            for frequency, amplitude in _LOOP_OSCILLATIONS.items()
        )
        return self._line.sensitivity * pressure


class _HeaterTap(Sensor):
    """The heater's current times a share of its resistance, plus a fixed resistance."""

    def __init__(self, heater: Heater, *, share: float, resistance: float) -> None:
        self._heater, self._share, self._resistance = heater, share, resistance

    def resting(self, rest: Rest) -> float:
        return float(self._volts(rest.volts, rest.wall))

    def changes(self, pulse: TruePulse) -> list[History]:
        times = pulse.drive.times
        temperature: ArrayLike = pulse.rest.wall
        if self._heater.is_thermometer:
            times = np.union1d(times, pulse.response.rise.time)
            temperature = pulse.heater_temperature(times)
        volts = self._volts(pulse.drive.volts(times), temperature)
        return [History(times, volts - self.resting(pulse.rest))]

    def _volts(self, drive: ArrayLike, temperature: ArrayLike) -> Floats:
        resistance = self._share * self._heater.resistance(temperature) + self._resistance
        return self._heater.current(drive, temperature) * resistance
