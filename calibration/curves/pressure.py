"""Pressure transducers: a straight line, which holds for one cool-down."""

import numpy as np

from rundata.base.errors import InputError
from rundata.base.quantities import ZERO
from rundata.base.units import Measured
from rundata.calibrations.covariance import parameter_shifts
from rundata.calibrations.models import PressureLine
from rundata.rig.channels import PressureTransducer
from rundata.rig.gauges import PressureGauge
from rundata.rig.rig import Rig


def pressure_line(sensor: PressureGauge | PressureTransducer, place: str) -> PressureLine:
    """The sensor's calibration, or else its plain sensitivity. `place` names it in an error."""
    if sensor.calibration:
        return sensor.calibration
    if sensor.sensitivity is None:
        raise InputError(
            f'{place}: needs a sensitivity, such as "100 mV/bar", or a calibration. Add one.'
        )
    zero = sensor.zero if isinstance(sensor, PressureGauge) else ZERO
    return PressureLine(sensitivity=sensor.sensitivity, zero=zero)


def pressure_at(line: PressureLine, volts: float) -> Measured:
    """Pressure [Pa] at the transducer's own voltage: what the instrument read, over the gain."""
    pressure = (volts - line.zero) / line.sensitivity
    shifts = parameter_shifts(line) @ [1, pressure] / line.sensitivity
    return Measured(pressure, float(np.linalg.norm(shifts)))


def pressure_warning(line: PressureLine, pressure: float) -> str | None:
    """A warning's text, if `pressure` lies clearly beyond the points that made the line."""
    if line.range is None or 0.95 * line.range[0] <= pressure <= 1.05 * line.range[1]:
        return None
    low, high = (limit / 1e5 for limit in line.range)
    return f"{line.label} holds from {low:.3g} to {high:.3g} bar, and is used beyond that."


def stale_pressure_lines(rig: Rig) -> list[str]:
    """A warning's text for each pressure calibration from before the rig's cool-down."""
    sensors: dict[str, PressureGauge | PressureTransducer] = {
        **{f"gauges.{name}": each for name, each in rig.gauges_of(PressureGauge).items()},
        **{f"channels.{name}": each for name, each in rig.channels_of(PressureTransducer).items()},
    }
    stale = []
    for key, sensor in sensors.items():
        made = sensor.calibration and (sensor.calibration.cool_down or sensor.calibration.date)
        if made and rig.cool_down and made < rig.cool_down:
            stale.append(
                f"{rig.origin}: {key} was calibrated in the cool-down of {made}, but this is the "
                f"cool-down of {rig.cool_down}. A warm-up changes the line: take it again with "
                "heatpulse calibrate pressure."
            )
    return stale
