"""What every calibration returns."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from rundata.base.arrays import Floats
from rundata.base.notebook import html_table
from rundata.calibrations.files import write_calibration
from rundata.calibrations.models import Calibration, Point

if TYPE_CHECKING:
    from calibration.fits.vacuum_pulses import FittedRise

C = TypeVar("C", bound=Calibration, covariant=True)
K = TypeVar("K", bound=Calibration)
Date = datetime.date | str | None


@dataclass(frozen=True, repr=False)
class Fit(Generic[C]):
    """`calibration` is what the file holds, and can stand in a rig as it is.

    `heatpulse.plot` draws a fit with its residuals.
    """

    calibration: C
    _pulses: Sequence["FittedRise"] = ()

    def __repr__(self) -> str:
        return f"<Fit: {self.calibration.kind} from {len(self.points)} points>"

    def _repr_html_(self) -> str:
        return html_table(f"{self.calibration.kind} of {self.calibration.sensor}", self.points)

    @property
    def points(self) -> tuple[Point, ...]:
        """One mapping for each point, in SI, with its residual."""
        return self.calibration.points or ()

    @property
    def outliers(self) -> list[Point]:
        """The points that miss the curve by far more than the others. They are in the fit."""
        return [point for point in self.points if point.get("outlier")]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that a rig can name."""
        write_calibration(self.calibration, Path(path))


@dataclass(frozen=True, eq=False)
class SoFar:
    """A sensor during a scan: its `points` by column, in SI, and their `fit` if they give one."""

    points: Mapping[str, Floats]
    fit: Fit[Calibration] | None


def signed(calibration: K, sensor: str | None, date: Date) -> K:
    return calibration.replace(
        sensor=sensor or calibration.sensor, date=date or datetime.date.today()
    )
