"""What one pulse says of the heat capacity, by either method."""

from dataclasses import dataclass

from calibration.fits.vacuum_pulses import FittedRise
from rundata.base.arrays import Floats
from rundata.base.units import Measured
from rundata.calibrations.models import CapacityMethod


@dataclass(frozen=True, eq=False)
class CapacityPoint:
    """`energy` takes the section from `before` to `after`, with no loss."""

    name: str
    method: CapacityMethod
    before: float
    after: float
    energy: float
    u: float  # relative, of this point alone
    shared_u: dict[str, float]  # relative, by source
    shifts: dict[tuple[str, str, int], Floats]  # [K] of before and after, by source
    heat_leak: Measured  # [W/K]
    lag: float | None = None  # of the thermometer, where it was fitted
    record: FittedRise | None = None

    @property
    def capacity(self) -> float:
        return self.energy / (self.after - self.before)
