"""Steps from keys that are typed during a run, under the same rules as a plan file's."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from rundata.base.description import validated
from rundata.base.errors import InputError
from rundata.plan.point import Point, completed, keys_of, steps_of
from rundata.plan.step import Step

_TIMING = {"width", "pulses", "spacing", "follow"}
_RECORD = {"sample_interval", "samples", "pretrigger"}


def added_steps(keys: Mapping[str, Any], defaults: Point) -> list[Step]:
    """The steps of one point, without numbers. Text needs its unit, and a number is SI.

    A key that is None is left out, also where the defaults have it.
    """
    given = {key: value for key, value in keys.items() if value is not None}
    defaults = defaults.model_copy(update=dict.fromkeys(keys.keys() - given.keys()))
    try:
        steps = list(steps_of(completed(validated(Point, given, "the point"), defaults), 0, 1))
    except InputError:
        raise
    except ValueError as error:
        problem = str(error).replace(" here, or under [defaults]", "")
        raise InputError(f"the point: {problem}") from None
    return [dataclasses.replace(step, number=None) for step in steps]


def revised_steps(step: Step, keys: Mapping[str, Any]) -> list[Step]:
    """The step with other keys. Its record follows its pulse, unless sample_interval is given."""
    own = keys_of(step)
    if keys.keys() & _TIMING and "sample_interval" not in keys:
        was_lengthened = step.follow or step.pulse.pulses > 1
        dropped = _RECORD if was_lengthened else {"sample_interval"}
        own = {key: value for key, value in own.items() if key not in dropped}
    steps = added_steps(keys, validated(Point, own, step.name))
    return [
        dataclasses.replace(each, point=step.point, repeat=step.repeat + each.repeat - 1)
        for each in steps
    ]
