"""Two calibrations of one thermometer, side by side: how far has it drifted?"""

from dataclasses import dataclass

import numpy as np

from calibration.curves.curve import ThermometerCurve
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_POINTS = 201


@dataclass(frozen=True, eq=False)
class Drift:
    """Over the temperatures [K] that both curves cover."""

    temperature: Floats
    error: Floats  # [K] what the older curve reads there, less what the newer one does
    uncertainty: Floats  # [K] of the error, with the two curves taken as independent
    reading_change: Floats  # relative: newer over older, less one
    label: str  # names the two curves

    @property
    def worst(self) -> int:
        """The index of the largest error."""
        return int(np.argmax(np.abs(self.error)))

    @property
    def significant(self) -> bool | None:
        """Whether the error anywhere exceeds three uncertainties; None if the curves state none."""
        if not self.uncertainty.any():
            return None
        return bool(np.any(np.abs(self.error) > 3 * self.uncertainty))


def drift_between(older: ThermometerCurve, newer: ThermometerCurve) -> Drift:
    both = f"{older.calibration.label} and {newer.calibration.label}"
    if older.unit != newer.unit:
        raise InputError(f"{both}: one is in ohms and one in volts. Compare two of one sensor.")
    low, high = max(older.range[0], newer.range[0]), min(older.range[1], newer.range[1])
    temperature = np.geomspace(low, high, _POINTS)
    reading = newer.reading(temperature)
    read_as = older.temperature(reading)
    shared = np.isfinite(read_as)
    if low >= high or shared.sum() < 2:
        raise InputError(
            f"{both}: have no temperatures and readings in common. Are they one sensor?"
        )
    temperature, reading, read_as = temperature[shared], reading[shared], read_as[shared]
    return Drift(
        temperature,
        label=f"{older.calibration.label} against {newer.calibration.label}",
        error=read_as - temperature,
        uncertainty=np.hypot(older.uncertainty(read_as), newer.uncertainty(temperature)),
        reading_change=reading / older.reading(temperature) - 1,
    )
