"""How to reach one instrument, and how it is wired."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from rundata.base.description import Description
from rundata.base.paths import resolved
from rundata.base.quantities import Duration, In, Resistance
from rundata.base.units import Measured


class Instrument(Description):
    """Its name under [instruments] is its role, or else the name by which channels and gauges
    refer to it."""

    model: str
    address: str | None = None
    timeout: Duration | None = None  # for one reply
    visa: str | None = None  # "@ivi" or a library's path, in place of pyvisa-py
    baud_rate: int | None = Field(None, gt=0, strict=True)
    serial_number: str | None = Field(None, coerce_numbers_to_str=True, min_length=1)

    trigger: str | None = Field(None, coerce_numbers_to_str=True)  # a recorder's trigger channel
    folder: str | None = Field(None, min_length=1)  # where a manual recorder's files arrive
    output: int | None = Field(None, ge=1, le=4, strict=True)  # of a generator or a controller
    load: Resistance | None = None  # what that output drives; a generator's is high unless stated

    unit: int | None = Field(None, ge=0, le=3, strict=True)  # among amplifiers on one serial line
    input: Literal["A", "A-B", "B"] | None = None
    gains: tuple[Annotated[Measured, In("", "positive")], ...] | None = Field(None, min_length=1)
    saturation: Annotated[Measured, In("V", "positive")] | None = None  # an amplifier's top output

    options: dict[str, str | int | float | bool] | None = None  # for a driver of another package

    @field_validator("folder")
    @classmethod
    def _from_the_rig_s_folder(cls, folder: str | None, info: ValidationInfo) -> str | None:
        start: Path | None = (info.context or {}).get("folder")
        if folder is None or start is None:
            return folder
        return resolved(start / folder.replace("\\", "/")).as_posix()
