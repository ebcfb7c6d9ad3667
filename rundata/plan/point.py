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
    Lag,
    MassFlow,
    Power,
    Pressure,
    Temperature,
)
from rundata.plan.search import Search, SearchKeys
from rundata.plan.shapes import DEFAULT_SHAPE, SHAPES
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.step import CONDITIONS, STRENGTHS, Step
from rundata.plan.timebase import timebase_for
from rundata.rig.environments import DEFAULT_ENVIRONMENT, ENVIRONMENTS
from rundata.rig.section import Conditions, Environment

MOST_STEPS = 100_000
_MOST_PULSES = 1000  # in a train
_SHAPE_KEYS = tuple(dict.fromkeys(key for shape in SHAPES.values() for key in shape.keys))
_RECORD_KEYS = ("sample_interval", "samples", "pretrigger")
_NEVER_SWEPT = ("profile",)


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
Share = Annotated[float, Field(strict=True)]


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
    period: Swept[Duration] | None = None
    profile: tuple[tuple[Share, Share], ...] | None = None
    pulses: Swept[Annotated[Count, Field(le=_MOST_PULSES)]] | None = None
    spacing: Swept[Duration] | None = None
    follow: Lag | None = None
    search: SearchKeys | None = None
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
    _check_pulse_keys(keys, own)
    if environment.pool:  # a short pulse shows a runaway before a long one can feed it
        keys["width"] = tuple(sorted(keys["width"]))
    return keys


def _check_pulse_keys(keys: dict[str, Any], own: dict[str, Any]) -> None:
    shape = SHAPES[keys.get("shape", DEFAULT_SHAPE)]
    for key in _SHAPE_KEYS:
        if key in shape.keys and key not in keys:
            raise ValueError(f'the key "{key}" is missing, which shape = "{shape.name}" needs.')
        if key in own and key not in shape.keys:
            raise ValueError(f'{key} has no meaning where shape = "{shape.name}". Change either.')
    if "spacing" in own and "pulses" not in keys:
        raise ValueError("spacing has no meaning for a single pulse. Add pulses, or remove it.")


def steps_of(keys: dict[str, Any], point: int, first: int) -> Iterator[Step]:
    """The steps of a point whose keys are `completed`, numbered from `first`."""
    shape = SHAPES[keys.get("shape", DEFAULT_SHAPE)]
    (strength,) = keys.keys() & STRENGTHS
    search = _search(keys, strength)
    if search:
        keys = keys | {strength: (search.lowest,)}
    train = ("pulses", "spacing") if "pulses" in keys else ()
    order = (*CONDITIONS, strength, "width", *shape.keys, *train, *_RECORD_KEYS)
    swept = {key: [keys[key]] if key in _NEVER_SWEPT else keys[key] for key in order if key in keys}
    repeats, follow = keys.get("repeats", 1), float(keys.get("follow", 0.0))
    if first - 1 + repeats * math.prod(map(len, swept.values())) > MOST_STEPS:
        raise ValueError(f"the plan has over {MOST_STEPS} shots. Split it into several runs.")
    numbers = itertools.count(first)
    for values in itertools.product(*swept.values()):
        plain = (float(value) if isinstance(value, float) else value for value in values)
        chosen = dict(zip(swept, plain, strict=True))
        state = {key: chosen[key] for key in CONDITIONS if key in chosen}
        conditions = Conditions.model_validate({"environment": keys["environment"], **state})
        pulse = _pulse(shape, chosen)
        timebase = timebase_for(pulse, follow, *map(chosen.get, _RECORD_KEYS))
        extras = {strength: chosen[strength], "follow": follow, "search": search}
        for repeat in range(1, repeats + 1):
            yield Step(next(numbers), point, repeat, conditions, pulse, timebase, **extras)


def keys_of(step: Step) -> dict[str, Any]:
    """The keys of a point that stands for this one step."""
    strength, value = step.strength
    pulse, search = step.pulse, step.search
    keys = {
        "environment": step.conditions.environment,
        **{key: getattr(step.conditions, key) for key in CONDITIONS},
        strength: [search.lowest, search.highest] if search else value,
        "shape": pulse.name,
        **{key: getattr(pulse, key) for key in ("width", *pulse.keys)},
        **({"pulses": pulse.pulses, "spacing": pulse.spacing} if pulse.pulses > 1 else {}),
        "follow": step.follow or None,
        "search": search and {"for": search.sought, "within": search.within},
        **vars(step.timebase),
    }
    return {key: value for key, value in keys.items() if value is not None}


def _pulse(shape: type[PulseShape], chosen: dict[str, Any]) -> PulseShape:
    own = {key: chosen[key] for key in shape.keys}
    if chosen.get("pulses", 1) > 1:
        own |= {"pulses": chosen["pulses"], "spacing": chosen.get("spacing", 0.0)}
    return shape(chosen["width"], **own)


def _search(keys: dict[str, Any], strength: str) -> Search | None:
    if not (wanted := keys.get("search")):
        return None
    bounds = sorted(map(float, keys[strength]))
    if len(bounds) != 2 or bounds[0] == bounds[1]:
        raise ValueError(
            f"a search needs two different values of {strength}, between which it looks."
        )
    if wanted.temperature is None and not ENVIRONMENTS[keys["environment"]].pool:
        raise ValueError(
            'only a bath has a runaway. Search for a wall temperature, as in for = "8 K".'
        )
    if wanted.temperature and wanted.temperature <= max(keys["bulk_temperature"]):
        raise ValueError("the wall temperature to search for must lie above bulk_temperature.")
    return Search(wanted.temperature, wanted.within, *bounds)
