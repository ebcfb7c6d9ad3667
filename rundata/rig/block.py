"""The calibration block: a copper block in vacuum, with thermometers to calibrate and references.

All resistors are in series with the current source. A diode would block one polarity, so it has a
steady supply of its own. The scanner reads the voltage over each.
"""

from typing import Self

from pydantic import Field, model_validator

from rundata.base.description import Description
from rundata.base.quantities import Current, Duration, Lag, Temperature
from rundata.base.units import Measured
from rundata.calibrations.fields import ThermometerField


class BlockSensor(Description):
    source: str = Field(coerce_numbers_to_str=True, min_length=1)  # the scanner's channel


class BlockReference(BlockSensor):
    calibration: ThermometerField


class Block(Description):
    # Names under [instruments].
    controller: str = "controller"
    current_source: str = "current_source"
    voltmeter: str = "voltmeter"

    input: str = "A"  # the controller's own sensor on the block
    heater_current: Current = Measured(0.1)  # the most that the controller may drive
    highest_temperature: Temperature = Measured(40.0)

    temperatures: tuple[Temperature, ...] = ()
    currents: tuple[Current, Current] = (Measured(1e-6), Measured(1e-5))
    tolerance: Temperature = Measured(0.005)  # steady means: within this band for `hold`
    hold: Duration = Measured(30.0)
    timeout: Duration = Measured(1800.0)
    reversal_delay: Lag = Measured(0.5)  # between setting a current and reading

    sensors: dict[str, BlockSensor] = Field(min_length=1)
    references: dict[str, BlockReference] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        wired = [*self.sensors.values(), *self.references.values()]
        if len({each.source for each in wired}) < len(wired):
            raise ValueError("two thermometers have the same source. Give each its own channel.")
        if twice := self.sensors.keys() & self.references.keys():
            raise ValueError(f'"{min(twice)}" is both a sensor and a reference. Rename one.')
        if self.currents[0] >= self.currents[1]:
            raise ValueError("give the smaller of the currents first.")
        return self
