"""Two sensors along the flow, and their records thinned for timing and for drawing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rundata.base.arrays import Floats, block_means
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import PressureTransducer, TemperatureSensor
from rundata.rig.rig import Rig


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels by name, on one even time base."""

    time: Floats
    values: Mapping[str, Floats]

    @property
    def dt(self) -> float:
        return float(self.time[1] - self.time[0])


def outermost(
    rig: Rig, sensors: Mapping[str, PressureTransducer | TemperatureSensor], kind: str
) -> tuple[tuple[str, str], Measured]:
    """The first and last sensor along the flow, and their spacing. `kind` is as a rig says it."""
    if not rig.channels:
        raise InputError("Nothing says what the channels are. Give a rig that has [channels].")
    if len(sensors) < 2:
        raise InputError(
            f"{rig.origin}: this analysis needs two channels with {kind}, and there are "
            f"{len(sensors)}. Describe them under [channels], each with its position."
        )
    places = {
        name: rig.need(sensor.position, f"channels.{name}.position", "for the sensors' spacing")
        for name, sensor in sensors.items()
    }
    first, *_, last = sorted(places, key=places.__getitem__)
    if places[first] == places[last]:
        raise InputError(f"{rig.origin}: {first} and {last} have the same position. Correct one.")
    u = math.hypot(places[first].u, places[last].u)
    return (first, last), Measured(places[last] - places[first], u)


def thinned(time: Floats, values: Mapping[str, Floats], most: int) -> Signals:
    """Means of equal blocks, so that at most `most` samples remain."""
    block = math.ceil(len(time) / most)
    means = {name: block_means(samples, block) for name, samples in values.items()}
    return Signals(block_means(time, block), means)
