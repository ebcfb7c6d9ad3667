"""The plan: the shots to take, as plan.toml gives them, and as a flat list of steps."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from rundata.base.description import Description, load
from rundata.base.quantities import Duration, In, Lag, Temperature
from rundata.base.units import Measured
from rundata.plan.point import Point, completed, steps_of
from rundata.plan.step import Step

Fraction = Annotated[Measured, In("", "positive")]


class Settling(Description):
    """How near to a point, and how still, the rig must be before a pulse."""

    pressure: Fraction = Measured(0.03)
    mass_flow: Fraction = Measured(0.05)
    bulk_temperature: Temperature = Measured(0.05)
    bath_temperature: Temperature = Measured(0.01)
    wall_temperature: Temperature = Measured(0.005)
    hold: Lag = Measured(2.0)
    timeout: Duration = Measured(1800.0)

    @model_validator(mode="after")
    def _fractions(self) -> Self:
        for key in ("pressure", "mass_flow"):
            if getattr(self, key) >= 1:
                raise ValueError(f'{key} is a fraction of the target. Write it as in "3 %".')
        return self


class Plan(Description):
    defaults: Point = Field(default_factory=Point)
    settling: Settling = Field(default_factory=Settling)
    points: tuple[Point, ...]

    _steps: tuple[Step, ...] = PrivateAttr(())
    _origin: str = PrivateAttr("the plan")

    @model_validator(mode="after")
    def _expand(self) -> Self:
        steps: list[Step] = []
        for index, point in enumerate(self.points, 1):
            try:
                steps += steps_of(completed(point, self.defaults), index, len(steps) + 1)
            except ValueError as error:
                raise ValueError(f"points[{index}]: {error}") from None
        self._steps = tuple(steps)
        return self

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._steps

    @property
    def origin(self) -> str:
        """Where this plan came from, for messages."""
        return self._origin


def load_plan(path: str | Path) -> Plan:
    """Read a plan file."""
    plan = load(Plan, Path(path))
    plan._origin = str(path)
    return plan
