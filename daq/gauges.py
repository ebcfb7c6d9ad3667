"""Reading the slow sensors: pressure, temperatures, and the flow by whichever orifice suits."""

import math
from collections.abc import Mapping

from calibration.curves.orifice import OrificeMeter
from calibration.curves.pressure import pressure_at, pressure_doubt, pressure_line
from calibration.curves.thermometers import thermometer_curve
from daq.bench import Bench
from daq.events import Quantity, Readings
from instruments.connections import Connections
from instruments.errors import OverloadError
from instruments.roles import Controller, Meter, Monitor
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.gauges import AnyGauge, Orifice, PressureGauge, ReferenceThermometer
from rundata.rig.rig import Rig

# As parts of an orifice's full scale. Below the first, the root of the noise would pass for a flow.
_NO_FLOW = 5e-4
_SATURATED = 0.99


def quantity_of(gauge: AnyGauge) -> Quantity | None:
    if isinstance(gauge, ReferenceThermometer):
        return "bulk_temperature" if gauge.role == "bulk" else None
    return "pressure" if isinstance(gauge, PressureGauge) else "mass_flow"


def gauged(rig: Rig) -> set[Quantity]:
    """The quantities that the rig can measure."""
    return {quantity for gauge in rig.gauges.values() if (quantity := quantity_of(gauge))}


def check_gauge(rig: Rig, name: str, instruments: Connections) -> None:
    """Raise InputError unless the gauge is described well enough to be read. Touches nothing."""
    gauge, place = rig.gauges[name], f"gauges.{name}"
    meter = instruments.driver(gauge.instrument, Meter)
    meter.input(gauge.source)
    if isinstance(gauge, PressureGauge):
        pressure_line(gauge, f"{rig.origin}: {place}")
    if not isinstance(gauge, ReferenceThermometer):
        return
    if not isinstance(meter, Monitor):
        calibration = rig.need(gauge.calibration, f"{place}.calibration", "on a voltmeter")
        if thermometer_curve(calibration).unit != "V":
            rig.need(gauge.excitation, f"{place}.excitation", "to turn volts into ohms")
    if gauge.preheater:
        instruments.driver(gauge.instrument, Controller)
        rig.need(rig.limits.preheater_current, "limits.preheater_current", "to use the preheater")
        if gauge.role != "bulk":
            raise InputError(f'{rig.origin}: {place} has the preheater, so make its role "bulk".')


def read_gauge(bench: Bench, name: str) -> Measured:
    """In SI. OverloadError if the gauge is beyond its range."""
    gauge = bench.rig.gauges[name]
    meter = bench.open(gauge.instrument, Meter)
    if isinstance(gauge, ReferenceThermometer):
        return _temperature(meter, gauge, name)
    volts = meter.read(gauge.source)
    if isinstance(gauge, PressureGauge):
        return pressure_at(pressure_line(gauge, name), volts / gauge.gain)
    orifice = OrificeMeter(gauge)
    used = orifice.drop_at(volts) / gauge.full_scale
    if used > _SATURATED:
        raise OverloadError("it is beyond its full scale.")
    return orifice.flow_at(volts) if used > _NO_FLOW else Measured(0.0)


def read_gauges(bench: Bench) -> Readings:
    """Read every gauge and tell the listeners. One that is beyond its range is left out."""
    rig = bench.rig
    values: dict[str, float] = {}
    for name in rig.gauges:
        bench.control.raise_if_stopped()
        try:
            values[name] = read_gauge(bench, name)
        except OverloadError:
            continue
    readings = readings_of(rig, values, bench.clock.now())
    bench.emit(readings)
    return readings


def readings_of(rig: Rig, values: Mapping[str, float], time: float) -> Readings:
    quantities = {each: values[name] for each, name in _gauges_in_use(rig, values).items()}
    temperatures = {n: values[n] for n in rig.gauges_of(ReferenceThermometer) if n in values}
    return Readings(time, quantities, values, temperatures)


def doubts(rig: Rig, readings: Readings) -> list[str]:
    """A warning's text for each gauge that is used beyond its calibration."""
    found = {}
    for name in _gauges_in_use(rig, readings.gauges).values():
        gauge, value = rig.gauges[name], readings.gauges[name]
        if isinstance(gauge, PressureGauge):
            found[name] = pressure_doubt(pressure_line(gauge, name), value)
        elif isinstance(gauge, Orifice) and value:
            found[name] = OrificeMeter(gauge).doubt(value)
    return [f"gauge {name}: {doubt}" for name, doubt in found.items() if doubt]


def _gauges_in_use(rig: Rig, values: Mapping[str, float]) -> dict[Quantity, str]:
    """The first gauge of each kind; of the orifices, that which is furthest up its scale."""
    chosen: dict[Quantity, str] = {}
    for name, gauge in rig.gauges.items():
        if quantity := quantity_of(gauge):
            chosen.setdefault(quantity, name)
    orifices = rig.gauges_of(Orifice)
    used = {
        name: OrificeMeter(gauge).drop_for(values[name]) / gauge.full_scale
        for name, gauge in orifices.items()
        if name in values
    }
    if used and (any(used.values()) or len(used) == len(orifices)):
        chosen["mass_flow"] = max(used, key=used.__getitem__)
    else:  # one is off its scale, so another's zero says nothing
        chosen.pop("mass_flow", None)
    return {quantity: name for quantity, name in chosen.items() if name in values}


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
