"""Orifice flow meters in a line of warm gas (Bloem 1986, section 5)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import LineState
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.models import BloemOrifice, DischargeCoefficient, OrificeCalibration
from rundata.rig.gauges import Orifice

# Bloem's measured drops imply 0.65 to 0.70; wide pipes tend to 0.61.
TYPICAL_COEFFICIENT = Measured(0.67, 0.04)

_LARGEST_DROP = 0.25  # of the line pressure: the expansibility's formula holds up to here


def gas_density(pressure: float, temperature: float, gas: str = "helium") -> float:
    """Density [kg/m³] in a flow meter's line."""
    return fluid_named(gas).in_line(pressure, temperature).density


@dataclass(frozen=True)
class Plate:
    """An orifice plate in its line. The pressure is the absolute one upstream."""

    pipe: float
    bore: float
    line_pressure: float
    line_temperature: float
    gas: str = "helium"

    def __post_init__(self) -> None:
        if not 0 < self.bore < self.pipe:
            raise InputError(
                f"An orifice's bore ({self.bore * 1e3:g} mm) must be positive, and smaller than "
                f"its pipe ({self.pipe * 1e3:g} mm)."
            )

    @functools.cached_property
    def line(self) -> LineState:
        return fluid_named(self.gas).in_line(self.line_pressure, self.line_temperature)

    @property
    def largest_drop(self) -> float:
        return _LARGEST_DROP * self.line_pressure

    def ideal_flow(self, drop: float) -> float:
        """Mass flow [kg/s] at a pressure drop [Pa], for a discharge coefficient of one."""
        beta4 = (self.bore / self.pipe) ** 4
        ratio = 1 - min(drop / self.line_pressure, _LARGEST_DROP)
        expansibility = 1 - (0.351 + 0.256 * beta4 + 0.93 * beta4**2) * (
            1 - math.pow(ratio, 1 / self.line.isentropic_exponent)
        )  # ISO 5167-2
        area = math.pi * self.bore**2 / 4
        return expansibility * area * math.sqrt(2 * self.line.density * drop / (1 - beta4))

    def drop(self, ideal_flow: float) -> float:
        """The inverse of `ideal_flow`."""
        drop = self.largest_drop if ideal_flow > 0 else 0.0
        for _ in range(20 if drop else 0):  # only the expansibility needs iterating
            drop *= (ideal_flow / self.ideal_flow(drop)) ** 2
        return drop


class OrificeMeter:
    """A rig's orifice. `volts` are what the instrument reads."""

    def __init__(self, gauge: Orifice, rigs_fluid: str) -> None:
        self.gauge = gauge
        self.plate = Plate(
            gauge.pipe,
            gauge.bore,
            gauge.line_pressure,
            gauge.line_temperature,
            gauge.gas or rigs_fluid,
        )
        self._calibration = gauge.calibration or DischargeCoefficient(
            coefficient=TYPICAL_COEFFICIENT
        )

    def drop_at(self, volts: float) -> float:
        """The zeroed pressure drop [Pa]. Judge "no flow" from this: Bloem's form is never zero."""
        return (volts / self.gauge.gain - self.gauge.zero) / self.gauge.sensitivity

    def flow_at(self, volts: float) -> Measured:
        """Mass flow [kg/s], with the uncertainty of the calibration, transducer and line."""
        drop = self.drop_at(volts)
        if drop <= 0:
            return Measured(0.0)
        flow, from_fit = _calibrated_flow(
            self._calibration, self.plate, drop, drop * self.gauge.sensitivity
        )
        under_root = (
            self.gauge.gain,
            self.gauge.sensitivity,
            self.plate.line_pressure,
            self.plate.line_temperature,
        )
        relative = math.hypot(*(getattr(value, "u", 0.0) / value / 2 for value in under_root))
        return Measured(flow, math.hypot(from_fit, flow * relative))

    def drop_for(self, flow: float) -> float:
        """The pressure drop [Pa] that a mass flow [kg/s] makes."""
        curve = self._calibration
        if isinstance(curve, DischargeCoefficient):
            return self.plate.drop(flow / curve.coefficient)
        root = max(flow / _density_correction(curve, self.plate) - curve.a, 0) / curve.b
        return max((root**2 - curve.c) / self.gauge.sensitivity, 0) if flow > 0 else 0.0

    def range_warning(self, flow: float) -> str | None:
        """A warning's text, if the meter is not calibrated for this flow."""
        if self.gauge.calibration is None:
            return (
                f"it has no calibration, so a discharge coefficient of {TYPICAL_COEFFICIENT:g} "
                "is assumed. Make one with heatpulse calibrate orifice."
            )
        low, high = self._calibration.range or (0, math.inf)
        if 0.95 * low <= flow <= 1.05 * high:
            return None
        return (
            f"it is calibrated from {low * 1e3:.3g} to {high * 1e3:.3g} g/s, and used beyond that."
        )


def _calibrated_flow(
    calibration: OrificeCalibration, plate: Plate, drop: float, volts: float
) -> tuple[float, float]:
    """Mass flow [kg/s] and its uncertainty, at a drop [Pa] that gives these zeroed volts."""
    if isinstance(calibration, DischargeCoefficient):
        gradient = [plate.ideal_flow(drop)]
        flow = calibration.coefficient * gradient[0]
    else:
        correction = _density_correction(calibration, plate)
        root = math.sqrt(max(volts + calibration.c, 0))
        flow = max(calibration.a + calibration.b * root, 0) * correction
        gradient = [correction * each for each in (1, root, root and calibration.b / (2 * root))]
    return flow, float(np.linalg.norm(parameter_shifts(calibration) @ gradient))


def _density_correction(calibration: BloemOrifice, plate: Plate) -> float:
    calibrated_at = gas_density(calibration.line_pressure, calibration.line_temperature, plate.gas)
    return math.sqrt(plate.line.density / calibrated_at)
