"""The fast channels: what each input of the transient recorder is wired to."""

import contextlib
import functools
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rundata.base.description import Description
from rundata.base.errors import InputError
from rundata.base.quantities import (
    ONE,
    ZERO,
    Current,
    Distance,
    Frequency,
    Gain,
    In,
    Lag,
    Number,
    Position,
    Resistance,
    ResistanceOrZero,
    Sensitivity,
    Voltage,
)
from rundata.base.units import Measured, conversion, parse_quantity
from rundata.calibrations.fields import (
    MagnetoresistanceField,
    PressureField,
    ResponseTimeField,
    ThermometerField,
)
from rundata.calibrations.thermometers import ThermometerCalibration, ThermometerTable


class Channel(Description):
    source: str = Field(coerce_numbers_to_str=True, min_length=1)
    gain: Gain = ONE  # recorded volts per volt at the sensor
    bandwidth: Frequency | None = None
    high_pass: Frequency | None = None  # the corner of an a.c. amplifier
    amplifier: str | None = None  # a name under [instruments]
    range: tuple[Voltage, Voltage] | None = None  # recorded volts at which the channel clips

    @field_validator("range")
    @classmethod
    def _ordered(cls, limits: tuple[Measured, Measured] | None) -> tuple[Measured, Measured] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("give the lower limit first.")
        return limits


class TemperatureSensor(Channel):
    """A sensor on the wall or in the stream. Sensor voltage = bridge_offset + recorded / gain."""

    role: Literal["wall", "downstream"] = "wall"
    position: Position | None = None
    depth: Distance | None = None  # from the wetted face of a layered wall
    bridge_offset: Voltage = ZERO
    response_time: ResponseTimeField | None = None
    contact_time: Lag | None = None  # a pole in front of the response time, as of a layer of glue
    calibration: ThermometerField | None = None

    @model_validator(mode="after")
    def _takes_measured_contact_time(self) -> Self:
        if self.contact_time is None and self.response_time:
            self.__dict__["contact_time"] = self.response_time.contact_time  # the model is frozen
        return self

    @property
    def lag(self) -> Measured | None:
        return self.response_time.response_time if self.response_time else None

    @property
    def curve(self) -> ThermometerCalibration | None:
        """What the sensor's reading means."""
        return self.calibration


class Thermometer(TemperatureSensor):
    """A resistance thermometer or a diode, which carries a steady current."""

    kind: Literal["thermometer"] = "thermometer"
    gain: Gain  # no default: a forgotten gain would give plausible temperatures
    excitation: Current
    magnetoresistance: MagnetoresistanceField | None = None


class TemperatureChannel(TemperatureSensor):
    """A column of temperatures; or of volts that follow a straight line or a `calibration`."""

    kind: Literal["temperature"] = "temperature"
    unit: str | None = None  # of the column, where the file names none
    sensitivity: Annotated[Measured, In("V/K", "not zero")] | None = None
    zero_at: Annotated[Measured, In("K", "not negative")] | None = None  # where it gives 0 V

    @property
    def in_volts(self) -> bool:
        return self.sensitivity is not None or self.calibration is not None

    @property
    def curve(self) -> ThermometerCalibration:
        """A column of temperatures reads as one volt for each kelvin."""
        return self.calibration or _straight_line(self.sensitivity or 1.0, self.zero_at or 0.0)

    @field_validator("unit")
    @classmethod
    def _of_temperature(cls, unit: str | None) -> str | None:
        if unit is not None:
            conversion(unit, "K")
        return unit

    @model_validator(mode="after")
    def _has_one_meaning(self) -> Self:
        stated = [key for key in ("unit", "sensitivity", "calibration") if getattr(self, key)]
        if len(stated) > 1:
            raise ValueError(f"{' and '.join(stated)} each say what the column means. Keep one.")
        if (self.sensitivity is None) != (self.zero_at is None):
            raise ValueError(
                'give sensitivity and zero_at together, as in "10 mV/K" and "0 degC": zero_at is '
                "the temperature at which the sensor gives no voltage."
            )
        if self.calibration and self.calibration.sensor_unit != "V":
            raise ValueError(
                'the calibration is in ohms. Use kind = "thermometer" with its excitation, or a '
                "calibration in volts."
            )
        if not self.in_volts and (float(self.gain) != 1 or self.bridge_offset or self.high_pass):
            raise ValueError(
                "gain, bridge_offset and high_pass are for a sensor that gives volts. Add its "
                "sensitivity or calibration, or leave them out."
            )
        return self


@functools.lru_cache(maxsize=16)
def _straight_line(sensitivity: float, zero_at: float) -> ThermometerTable:
    points = [{"T_K": kelvin, "V_V": sensitivity * (kelvin - zero_at)} for kelvin in (1e-4, 5e3)]
    return ThermometerTable.model_validate(
        {"interpolation": "linear", "sensor_unit": "V", "points": points}
    )


class Sample(Channel):
    """A heater that is its own thermometer: R = balance + recorded / (gain × current).

    With no `balance` the channel is the plain voltage between the taps.
    """

    kind: Literal["sample"] = "sample"
    balance: ResistanceOrZero = ZERO
    zero: Voltage | None = None  # recorded with no current, if that was measured
    calibration: ThermometerField | None = None


class HeaterChannel(Channel):
    zero: Voltage | None = None  # recorded with no current, if that was measured


class HeaterVoltage(HeaterChannel):
    kind: Literal["heater-voltage"] = "heater-voltage"


class HeaterCurrent(HeaterChannel):
    kind: Literal["heater-current"] = "heater-current"
    shunt: Resistance


def _in_watts_or_volts(given: Any) -> Any:
    for unit in ("W", "V") if isinstance(given, str) else ():
        with contextlib.suppress(InputError):
            return parse_quantity(given, unit)
    return given


class HeaterPower(HeaterChannel):
    """Power = scale × (recorded − zero) / gain."""

    kind: Literal["heater-power"] = "heater-power"
    scale: Annotated[Measured, In("W", "not zero")] | None = None  # per unit of the column
    zero: Annotated[Number, BeforeValidator(_in_watts_or_volts)] | None = None


class PressureTransducer(Channel):
    """Records changes of pressure. It needs a `sensitivity` or a `calibration`."""

    kind: Literal["pressure"] = "pressure"
    position: Position | None = None
    sensitivity: Sensitivity | None = None
    calibration: PressureField | None = None


AnyChannel = Annotated[
    Thermometer
    | TemperatureChannel
    | Sample
    | HeaterVoltage
    | HeaterCurrent
    | HeaterPower
    | PressureTransducer,
    Field(discriminator="kind"),
]
