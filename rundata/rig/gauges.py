"""The slow sensors, read between shots through a voltmeter, a controller or the recorder."""

from typing import Annotated, Literal

from pydantic import Field

from rundata.base.description import Description
from rundata.base.quantities import (
    ONE,
    ZERO,
    Current,
    Gain,
    Length,
    Pressure,
    Sensitivity,
    Temperature,
    Voltage,
)
from rundata.calibrations.fields import OrificeField, PressureField, ThermometerField
from rundata.rig.section import FluidName


class Gauge(Description):
    instrument: str = "voltmeter"  # a name under [instruments]
    source: str = Field(coerce_numbers_to_str=True, min_length=1)
    gain: Gain = ONE


class PressureGauge(Gauge):
    """The fluid's absolute pressure. It needs a `sensitivity` or a `calibration`."""

    kind: Literal["pressure"] = "pressure"
    sensitivity: Sensitivity | None = None
    zero: Voltage = ZERO
    calibration: PressureField | None = None


class ReferenceThermometer(Gauge):
    """With no `calibration`, the instrument's own curve gives kelvin."""

    kind: Literal["temperature"] = "temperature"
    role: Literal["bulk", "outlet"] = "bulk"
    excitation: Current | None = None
    calibration: ThermometerField | None = None
    preheater: bool = Field(False, strict=True)  # its controller holds the plan's temperature


class Orifice(Gauge):
    """An orifice plate with a differential transducer, in a line of warm gas."""

    kind: Literal["orifice"] = "orifice"
    pipe: Length
    bore: Length
    sensitivity: Sensitivity
    zero: Voltage = ZERO
    full_scale: Pressure  # the largest pressure drop that the transducer reads
    line_pressure: Pressure
    line_temperature: Temperature
    gas: FluidName | None = None  # what flows in that line, if not the rig's fluid
    calibration: OrificeField | None = None


AnyGauge = Annotated[PressureGauge | ReferenceThermometer | Orifice, Field(discriminator="kind")]
