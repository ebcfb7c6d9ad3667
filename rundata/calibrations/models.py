"""One description per calibration model. The curves that they stand for are in `calibration`."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from rundata.description import Description
from rundata.quantities import ZERO, Lag, Number, Sensitivity, Temperature, Voltage


class Calibration(Description):
    """What every calibration records beside its coefficients."""

    sensor: str | None = None
    date: datetime.date | None = None
    file: str | None = None
    covariance: tuple[tuple[float, ...], ...] | None = None


class LogPolynomial(Calibration):
    """ln R = sum of coefficients[k] (ln T)^k, with R in ohms and T in kelvin."""

    model: Literal["log-polynomial"] = "log-polynomial"
    coefficients: tuple[Number, ...] = Field(min_length=2)
    range: tuple[Temperature, Temperature]


class HeatCapacity(Calibration):
    """mc_p [J/K] = sum of coefficients[k] T^k."""

    model: Literal["heat-capacity"] = "heat-capacity"
    coefficients: dict[int, Number] = Field(min_length=1)
    range: tuple[Temperature, Temperature] | None = None


class ResponseTime(Calibration):
    model: Literal["response-time"] = "response-time"
    response_time: Lag


class Magnetoresistance(Calibration):
    """ΔR/R = sum of coefficients[k] |B|^k, with B in tesla."""

    model: Literal["magnetoresistance"] = "magnetoresistance"
    coefficients: dict[int, Number] = Field(min_length=1)


class PressureLine(Calibration):
    """Transducer voltage = zero + sensitivity × pressure."""

    model: Literal["pressure-line"] = "pressure-line"
    sensitivity: Sensitivity
    zero: Voltage = ZERO
    cool_down: datetime.date | None = None


class DischargeCoefficient(Calibration):
    model: Literal["discharge-coefficient"] = "discharge-coefficient"
    coefficient: Number


ThermometerCalibration = Annotated[LogPolynomial, Field(discriminator="model")]
OrificeCalibration = Annotated[DischargeCoefficient, Field(discriminator="model")]
