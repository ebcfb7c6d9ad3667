"""One description per calibration model. The curves that they stand for are in `calibration`."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, model_validator

from rundata.base.description import Description
from rundata.base.quantities import (
    ZERO,
    FluxDensity,
    In,
    Lag,
    MassFlow,
    Number,
    Pressure,
    Resistance,
    Sensitivity,
    Temperature,
    Voltage,
)
from rundata.base.text import writable
from rundata.base.units import Measured


def _rising(values: Sequence[float]) -> Sequence[float]:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError("give the lower value first.")
    return values


_RISING = AfterValidator(_rising)

Point = dict[str, bool | int | float | str]  # keys end in their SI unit, as in T_K
CapacityMethod = Literal["adiabatic", "relaxation"]
FileName = Annotated[str, AfterValidator(writable)]  # or a name taken from a file's
SensorUnit = Literal["ohm", "V"]
TemperatureRange = Annotated[tuple[Temperature, Temperature], _RISING]
TemperatureUncertainty = Annotated[Measured, In("K", "not negative")]

READING_KEYS: dict[SensorUnit, str] = {"ohm": "R_ohm", "V": "V_V"}


class Calibration(Description):
    """What every calibration records beside its coefficients."""

    kind: ClassVar[str]  # the command that makes it

    sensor: FileName | None = Field(default=None, coerce_numbers_to_str=True)
    date: datetime.date | None = None
    simulated: bool | None = None  # measured on the simulated rig
    file: FileName | None = None
    points: tuple[Point, ...] | None = None
    covariance: tuple[tuple[float, ...], ...] | None = None

    @property
    def parameters(self) -> Sequence[float]:
        """The fitted numbers, in the order of the covariance's rows."""
        return ()

    @property
    def label(self) -> str:
        """What to call it in a message."""
        return self.file or f"the calibration of {self.sensor or 'the sensor'}"

    def column(self, key: str) -> list[float]:
        """One quantity of all points; NaN where a point lacks it."""
        return [float(point.get(key, "nan")) for point in self.points or ()]

    def _require_points(self, *keys: str) -> None:
        complete = all(
            isinstance(point.get(key), int | float) for point in self.points or () for key in keys
        )
        if not complete or len(self.points or ()) < 2:
            raise ValueError(f"give two points or more, each with the numbers {', '.join(keys)}.")

    @model_validator(mode="after")
    def _covariance_fits(self) -> Self:
        if self.covariance is None:
            return self
        size = len(self.parameters)
        if not size or {len(self.covariance), *map(len, self.covariance)} != {size}:
            raise ValueError(f"the covariance must be {size} rows of {size}. Fit again.")
        matrix = np.array(self.covariance)
        scale = np.sqrt(np.abs(matrix.diagonal()))
        scale[scale == 0] = 1
        matrix /= np.outer(scale, scale)
        if np.abs(matrix - matrix.T).max() > 1e-6 or np.linalg.eigvalsh(matrix)[0] < -1e-6:
            raise ValueError("the covariance is not symmetric and positive. Fit again.")
        return self


class Thermometric(Calibration):
    """A reading is in `sensor_unit`: ohms, or volts for a diode."""

    kind = "thermometer"

    sensor_unit: SensorUnit = "ohm"
    rms: TemperatureUncertainty | None = None
    accuracy: TemperatureUncertainty | None = (
        None  # a standard uncertainty common to the whole curve
    )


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
    z: Annotated[tuple[float, float], _RISING]
    limits: Annotated[tuple[float, float], _RISING]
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
    knots: Annotated[tuple[Annotated[float, Field(gt=0)], ...], _RISING] = Field(min_length=2)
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


class HeatCapacity(Calibration):
    """mc_p [J/K] = sum of coefficients[k] T^k."""

    kind = "heat-capacity"

    model: Literal["heat-capacity"] = "heat-capacity"
    coefficients: dict[int, Number] = Field(min_length=1)
    range: TemperatureRange | None = None
    rms: NonNegativeFloat | None = None  # relative
    heat_leak: Annotated[Measured, In("W/K", "not negative")] | None = None  # as the pulses showed

    @property
    def parameters(self) -> Sequence[float]:
        return [self.coefficients[power] for power in sorted(self.coefficients)]


