"""From the voltages of a block's scan to each sensor's points, free of self-heating."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from calibration.fits.least_squares import warn
from calibration.fits.thermometer import Model, fit_thermometer
from rundata.base.arrays import Floats, Mask
from rundata.base.errors import InputError
from rundata.calibrations.points import Points
from rundata.calibrations.scan_record import ScanRecord
from rundata.calibrations.thermometers import ThermometerCalibration
from rundata.rig.block import Block

_AGREEMENT = 0.003  # of T, between references, beyond what they state
_FEWEST_TO_SMOOTH = 5
_MOST_SELF_HEATING = 0.005  # of T
_SELF_HEATING = "self_heating_ohm"


@dataclass(frozen=True, eq=False)
class BlockTemperatures:
    """For each point of a scan at which a reference was `known`, that is, within its range."""

    known: Mask
    kelvin: Floats
    shifts: Floats  # k rows of independent one-sigma shifts


@dataclass(frozen=True, eq=False)
class _Resistances:
    """For each point of a scan."""

    ohms: Floats  # at no current
    self_heating: Floats  # the change in ohms at the larger current


def block_temperatures(block: Block, record: ScanRecord) -> BlockTemperatures:
    """The mean of the references."""
    curves = {name: thermometer_curve(each.calibration) for name, each in block.references.items()}
    readings = np.array([_temperatures(record, name, curve) for name, curve in curves.items()])
    known = np.isfinite(readings)
    weights = known / np.maximum(known.sum(axis=0), 1)
    kelvin = np.where(known.any(axis=0), np.nansum(weights * readings, axis=0), np.nan)
    if not known.any():
        raise InputError("No reference read within its calibration. Check [block.references].")
    shifts = []
    for index, (name, curve) in enumerate(curves.items()):
        shifts.append(np.nan_to_num(curve.shifts(kelvin)) * weights[index])
        departure = np.abs(readings[index] - kelvin)
        if (departure > 3 * curve.uncertainty(kelvin) + _AGREEMENT * kelvin).any():
            worst = np.nanargmax(departure / kelvin)
            warn(
                f"The references disagree: {name} is {departure[worst] * 1e3:.0f} mK from their "
                f"mean at {kelvin[worst]:.4g} K. Check its calibration and its mounting."
            )
    # Whatever the references state, their mean is no better than their agreement.
    spread = np.nan_to_num(readings - kelvin) * weights
    for point, temperature in zip(record.points, kelvin, strict=True):
        if np.isnan(temperature):
            warn(f"left out: the point at {point.setpoint_K:g} K, beyond every reference's range.")
    kept = known.any(axis=0)
    return BlockTemperatures(kept, kelvin[kept], np.concatenate([*shifts, spread])[:, kept])


def sensor_points(record: ScanRecord, name: str, reference: BlockTemperatures) -> dict[str, Floats]:
    found = _resistances(record, name)
    return {
        "T_K": reference.kelvin,
        "R_ohm": found.ohms[reference.known],
        _SELF_HEATING: found.self_heating[reference.known],
    }


def fit_block_sensor(
    points: Points, reference: BlockTemperatures, *, model: Model, degree: int | None
) -> ThermometerCalibration:
    """Each of its points also says by how much the larger current warms the sensor."""
    fitted = fit_thermometer(points, model=model, degree=degree, reference_shifts=reference.shifts)
    slope = thermometer_curve(fitted).sensitivity(points["T_K"], extrapolate=True)
    warming = points[_SELF_HEATING] / slope
    worst = int(np.argmax(warming / points["T_K"]))
    if warming[worst] > _MOST_SELF_HEATING * points["T_K"][worst]:
        warn(
            f"{points.origin}: the larger current warms the sensor by {warming[worst] * 1e3:.3g} "
            f"mK at {points['T_K'][worst]:.4g} K. The curve is free of that, but use less current."
        )
    listed = zip(fitted.points or (), warming, strict=True)
    return fitted.replace(
        points=[point | {"self_heating_K": float(f"{rise:.3g}")} for point, rise in listed]
    )


def _resistances(record: ScanRecord, name: str) -> _Resistances:
    """R = (V₊ − V₋) / 2I at each current, extended to no power."""
    low, high = (_resistance(record, name, current) for current in record.currents_A)
    share = 1 - (record.currents_A[0] / record.currents_A[1]) ** 2
    temperature = np.array([point.setpoint_K for point in record.points])
    self_heating = _smoothed((high - low) / share, high, temperature)
    return _Resistances(high - self_heating, self_heating)


def _temperatures(record: ScanRecord, name: str, curve: ThermometerCurve) -> Floats:
    if curve.unit == "V":  # a diode has its own steady current
        volts = [[sweep.volts[name] for sweep in point.sweeps] for point in record.points]
        return curve.temperature(np.abs(np.mean(volts, axis=1)))
    return curve.temperature(_resistances(record, name).ohms)


def _resistance(record: ScanRecord, name: str, current: float) -> Floats:
    """The slope of voltage against current, in which a thermal voltage has no part."""
    ohms = []
    for point in record.points:
        by_nearness = sorted(point.sweeps, key=lambda sweep: abs(abs(sweep.current_A) - current))
        own = by_nearness[: len(point.sweeps) // 2]
        amperes, volts = np.array([(sweep.current_A, sweep.volts[name]) for sweep in own]).T
        ohms.append(abs(np.polyfit(amperes, volts, 1)[0]))  # whichever way the leads are wired
    return np.array(ohms)


def _smoothed(self_heating: Floats, ohms: Floats, temperature: Floats) -> Floats:
    """Fit R² times a power of T, or the small current's noise would swamp the large one.

    A point that clearly departs from that keeps what was measured.
    """
    if len(self_heating) < _FEWEST_TO_SMOOTH or not ohms.all():
        return self_heating

    def law(power: float) -> Floats:
        shape: Floats = ohms**2 * temperature**-power
        return shape * float(shape @ self_heating / (shape @ shape))

    search = minimize_scalar(
        lambda power: float(np.sum((law(power) - self_heating) ** 2)),
        bounds=(0, 6),
        method="bounded",
    )
    smooth = law(float(search.x))
    departure = np.abs(self_heating - smooth)
    return np.where(departure > 6 * np.median(departure), self_heating, smooth)
