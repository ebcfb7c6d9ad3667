"""What every calibration records, and the models of all but thermometers."""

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


RISING = AfterValidator(_rising)

Point = dict[str, bool | int | float | str]  # keys end in their SI unit, as in T_K
CapacityMethod = Literal["adiabatic", "relaxation"]
FileName = Annotated[str, AfterValidator(writable)]  # or a name taken from a file's
TemperatureRange = Annotated[tuple[Temperature, Temperature], RISING]
TemperatureUncertainty = Annotated[Measured, In("K", "not negative")]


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
    range: Annotated[tuple[FluxDensity, FluxDensity], RISING] | None = None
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
    range: Annotated[tuple[Pressure, Pressure], RISING] | None = None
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


OrificeCalibration = Annotated[DischargeCoefficient | BloemOrifice, Field(discriminator="model")]
