"""The record that a step asks for, from the plan's keys and from the pulse."""

import math
from dataclasses import dataclass

from rundata.base.units import format_quantity
from rundata.plan.shapes.shape import PulseShape

_SAMPLES = 4096
_PRETRIGGER = 596  # of those
_LEAST_PRETRIGGER = 16
_MOST_UNASKED = 50_000  # samples after the trigger, where the plan states no count and no interval
_FEWEST_IN_PULSE = 4
_SPARE = 1.01  # a record is this much longer than `follow` asks, since the trigger may come early


@dataclass(frozen=True)
class Timebase:
    """The least that a record must offer: this resolution, pretrigger time and span."""

    sample_interval: float
    samples: int
    pretrigger: int


def timebase_for(
    pulse: PulseShape,
    follow: float,
    interval: float | None,
    samples: int | None,
    pretrigger: int | None,
) -> Timebase:
    """None stands for a key that the plan leaves out. ValueError if the record would not do."""
    count = samples or _SAMPLES
    pretrigger = pretrigger or count * _PRETRIGGER // _SAMPLES
    if not _LEAST_PRETRIGGER <= pretrigger < count:
        raise ValueError(
            f"pretrigger is {pretrigger} of {count} samples. Make it at least "
            f"{_LEAST_PRETRIGGER}, and less than samples."
        )
    after = count - pretrigger
    span = _SPARE * (pulse.duration + follow) if follow else 0.0
    if interval is None:
        # One pulse fills half of what follows the trigger. A longer record keeps that resolution.
        span = max(span, pulse.duration + pulse.width)
        interval = max(2 * pulse.width / after, span / (after if samples else _MOST_UNASKED))
    after = max(after, math.ceil(span / interval - 1e-6))
    if after * interval <= pulse.duration:
        raise ValueError(
            f"the record ends {format_quantity(after * interval, 's')} after the trigger, within "
            f"the pulse{'s' * (pulse.pulses > 1)} of {format_quantity(pulse.duration, 's')}. Raise "
            "samples or sample_interval, or state follow."
        )
    if _FEWEST_IN_PULSE * interval > pulse.width:
        raise ValueError(
            f"a pulse of {format_quantity(pulse.width, 's')} spans fewer than four samples. "
            "Shorten sample_interval."
        )
    return Timebase(interval, pretrigger + after, pretrigger)
