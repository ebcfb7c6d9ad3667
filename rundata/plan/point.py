"""One [[points]] table of a plan, and the steps that it stands for."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rundata.base.description import Description
from rundata.base.errors import suggest
from rundata.base.quantities import (
    Distance,
    Duration,
    Energy,
    FluxDensity,
    HeatFlux,
    MassFlow,
    Power,
    Pressure,
    Temperature,
)
from rundata.base.units import format_quantity
from rundata.plan.shapes import DEFAULT_SHAPE, SHAPES
from rundata.plan.step import CONDITIONS, STRENGTHS, Step, Timebase
from rundata.rig.environments import DEFAULT_ENVIRONMENT, ENVIRONMENTS
from rundata.rig.section import Conditions, Environment

_MOST_STEPS = 100_000
_SAMPLES_IN_PULSE = 0.5  # of those after the trigger, where the plan gives no sample interval
_LEAST_PRETRIGGER = 16


def _listed(given: Any) -> Any:
    if isinstance(given, list | tuple) and not given:
        raise ValueError("the list is empty. Give at least one value.")
    return given if isinstance(given, list | tuple) else [given]


def _known_shape(name: str) -> str:
    if name not in SHAPES:
        raise ValueError(f'unknown shape "{name}". {suggest(name, SHAPES)}')
    return name


T = TypeVar("T")
Swept = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Count = Annotated[int, Field(gt=0, strict=True)]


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
    shape: Annotated[str, AfterValidator(_known_shape)] | None = None
    sample_interval: Swept[Duration] | None = None
    samples: Swept[Count] | None = None
    pretrigger: Swept[Count] | None = None
    repeats: Count | None = None

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        given = [key for key in STRENGTHS if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} say the same thing. Keep one.")
        return self


def completed(point: Point, defaults: Point) -> dict[str, Any]:
    """The point's own keys, and those of the defaults that apply to it."""
    own = {key: value for key, value in point if value is not None}
    environment = ENVIRONMENTS[
        point.environment or defaults.environment or DEFAULT_ENVIRONMENT.name
    ]
    for key in environment.meaningless:
        if key in own:
            raise ValueError(
                f'{key} has no meaning where environment = "{environment.name}". Remove it.'
            )
    unused = environment.meaningless + (tuple(STRENGTHS) if own.keys() & STRENGTHS else ())
    keys = {key: value for key, value in defaults if value is not None and key not in unused}
    keys |= own | {"environment": environment.name}
    for key in ("bulk_temperature", "width", *environment.needed):
        if key not in keys:
            raise ValueError(f'the key "{key}" is missing. Add it here, or under [defaults].')
    if not keys.keys() & STRENGTHS:
        raise ValueError("the pulse has no strength. Add heat_flux, power or energy.")
    if environment.pool:  # a short pulse shows a runaway before a long one can feed it
        keys["width"] = tuple(sorted(keys["width"]))
    return keys


def steps_of(keys: dict[str, Any], point: int, first: int) -> Iterator[Step]:
    order = (*CONDITIONS, *STRENGTHS, "width", "sample_interval", "samples", "pretrigger")
    swept = {key: keys[key] for key in order if key in keys}
    repeats = keys.get("repeats", 1)
    if first - 1 + repeats * math.prod(map(len, swept.values())) > _MOST_STEPS:
        raise ValueError(f"the plan has over {_MOST_STEPS} shots. Split it into several runs.")
    numbers = itertools.count(first)
    for values in itertools.product(*swept.values()):
        chosen = dict(zip(swept, values, strict=True))
        state = {key: float(chosen[key]) for key in CONDITIONS if key in chosen}
        conditions = Conditions.model_validate({"environment": keys["environment"], **state})
        strength = {key: float(chosen[key]) for key in STRENGTHS if key in chosen}
        pulse = SHAPES[keys.get("shape", DEFAULT_SHAPE)](float(chosen["width"]))
        timebase = _timebase(chosen)
        for repeat in range(1, repeats + 1):
            yield Step(next(numbers), point, repeat, conditions, pulse, timebase, **strength)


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
