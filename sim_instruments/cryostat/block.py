"""The calibration block, with thermal voltages in its leads and sensors that warm themselves."""

import math

from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from rundata.rig.block import Block
from rundata.rig.channels import Thermometer
from rundata.rig.rig import Rig
from sim_instruments.cryostat.defaults import carbon_film
from sim_instruments.cryostat.noise import Noise
from sim_instruments.wiring import input_name

# These are assumptions.
_COLDEST = 1.5  # [K] of the pumped bath that the block hangs from
_LINK = 2e-3  # [W/K] to that bath
_SETTLING = 8.0  # [s]; the time constant, under control or not
_SELF_HEATING = 2e4  # [K/W] of a resistor at 4.2 K; it falls as 1 / T²
_THERMAL_VOLTAGE = 5e-6  # [V]; the standard deviation among leads
_VOLTAGE_SCATTER = 1e-7  # [V]
_CONTROL_SCATTER = 3e-4  # [K]


class CalibrationBlock:
    """A sensor's true curve is that of the channel of its name; any other is a carbon film."""

    def __init__(self, block: Block, truth: Rig, noise: Noise) -> None:
        self._block, self._noise = block, noise
        films = {name: each.calibration for name, each in truth.channels_of(Thermometer).items()}
        self._curves = {
            input_name(sensor.source): thermometer_curve(
                films.get(name) or carbon_film(math.exp(0.05 * noise.trait(f"film {name}")))
            )
            for name, sensor in block.sensors.items()
        } | {
            input_name(reference.source): thermometer_curve(reference.calibration)
            for reference in block.references.values()
        }
        self._control_curve = thermometer_curve(carbon_film())
        self._origin = self._target = _COLDEST
        self._since = 0.0
        self._current = 0.0

    def controls(self, instrument: str, input: str) -> bool:
        return (instrument, input) == (self._block.controller, input_name(self._block.input))

    def temperature(self, now: float) -> float:
        remaining = math.exp(-(now - self._since) / _SETTLING)
        return self._target + (self._origin - self._target) * remaining

    def control_temperature(self, now: float) -> float:
        return self.temperature(now) + self._scatter(_CONTROL_SCATTER)

    def heat(self, now: float, setpoint: float, most_power: float) -> None:
        self._origin, self._since = self.temperature(now), now
        self._target = min(max(setpoint, _COLDEST), _COLDEST + most_power / _LINK)

    @property
    def heater_power(self) -> float:
        return _LINK * (self._target - _COLDEST)

    def excite(self, now: float, current: float) -> float:
        """Returns the resistance of all the resistors in series."""
        self._current = current
        resistors = [curve for curve in self._curves.values() if curve.unit == "ohm"]
        return sum(self._resistance(now, curve) for curve in resistors)

    def reading(self, now: float, instrument: str, input: str) -> float | None:
        """None where nothing of the block is wired."""
        if self.controls(instrument, input):
            return _reading(self._control_curve, self.control_temperature(now))
        curve = self._curves.get(input) if instrument == self._block.voltmeter else None
        if curve is None:
            return None
        stray = _THERMAL_VOLTAGE * self._noise.trait(f"leads {input}")
        stray += self._scatter(_VOLTAGE_SCATTER)
        if curve.unit == "V":
            return _reading(curve, self.temperature(now)) + stray
        return self._current * self._resistance(now, curve) + stray

    def _resistance(self, now: float, curve: ThermometerCurve) -> float:
        block = self.temperature(now)
        power = self._current**2 * _reading(curve, block)
        return _reading(curve, block + power * _SELF_HEATING * (4.2 / block) ** 2)

    def _scatter(self, deviation: float) -> float:
        return float(self._noise.stream("block").normal(scale=deviation))


def _reading(curve: ThermometerCurve, temperature: float) -> float:
    return float(curve.reading(temperature, extrapolate=True))
