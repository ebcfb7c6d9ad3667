"""Reading the gauges: pressure, temperatures, and the flow by whichever orifice suits."""

import math

from calibration.curves.orifice import OrificeMeter
from calibration.curves.pressure import pressure_at, pressure_line
from calibration.curves.thermometers import thermometer_curve
from daq.bench import Bench
from daq.events import Readings
from daq.gauges import readings_of
from instruments.errors import OverloadError
from instruments.roles import Meter, Monitor
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.gauges import PressureGauge, ReferenceThermometer

# As parts of an orifice's full scale. Below the first, the root of the noise would pass for a flow.
_NO_FLOW = 5e-4
_SATURATED = 0.99


def read_gauge(bench: Bench, name: str) -> Measured:
    """In SI. OverloadError if the gauge is beyond its range."""
    gauge = bench.rig.gauges[name]
    meter = bench.open(gauge.instrument, Meter)
    if isinstance(gauge, ReferenceThermometer):
        return _temperature(meter, gauge, name)
    volts = meter.read(gauge.source)
    if isinstance(gauge, PressureGauge):
        return pressure_at(pressure_line(gauge, name), volts / gauge.gain)
    orifice = OrificeMeter(gauge, bench.rig.fluid_name)
    used = orifice.drop_at(volts) / gauge.full_scale
    if used > _SATURATED:
        raise OverloadError("it is beyond its full scale.")
    return orifice.flow_at(volts) if used > _NO_FLOW else Measured(0.0)


def read_gauges(bench: Bench) -> Readings:
    """Read every gauge and tell the listeners."""
    readings = read_quietly(bench)
    bench.emit(readings)
    return readings


def read_quietly(bench: Bench) -> Readings:
    """A gauge that is beyond its range is left out."""
    rig = bench.rig
    values: dict[str, float] = {}
    for name in rig.gauges:
        bench.control.raise_if_stopped()
        try:
            values[name] = read_gauge(bench, name)
        except OverloadError:
            continue
    return readings_of(rig, values, bench.clock.now())


def _temperature(meter: Meter, gauge: ReferenceThermometer, name: str) -> Measured:
    if gauge.calibration is None:
        if not isinstance(meter, Monitor):
            raise InputError(f"gauges.{name} needs a calibration on a voltmeter. Add one.")
        kelvin, u = meter.temperature(gauge.source), 0.0
    else:
        curve = thermometer_curve(gauge.calibration)
        reading = meter.read(gauge.source)
        if not isinstance(meter, Monitor):
            reading /= gauge.gain * (
                gauge.excitation if gauge.excitation and curve.unit != "V" else 1
            )
        kelvin = float(curve.temperature(reading))
        u = float(curve.uncertainty(kelvin))
    if not 0 < kelvin < math.inf:
        raise OverloadError("it is beyond the range of its calibration.")
    return Measured(kelvin, u)