class ResponseTime(Calibration):
    """The time d²/a in which heat diffuses through a thermometer's substrate."""

    kind = "response-time"

    model: Literal["response-time"] = "response-time"
    response_time: Lag
    contact_time: Lag | None = None  # of the mounted sensor, measured with that response time
    from_delay: Lag | None = None  # these two estimates only check the fit
    from_ratio: tuple[Lag, Lag] | None = None
    range: TemperatureRange | None = None  # where it was measured
    rms: TemperatureUncertainty | None = None

    @property
    def parameters(self) -> Sequence[float]:
        return (self.response_time,)


class Magnetoresistance(Calibration):
    """ΔR/R = sum of coefficients[k] |B|^k, with B in tesla; with none, the points interpolated."""

    kind = "magnetoresistance"

    model: Literal["magnetoresistance"] = "magnetoresistance"
    coefficients: dict[Annotated[int, Field(gt=0)], Number] = Field(default_factory=dict)
    range: Annotated[tuple[FluxDensity, FluxDensity], _RISING] | None = None
    rms: NonNegativeFloat | None = None

    @property
    def parameters(self) -> Sequence[float]:
        return [self.coefficients[power] for power in sorted(self.coefficients)]

    @model_validator(mode="after")
    def _has_coefficients_or_points(self) -> Self:
        if not self.coefficients:
            self._require_points("B_T", "dR_over_R")
        return self


class PressureLine(Calibration):
    """Transducer voltage = zero + sensitivity × pressure."""

    kind = "pressure"

    model: Literal["pressure-line"] = "pressure-line"
    sensitivity: Sensitivity
    zero: Voltage = ZERO
    cool_down: datetime.date | None = None
    range: Annotated[tuple[Pressure, Pressure], _RISING] | None = None
    rms: Pressure | None = None

    @property
    def parameters(self) -> Sequence[float]:
        return self.zero, self.sensitivity


class FlowCalibration(Calibration):
    kind = "orifice"

    range: tuple[MassFlow, MassFlow] | None = None
    rms: NonNegativeFloat | None = None  # relative


class DischargeCoefficient(FlowCalibration):
    """Flow = coefficient × ε (π d²/4) √(2 ρ Δp / (1 − β⁴))."""

    model: Literal["discharge-coefficient"] = "discharge-coefficient"
    coefficient: Annotated[Measured, In("", "positive")]

    @property
    def parameters(self) -> Sequence[float]:
        return (self.coefficient,)


class BloemOrifice(FlowCalibration):
    """Flow = a + b √((V + c) / volt), with V the transducer's zeroed voltage, in the given line."""

    model: Literal["bloem"] = "bloem"
    a: Annotated[Measured, In("kg/s")]
    b: Annotated[Measured, In("kg/s", "positive")]
    c: Voltage
    line_pressure: Annotated[Measured, In("Pa", "positive")]
    line_temperature: Temperature

    @property
    def parameters(self) -> Sequence[float]:
        return self.a, self.b, self.c


ThermometerCalibration = Annotated[
    LogPolynomial | Chebyshev | Spline | ThermometerTable | Platinum, Field(discriminator="model")
]
OrificeCalibration = Annotated[DischargeCoefficient | BloemOrifice, Field(discriminator="model")]

BY_MODEL: dict[str, type[Calibration]] = {
    "log-polynomial": LogPolynomial,
    "chebyshev": Chebyshev,
    "spline": Spline,
    "table": ThermometerTable,
    "platinum": Platinum,
    "heat-capacity": HeatCapacity,
    "response-time": ResponseTime,
    "magnetoresistance": Magnetoresistance,
    "pressure-line": PressureLine,
    "discharge-coefficient": DischargeCoefficient,
    "bloem": BloemOrifice,
}
