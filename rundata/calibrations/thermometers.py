"""One description for each model of thermometer. Their curves are in `calibration`."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rundata.base.description import Description
from rundata.base.quantities import (
    ZERO,
    In,
    Number,
    Resistance,
)
from rundata.base.units import Measured
from rundata.calibrations.models import (
    RISING,
    Calibration,
    TemperatureRange,
    TemperatureUncertainty,
)

SensorUnit = Literal["ohm", "V"]
READING_KEYS: dict[SensorUnit, str] = {"ohm": "R_ohm", "V": "V_V"}


class Thermometric(Calibration):
    """A reading is in `sensor_unit`: ohms, or volts for a diode."""

    kind = "thermometer"

    sensor_unit: SensorUnit = "ohm"
    rms: TemperatureUncertainty | None = None
    accuracy: TemperatureUncertainty | None = None  # a standard uncertainty of the whole curve


class LogPolynomial(Thermometric):
    """ln R = sum of coefficients[k] (ln T)^k, with R in ohms and T in kelvin."""

    model: Literal["log-polynomial"] = "log-polynomial"
    coefficients: tuple[Number, ...] = Field(min_length=2)
    range: TemperatureRange

    @property
    def parameters(self) -> Sequence[float]:
        return self.coefficients


class ChebyshevRange(Description):
    """T = sum of coefficients[k] cos(k arccos x), where x runs from -1 to 1 as Z runs over `z`.

    Z is the reading, or its log10. The range serves the readings within `limits`.
    """

    logarithmic: bool
    z: Annotated[tuple[float, float], RISING]
    limits: Annotated[tuple[float, float], RISING]
    coefficients: tuple[float, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _limits_lie_within_z(self) -> Self:
        if self.logarithmic and self.limits[0] <= 0:
            raise ValueError("the limits of a logarithmic range must be positive.")
        low, high = np.log10(self.limits) if self.logarithmic else self.limits
        rounding = 0.01 * (self.z[1] - self.z[0])
        if low < self.z[0] - rounding or high > self.z[1] + rounding:
            raise ValueError("the limits reach beyond Z. Check both, and the type of the range.")
        return self


class Chebyshev(Thermometric):
    """Chebyshev series in ranges, as Lake Shore gives them."""

    model: Literal["chebyshev"] = "chebyshev"
    range: TemperatureRange | None = None  # for the reader: the ranges' limits decide
    ranges: tuple[ChebyshevRange, ...] = Field(min_length=1)

    @property
    def parameters(self) -> Sequence[float]:
        return [value for part in self.ranges for value in part.coefficients]


class Spline(Thermometric):
    """ln T is a clamped cubic B-spline in the logarithm of the reading. `knots` are readings."""

    model: Literal["spline"] = "spline"
    range: TemperatureRange | None = None  # for the reader: the outer knots decide
    knots: Annotated[tuple[Annotated[float, Field(gt=0)], ...], RISING] = Field(min_length=2)
    coefficients: tuple[float, ...]

    @property
    def parameters(self) -> Sequence[float]:
        return self.coefficients

    @model_validator(mode="after")
    def _counts_agree(self) -> Self:
        if len(self.coefficients) != len(self.knots) + 2:
            raise ValueError("a spline has two coefficients more than it has knots. Fit again.")
        return self


class ThermometerTable(Thermometric):
    """Points to interpolate: T straight against the reading or its logarithm, or a smooth curve."""

    model: Literal["table"] = "table"
    interpolation: Literal["linear", "logarithmic", "smooth"] = "smooth"

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        self._require_points("T_K", READING_KEYS[self.sensor_unit])
        return self


class Platinum(Thermometric):
    """R = residual + (resistance − residual) W(T), with W the reference function of ITS-90.

    `resistance` is that at 273.16 K. Two or more measured points may fix both numbers instead.
    """

    model: Literal["platinum"] = "platinum"
    sensor_unit: Literal["ohm"] = "ohm"
    resistance: Resistance | None = None
    residual: Annotated[Measured, In("ohm")] | None = None  # what impurities leave at 0 K

    @property
    def parameters(self) -> Sequence[float]:
        return () if self.resistance is None else (self.resistance, self.residual or ZERO)

    @model_validator(mode="after")
    def _has_resistance_or_points(self) -> Self:
        if self.resistance is None and not self.points:
            raise ValueError("give its resistance at 273.16 K, or two measured points.")
        if self.resistance is None:
            self._require_points("T_K", "R_ohm")
        if self.points and (self.resistance or self.residual):
            raise ValueError("give either points, or resistance and residual.")
        return self


ThermometerCalibration = Annotated[
    LogPolynomial | Chebyshev | Spline | ThermometerTable | Platinum, Field(discriminator="model")
]
