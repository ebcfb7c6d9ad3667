"""The slow sensors of the flow loop."""

import math
from collections.abc import Callable

from calibration.curves.orifice import OrificeMeter
from calibration.curves.pressure import pressure_line
from calibration.curves.thermometers import thermometer_curve
from rundata.rig.gauges import Orifice, PressureGauge, ReferenceThermometer
from rundata.rig.rig import Rig
from sim_instruments.cryostat.defaults import carbon_film
from sim_instruments.cryostat.environment import State
from sim_instruments.cryostat.noise import Noise

# These are assumptions. The scatter is that of one reading.
_PRESSURE_SCATTER = 2e-4  # of the pressure
_TEMPERATURE_SCATTER = 3e-4  # [K]
_DROP_SCATTER = 5e-5  # of the transducer's full scale
_OVERTRAVEL = 1.2  # of the full scale: where the transducer's output stops rising


class Gauge:
    """`warming` is what pulses add to the temperature at this gauge."""

    def __init__(self, name: str, truth: Rig, noise: Noise) -> None:
        self.name = name
        self._gauge, self._noise = truth.gauges[name], noise
        self.reading = self._reader(truth)

    @property
    def is_outlet(self) -> bool:
        return isinstance(self._gauge, ReferenceThermometer) and self._gauge.role == "outlet"

    def temperature(self, state: State, warming: float) -> float:
        if not isinstance(self._gauge, ReferenceThermometer):
            return math.nan
        return state.bulk_temperature + warming + self._scatter(_TEMPERATURE_SCATTER)

    def _reader(self, truth: Rig) -> Callable[[State, float], float]:
        """What the instrument finds: volts, or at a Lake Shore's input the sensor's own unit."""
        match gauge := self._gauge:
            case PressureGauge():
                line = pressure_line(gauge, f"{truth.origin}: gauges.{self.name}")

                def read(state: State, warming: float) -> float:
                    pressure = state.pressure * (1 + self._scatter(_PRESSURE_SCATTER))
                    return gauge.gain * (line.zero + line.sensitivity * pressure)

            case Orifice():
                meter = OrificeMeter(gauge, truth.fluid_name)

                def read(state: State, warming: float) -> float:
                    drop = min(meter.drop_for(state.mass_flow), _OVERTRAVEL * gauge.full_scale)
                    drop += self._scatter(_DROP_SCATTER * gauge.full_scale)
                    return gauge.gain * (gauge.zero + gauge.sensitivity * drop)

            case ReferenceThermometer():
                curve = thermometer_curve(gauge.calibration or carbon_film())
                instrument = truth.instruments.get(gauge.instrument)
                monitored = instrument is not None and instrument.model.startswith("lakeshore")
                current = None if monitored or curve.unit == "V" else gauge.excitation

                def read(state: State, warming: float) -> float:
                    reading = curve.reading(self.temperature(state, warming), extrapolate=True)
                    return gauge.gain * float(reading) * (current or 1.0)

        return read

    def _scatter(self, deviation: float) -> float:
        return float(self._noise.stream(f"gauge {self.name}").normal(scale=deviation))
