"""The plan: the shots to take, as plan.toml gives them, and as a flat list of steps."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from rundata.base.description import Description, load
from rundata.base.quantities import (
    Distance,
    Duration,
    Energy,
    FluxDensity,
    HeatFlux,
    In,
    Lag,
    MassFlow,
    Power,
    Pressure,
    Temperature,
)
from rundata.base.units import Measured, format_quantity
from rundata.rig.section import Conditions, Environment

Shape = Literal["step", "ramp"]

_MOST_STEPS = 100_000
_SAMPLES_IN_PULSE = 0.5  # of those after the trigger, where the plan gives no sample interval
_LEAST_PRETRIGGER = 16
_STRENGTHS = ("heat_flux", "power", "energy")
# Slowest to change first: a sweep turns the last key fastest.
_CONDITIONS = ("magnetic_field", "pressure", "depth", "bulk_temperature", "mass_flow")
_NEEDED = {"flow": ("pressure", "mass_flow"), "bath": (), "vacuum": ()}
_FOREIGN = {
    "flow": ("depth",),
    "bath": ("mass_flow",),
    "vacuum": ("pressure", "mass_flow", "depth"),
}
_SHOWN_IN = {
    "pressure": (1e-5, "bar"),
    "bulk_temperature": (1.0, "K"),
    "mass_flow": (1e3, "g/s"),
    "depth": (100.0, "cm deep"),
    "magnetic_field": (1.0, "T"),
}


def _listed(given: Any) -> Any:
    if isinstance(given, list | tuple) and not given:
        raise ValueError("the list is empty. Give at least one value.")
    return given if isinstance(given, list | tuple) else [given]


T = TypeVar("T")
Swept = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Count = Annotated[int, Field(gt=0, strict=True)]
Fraction = Annotated[Measured, In("", "positive")]


class Point(Description):
    """One [[points]] table, or [defaults]. A list is swept."""

    environment: Environment | None = None
    magnetic_field: Swept[FluxDensity] | None = None
    pressure: Swept[Pressure] | None = None
    depth: Swept[Distance] | None = None
    bulk_temperature: Swept[Temperature] | None = None
    mass_flow: Swept[MassFlow] | None = None
    heat_flux: Swept[HeatFlux] | None = None
    power: Swept[Power] | None = None
    energy: Swept[Energy] | None = None
    width: Swept[Duration] | None = None
    shape: Shape | None = None
    sample_interval: Swept[Duration] | None = None
    samples: Swept[Count] | None = None
    pretrigger: Swept[Count] | None = None
    repeats: Count | None = None

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        given = [key for key in _STRENGTHS if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} say the same thing. Keep one.")
        return self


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


@dataclass(frozen=True)
class Timebase:
    """The least that a record must offer: this resolution, pretrigger time and span."""

    sample_interval: float
    samples: int
    pretrigger: int


@dataclass(frozen=True)
class Step:
    """One planned shot. Exactly one of heat_flux, power and energy is set.

    A ramp's drive rises linearly over `width`; its heat_flux or power is that at the end.
    """

    number: int | None  # its place in the plan, from 1; None for a shot fired by hand
    point: int  # which [[points]] table it comes from, from 1
    repeat: int
    conditions: Conditions
    width: float
    shape: Shape
    timebase: Timebase
    heat_flux: float | None = None
    power: float | None = None
    energy: float | None = None

    @property
    def name(self) -> str:
        return "a manual shot" if self.number is None else f"step {self.number}"

    @property
    def pattern(self) -> "Step":
        """The step without its place in the plan, so that all its repeats are equal."""
        return replace(self, number=None, point=0, repeat=0)

    def to_table(self) -> dict[str, Any]:
        """What the plan asked for, as a shot stores it in `plan_step`."""
        conditions = self.conditions
        table = {
            "step": self.number,
            "point": self.point,
            "repeat": self.repeat,
            "environment": conditions.environment,
            "pressure_Pa": conditions.pressure,
            "bulk_temperature_K": conditions.bulk_temperature,
            "mass_flow_kg_s": conditions.mass_flow,
            "depth_m": conditions.depth,
            "magnetic_field_T": conditions.magnetic_field,
            "heat_flux_W_m2": self.heat_flux,
            "power_W": self.power,
            "energy_J": self.energy,
            "width_s": self.width,
            "shape": self.shape,
            "sample_interval_s": self.timebase.sample_interval,
            "samples": self.timebase.samples,
            "pretrigger": self.timebase.pretrigger,
        }
        return {key: value for key, value in table.items() if value is not None}

    def __str__(self) -> str:
        if self.heat_flux:
            strength = format_quantity(self.heat_flux, "W/m²")
        elif self.power:
            strength = format_quantity(self.power, "W")
        else:
            strength = format_quantity(self.energy or 0.0, "J")
        width = format_quantity(self.width, "s")
        pulse = f"ramp to {strength} in" if self.shape == "ramp" else f"{strength} for"
        return f"{describe(self.conditions)}; {pulse} {width}"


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
                steps += _steps_of(_completed(point, self.defaults), index, len(steps) + 1)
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


def describe(conditions: Conditions) -> str:
    """Conditions in a few words.

    >>> describe(Conditions(pressure=6e5, bulk_temperature=4.2, mass_flow=1e-3))
    '6 bar, 4.2 K, 1 g/s'
    """
    kind = [] if conditions.environment == "flow" else [conditions.environment]
    values = {key: getattr(conditions, key) for key in _SHOWN_IN}
    return ", ".join(kind + [shown(key, each) for key, each in values.items() if each is not None])


def shown(condition: str, value: float) -> str:
    """One of the conditions, in the unit that is usual for it."""
    scale, unit = _SHOWN_IN[condition]
    return f"{value * scale:.4g} {unit}"


def _completed(point: Point, defaults: Point) -> dict[str, Any]:
    """The point's own keys, and those of the defaults that apply to it."""
    own = {key: value for key, value in point if value is not None}
    environment = point.environment or defaults.environment or "flow"
    for key in _FOREIGN[environment]:
        if key in own:
            raise ValueError(
                f'{key} has no meaning where environment = "{environment}". Remove it.'
            )
    unused = _FOREIGN[environment] + (_STRENGTHS if own.keys() & _STRENGTHS else ())
    keys = {key: value for key, value in defaults if value is not None and key not in unused}
    keys |= own | {"environment": environment}
    for key in ("bulk_temperature", "width", *_NEEDED[environment]):
        if key not in keys:
            raise ValueError(f'the key "{key}" is missing. Add it here, or under [defaults].')
    if not keys.keys() & _STRENGTHS:
        raise ValueError("the pulse has no strength. Add heat_flux, power or energy.")
    if environment == "bath":  # a short pulse shows a runaway before a long one can feed it
        keys["width"] = tuple(sorted(keys["width"]))
    return keys


