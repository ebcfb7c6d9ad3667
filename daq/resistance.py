"""The heater's resistance at rest and as it warms, and what that does to its power."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.curves.curve import ThermometerCurve
from calibration.curves.thermometers import thermometer_curve
from rundata.base.arrays import Floats
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig

_PURPOSE = "to fire a pulse"


@dataclass(frozen=True)
class HeaterLoad:
    """The heater as the power stage sees it, in a shot that starts at one temperature."""

    resting: float  # [ohm]
    start: float
    leads: float
    sets_current: bool
    curve: ThermometerCurve | None  # of a sample; any other heater keeps its resistance

    def resistance(self, temperature: ArrayLike) -> Floats:
        if self.curve is None:
            return np.full(np.shape(temperature), self.resting)
        return self.resting * _reading(self.curve, temperature) / _reading(self.curve, self.start)

    def current_growth(self, temperature: ArrayLike) -> Floats:
        """The current at a temperature over that at rest, for one level of the generator."""
        if self.sets_current:
            return np.ones(np.shape(temperature))
        return (self.resting + self.leads) / (self.resistance(temperature) + self.leads)

    def growth(self, temperature: ArrayLike) -> Floats:
        """Likewise, the power."""
        return self.current_growth(temperature) ** 2 * self.resistance(temperature) / self.resting


def heater_load(rig: Rig, temperature: float) -> HeaterLoad:
    """`heater.resistance` is that at the rig's own bulk temperature; a sample's curve scales it."""
    heater, drive = rig.heater, rig.need(rig.heater.drive, "heater.drive", _PURPOSE)
    calibrations = [each.calibration for each in rig.channels_of(Sample).values()]
    curve = thermometer_curve(calibrations[0]) if calibrations and calibrations[0] else None
    if curve and heater.resistance is None:
        resting = float(_reading(curve, temperature))
    else:
        resting = float(rig.need(heater.resistance, "heater.resistance", _PURPOSE))
        if curve and (stated_at := rig.conditions.bulk_temperature):
            resting *= float(_reading(curve, temperature) / _reading(curve, stated_at))
    return HeaterLoad(resting, temperature, heater.lead_resistance, drive.sets_current, curve)


def _reading(curve: ThermometerCurve, temperature: ArrayLike) -> Floats:
    """Above its calibration a metal's resistance goes straight on, and below it stays."""
    hottest = curve.range[1]
    beyond = np.maximum(np.subtract(temperature, hottest), 0) * curve.sensitivity(hottest)
    return np.asarray(curve.reading(np.clip(temperature, *curve.range)) + beyond)
