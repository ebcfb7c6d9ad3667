"""The check and the calibrations, from what was typed on their pages."""

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import heatpulse
from daq.scans.orifice import usual_flows
from daq.scans.pressure import usual_pressures
from heatpulse import calibrate
from heatpulse.calibrate.fit import Fit, SoFar
from heatpulse.console.background import messages
from heatpulse.console.background.fit_pictures import final_picture, provisional_picture
from heatpulse.text.tables import counted, quantity
from rundata.base.errors import InputError
from rundata.base.units import parse_quantity
from rundata.calibrations.models import Calibration
from rundata.rig.channels import PressureTransducer, Sample, Thermometer
from rundata.rig.gauges import Orifice, PressureGauge, ReferenceThermometer
from rundata.rig.rig import Rig

_GAUGE_UNITS = {"pressure": "Pa", "temperature": "K", "orifice": "kg_s"}
_POINT_UNITS = {"thermometer": "K", "pressure": "Pa", "orifice": "kg/s"}


def usual_points(rig: Rig) -> dict[str, dict[str, str]]:
    """By kind, each sensor that can be calibrated and the points to offer for it."""

    def listed(values: Any, scale: float, unit: str) -> str:
        return "; ".join(f"{value * scale:g} {unit}" for value in values)

    def flows(name: str) -> str:
        try:
            return listed(usual_flows(rig, name), 1e3, "g/s")
        except InputError:  # the check says what is wrong with it
            return ""

    block = rig.block
    on_block = dict.fromkeys(block.sensors, listed(block.temperatures, 1, "K")) if block else {}
    thermometers = *rig.channels_of(Thermometer), *rig.channels_of(Sample)
    others = [n for n in (*thermometers, *rig.gauges_of(ReferenceThermometer)) if n not in on_block]
    transducers = *rig.channels_of(PressureTransducer), *rig.gauges_of(PressureGauge)
    return {
        "thermometer": on_block | dict.fromkeys(others, ""),
        "pressure": dict.fromkeys(transducers, listed(usual_pressures(rig), 1e-5, "bar")),
        "orifice": {name: flows(name) for name in rig.gauges_of(Orifice)},
    }


def carry_out(
    errand: messages.Errand, rig: Rig, report: Callable[[messages.Report], object], **steering: Any
) -> messages.Ended:
    """`steering` are the control, the listener and the operator."""
    steering["simulate"] = errand.setup.simulate
    if errand.kind == "check":
        return _check(rig, report, steering)

    def show(sensors: Mapping[str, SoFar]) -> None:
        pictures = {name: provisional_picture(each) for name, each in sensors.items()}
        report(messages.Calibrated(errand.kind, pictures))

    fits = _calibration(errand, rig)(on_point=show, **steering)
    report(messages.Calibrated(errand.kind, {n: final_picture(fit) for n, fit in fits.items()}))
    words = f"Calibrated {', '.join(fits)}. Look at the residuals, then press Use in the rig."
    return messages.Ended(words, fault=False, complete=True)


def fit_table(
    kind: str, table: Path, rig: Path, typed: messages.Typed
) -> Iterator[messages.Calibrated]:
    sensor, rows = typed["sensor"], typed["exclude"].replace(";", " ").split()
    if not all(map(str.isdecimal, rows)):
        raise InputError("The rows to leave out are whole numbers, parted by semicolons.")
    shared: dict[str, Any] = {"sensor": sensor, "exclude": list(map(int, rows))}
    fit: Fit[Calibration]
    if kind == "thermometer":
        fit = calibrate.thermometer(table, **shared, **_curve_choice(typed))
    elif kind == "pressure":
        fit = calibrate.pressure(table, rig=rig, **shared)
    else:
        fit = calibrate.orifice(table, rig=rig, accuracy=_accuracy(typed), **shared)
    yield messages.Calibrated(kind, {sensor: final_picture(fit)})


def use(fit: Fit[Calibration], rig: Path, sensor: str) -> Iterator[Path]:
    yield calibrate.use(fit, rig, sensor=sensor)


def _check(
    rig: Rig, report: Callable[[messages.Report], object], steering: Mapping[str, Any]
) -> messages.Ended:
    found = heatpulse.check_rig(rig, **steering)
    readings = (
        f"{name}: {quantity(found.readings[name], _GAUGE_UNITS[gauge.kind])}"
        if name in found.readings
        else f"{name}: no reading"
        for name, gauge in rig.gauges.items()
    )
    report(messages.Checked(tuple(readings), tuple(found.problems), tuple(found.warnings)))
    if found.problems:
        return messages.Ended(f"The check found {counted(len(found.problems), 'problem')}.", True)
    unsure = f" Not confirmed: {', '.join(found.not_confirmed)}." * bool(found.not_confirmed)
    return messages.Ended(f"The check found no problem.{unsure}", fault=False, complete=True)


def _calibration(errand: messages.Errand, rig: Rig) -> Callable[..., Mapping[str, Fit[Any]]]:
    typed = errand.typed
    texts = filter(str.strip, typed["points"].split(";"))
    points = [parse_quantity(text.strip(), _POINT_UNITS[errand.kind]) for text in texts]
    if not typed["folder"]:
        raise InputError("Name a folder for the points.")
    sensor, folder = typed["sensor"], Path(typed["folder"])
    if errand.kind == "thermometer":
        scan = functools.partial(calibrate.scan, rig, folder, temperatures=points, resume=True)
        return functools.partial(scan, **_curve_choice(typed))
    if errand.kind == "pressure":  # one pass of the pressures serves all channels
        gauge = sensor if sensor in rig.gauges else None
        return functools.partial(calibrate.pressure_live, rig, folder, points, sensor=gauge)
    return functools.partial(
        calibrate.orifice_live, rig, folder, points, sensor=sensor, accuracy=_accuracy(typed)
    )


def _curve_choice(typed: messages.Typed) -> dict[str, Any]:
    if (degree := typed["degree"]) and not degree.isdecimal():
        raise InputError(f'The degree is a whole number, and not "{degree}".')
    return {"model": typed["model"], "degree": int(degree) if degree else None}


def _accuracy(typed: messages.Typed) -> float:
    return float(parse_quantity(typed["accuracy"], ""))