def _steps_of(keys: dict[str, Any], point: int, first: int) -> Iterator[Step]:
    order = (*_CONDITIONS, *_STRENGTHS, "width", "sample_interval", "samples", "pretrigger")
    swept = {key: keys[key] for key in order if key in keys}
    repeats = keys.get("repeats", 1)
    if first - 1 + repeats * math.prod(map(len, swept.values())) > _MOST_STEPS:
        raise ValueError(f"the plan has over {_MOST_STEPS} shots. Split it into several runs.")
    numbers = itertools.count(first)
    for values in itertools.product(*swept.values()):
        chosen = dict(zip(swept, values, strict=True))
        state = {key: float(chosen[key]) for key in _CONDITIONS if key in chosen}
        conditions = Conditions.model_validate({"environment": keys["environment"], **state})
        strength = {key: float(chosen[key]) for key in _STRENGTHS if key in chosen}
        width, shape, timebase = (
            float(chosen["width"]),
            keys.get("shape", "step"),
            _timebase(chosen),
        )
        for repeat in range(1, repeats + 1):
            yield Step(next(numbers), point, repeat, conditions, width, shape, timebase, **strength)


def _timebase(chosen: dict[str, Any]) -> Timebase:
    samples = chosen.get("samples", 4096)
    pretrigger = chosen.get("pretrigger", samples * 596 // 4096)
    if not _LEAST_PRETRIGGER <= pretrigger < samples:
        raise ValueError(
            f"pretrigger is {pretrigger} of {samples} samples. Make it at least "
            f"{_LEAST_PRETRIGGER}, and less than samples."
        )
    after = samples - pretrigger
    interval = float(chosen.get("sample_interval", chosen["width"] / (_SAMPLES_IN_PULSE * after)))
    if after * interval <= chosen["width"]:
        raise ValueError(
            f"the record ends {format_quantity(after * interval, 's')} after the trigger, within "
            f"the pulse of {format_quantity(chosen['width'], 's')}. Raise samples or "
            "sample_interval."
        )
    if 4 * interval > chosen["width"]:
        raise ValueError(
            f"a pulse of {format_quantity(chosen['width'], 's')} spans fewer than four samples. "
            "Shorten sample_interval."
        )
    return Timebase(interval, samples, pretrigger)
