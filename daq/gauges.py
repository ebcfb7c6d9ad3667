"""The slow sensors: what each measures, which of them is in use, and what their readings mean."""

from collections.abc import Mapping

from calibration.curves.orifice import OrificeMeter
from calibration.curves.pressure import pressure_line, pressure_warning
from calibration.curves.thermometers import thermometer_curve
from daq.events import Quantity, Readings
from instruments.connections import Connections
from instruments.roles import Controller, Meter, Monitor
from rundata.base.errors import InputError
from rundata.rig.gauges import AnyGauge, Orifice, PressureGauge, ReferenceThermometer
from rundata.rig.rig import Rig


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


def readings_of(rig: Rig, values: Mapping[str, float], time: float) -> Readings:
    quantities = {each: values[name] for each, name in _gauges_in_use(rig, values).items()}
    temperatures = {n: values[n] for n in rig.gauges_of(ReferenceThermometer) if n in values}
    return Readings(time, quantities, values, temperatures)


def gauge_warnings(rig: Rig, readings: Readings) -> list[str]:
    """A warning's text for each gauge that is used beyond its calibration."""
    found = {}
    for name in _gauges_in_use(rig, readings.gauges).values():
        gauge, value = rig.gauges[name], readings.gauges[name]
        if isinstance(gauge, PressureGauge):
            found[name] = pressure_warning(pressure_line(gauge, name), value)
        elif isinstance(gauge, Orifice) and value:
            found[name] = OrificeMeter(gauge, rig.fluid_name).range_warning(value)
    return [f"gauge {name}: {text}" for name, text in found.items() if text]


def _gauges_in_use(rig: Rig, values: Mapping[str, float]) -> dict[Quantity, str]:
    """The first gauge of each kind; of the orifices, that which is furthest up its scale."""
    chosen: dict[Quantity, str] = {}
    for name, gauge in rig.gauges.items():
        if quantity := quantity_of(gauge):
            chosen.setdefault(quantity, name)
    orifices = rig.gauges_of(Orifice)
    used = {
        name: OrificeMeter(gauge, rig.fluid_name).drop_for(values[name]) / gauge.full_scale
        for name, gauge in orifices.items()
        if name in values
    }
    if used and (any(used.values()) or len(used) == len(orifices)):
        chosen["mass_flow"] = max(used, key=used.__getitem__)
    else:  # one is off its scale, so another's zero says nothing
        chosen.pop("mass_flow", None)
    return {quantity: name for quantity, name in chosen.items() if name in values}
