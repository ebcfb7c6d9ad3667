"""Which of a result's inputs had no stated uncertainty, and so count as exact in its band."""

from collections.abc import Iterator, Mapping

from calibration.signals.pulse import HeaterSignals
from calibration.signals.wall import wall_sensors
from cryophysics.solids.materials import MATERIALS
from rundata.base.description import Description
from rundata.base.units import Measured
from rundata.calibrations.models import Calibration
from rundata.rig.channels import Channel
from rundata.rig.rig import Rig
from rundata.rig.section import Section

_OF_WALL = ("wetted_area", "heat_capacity", "mass", "heat_leak")
_OF_LAYER = ("thickness", "density", "specific_heat", "conductivity")
_OF_SENSOR = (
    *("calibration", "sensitivity", "gain", "excitation", "balance"),
    *("response_time", "contact_time", "high_pass", "depth"),
)


def unstated_inputs(rig: Rig, heater: HeaterSignals, *, bulk_is_input: bool) -> tuple[str, ...]:
    """The rig's keys, as dotted names. Offsets that cancel in a rise are not among them."""
    own = ("response_time", "depth", *["resistance"] * ("heater resistance" in heater.u_power))
    parts: list[tuple[str, Description, tuple[str, ...]]] = [("section", rig.section, _OF_WALL)]
    parts += [
        (f"section.layers[{place}]", layer, _OF_LAYER)
        for place, layer in enumerate(rig.section.layers or (), 1)
    ]
    parts += [(f"channels.{name}", rig.channels[name], _OF_SENSOR) for name in wall_sensors(rig)]
    parts += [
        (f"channels.{trace.name}", rig.channels[trace.name], _of_heater(rig.channels[trace.name]))
        for trace in heater.traces
    ]
    parts += [("heater", rig.heater, own)]
    parts += [("conditions", rig.conditions, ("bulk_temperature",))] * bulk_is_input
    stated = tuple(
        f"{place}.{key}"
        for place, part, keys in parts
        for key in keys
        if (value := getattr(part, key, None)) and not any(_uncertainties(value))
    )
    return (*_of_materials(rig.section), *stated)


def _of_materials(section: Section) -> Iterator[str]:
    """The properties that come from a named material whose fit gives no error."""
    material = MATERIALS[section.material] if section.material and section.mass else None
    if material and not material.specific_heat.accuracy:
        yield "section.heat_capacity"
    for place, layer in enumerate(section.layers or (), 1):
        for key in ("specific_heat", "conductivity"):
            named = layer.material if getattr(layer, key) is None else None
            if named and not getattr(MATERIALS[named], key).accuracy:
                yield f"section.layers[{place}].{key}"


def _of_heater(channel: Channel) -> tuple[str, ...]:
    """Without an amplifier, a shunt's or a scale's uncertainty stands for the whole channel's."""
    own = tuple(key for key in ("shunt", "scale") if getattr(channel, key, None))
    return own if own and float(channel.gain) == 1 else ("gain", *own)


def _uncertainties(value: object) -> Iterator[object]:
    if isinstance(value, Measured):
        yield value.u
    elif isinstance(value, Calibration):
        yield value.covariance or getattr(value, "accuracy", None)
        yield from _uncertainties(list(value.parameters))
    elif isinstance(value, Description):
        yield getattr(value, "accuracy", None)
    elif isinstance(value, Mapping | list):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _uncertainties(each)
