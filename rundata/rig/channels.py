"""The fast channels: what each input of the transient recorder is wired to."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from rundata.base.description import Description
from rundata.base.quantities import (
    ONE,
    ZERO,
    Current,
    Frequency,
    Gain,
    Position,
    Resistance,
    ResistanceOrZero,
    Sensitivity,
    Voltage,
)
from rundata.base.units import Measured
from rundata.calibrations.fields import (
    MagnetoresistanceField,
    PressureField,
    ResponseTimeField,
    ThermometerField,
)


class Channel(Description):
    source: str = Field(coerce_numbers_to_str=True, min_length=1)
    gain: Gain = ONE  # recorded volts per volt at the sensor
    bandwidth: Frequency | None = None
    amplifier: str | None = None  # a name under [instruments]
    range: tuple[Voltage, Voltage] | None = None  # recorded volts at which the channel clips

    @field_validator("range")
    @classmethod
    def _ordered(cls, limits: tuple[Measured, Measured] | None) -> tuple[Measured, Measured] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("give the lower limit first.")
        return limits


class Thermometer(Channel):
    """Sensor voltage = bridge_offset + recorded / gain."""

    kind: Literal["thermometer"] = "thermometer"
    gain: Gain  # no default: a forgotten gain would give plausible temperatures
    role: Literal["wall", "downstream"] = "wall"
    position: Position | None = None
    excitation: Current
    bridge_offset: Voltage = ZERO
    response_time: ResponseTimeField | None = None
    calibration: ThermometerField | None = None
    magnetoresistance: MagnetoresistanceField | None = None

    @property
    def lag(self) -> Measured | None:
        return self.response_time.response_time if self.response_time else None


class Sample(Channel):
    """A heater that is its own thermometer: R = balance + recorded / (gain × current).

    With no `balance` the channel is the plain voltage between the taps.
    """

    kind: Literal["sample"] = "sample"
    balance: ResistanceOrZero = ZERO
    zero: Voltage | None = None  # recorded with no current, if that was measured
    calibration: ThermometerField | None = None


class HeaterVoltage(Channel):
    kind: Literal["heater-voltage"] = "heater-voltage"


class HeaterCurrent(Channel):
    kind: Literal["heater-current"] = "heater-current"
    shunt: Resistance


class PressureTransducer(Channel):
    """Records changes of pressure. It needs a `sensitivity` or a `calibration`."""

    kind: Literal["pressure"] = "pressure"
    position: Position | None = None
    sensitivity: Sensitivity | None = None
    calibration: PressureField | None = None


AnyChannel = Annotated[
    Thermometer | Sample | HeaterVoltage | HeaterCurrent | PressureTransducer,
    Field(discriminator="kind"),
]
