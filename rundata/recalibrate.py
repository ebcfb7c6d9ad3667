"""Reprocessing a stored shot with a newer rig."""

import dataclasses
from typing import Any

from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.rig.channels import AnyChannel, HeaterChannel, TemperatureChannel, TemperatureSensor
from rundata.rig.environments import surroundings
from rundata.rig.rig import Rig
from rundata.shot import Shot, was_acquired

# How the rig was set for one shot, as opposed to what is known about its parts.
_SET_PER_SHOT = (
    "source",
    "gain",
    "bridge_offset",
    "balance",
    "zero",
    "excitation",
    "amplifier",
    "range",
)
_MEANINGS_OF_A_COLUMN = {"unit", "sensitivity", "zero_at", "calibration"}


def recalibrated(shot: Shot, newer: Rig) -> Shot:
    """The shot with `newer`'s calibrations, geometry and lags, and its own settings and conditions.

    What `newer` does not state stays as it was.
    """
    own = shot.rig
    if newer.channels and own.channels and not newer.channels.keys() & own.channels.keys():
        raise InputError(
            f"{newer.origin}: names none of the channels of {shot.origin}, which are "
            f"{', '.join(own.channels)}. Use the same names."
        )
    channels = dict(own.channels)
    sources = {channel.source for channel in channels.values()}
    for name, channel in newer.channels.items():
        if name in channels:
            channels[name] = _recalibrated_channel(name, channels[name], channel, newer)
        elif channel.source not in sources and shot.record.find(channel.source):
            channels[name] = channel
    section = own.section.overlaid(newer.section)
    heater = {key: getattr(newer.heater, key) for key in ("response_time", "depth")}
    heater = {key: value for key, value in heater.items() if value is not None}
    if not section.layers or any(layer.heated for layer in section.layers):
        heater["depth"] = None
    if not section.layers:
        sensors = own.channels_of(TemperatureSensor)
        channels |= {name: channels[name].replace(depth=None) for name in sensors}
    conditions = own.conditions
    if not was_acquired(shot):
        conditions = surroundings(conditions).completed(conditions, newer.conditions)
    rig = own.replace(
        section=section,
        conditions=conditions,
        heater=own.heater.replace(**heater),
        channels=channels,
    )
    return dataclasses.replace(shot, rig=rig.named(newer.origin))


def changed_keys(before: Rig, after: Rig) -> list[str]:
    """The keys of the section, the heater and the channels that differ between two rigs."""
    old, new = _flat(before), _flat(after)
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def _recalibrated_channel(name: str, own: AnyChannel, newer: AnyChannel, rig: Rig) -> AnyChannel:
    if own.kind != newer.kind:
        raise InputError(
            f'{rig.origin}: channels.{name} is a "{newer.kind}", but was recorded as a '
            f'"{own.kind}". Use the same kinds.'
        )
    changes = {key: value for key, value in _stated(newer).items() if key not in _SET_PER_SHOT}
    if "role" not in newer.model_fields_set:  # its default would make a wall of a downstream sensor
        changes.pop("role", None)
    if "sensitivity" in changes:  # the old calibration would win over it
        changes.setdefault("calibration", None)
    if isinstance(newer, TemperatureChannel) and changes.keys() & _MEANINGS_OF_A_COLUMN:
        changes = dict.fromkeys(_MEANINGS_OF_A_COLUMN) | changes
    if isinstance(own, HeaterChannel) and own.zero is None and own.gain == newer.gain:
        changes["zero"] = getattr(newer, "zero", None)  # the shot may have been refused without it
    if own.amplifier and own.bandwidth:  # the amplifier's filter was set for this shot
        changes.pop("bandwidth", None)
    for key, value in _stated(newer).items():
        kept = getattr(own, key)
        if key in _SET_PER_SHOT and isinstance(value, Measured) and value and value.u and kept:
            changes[key] = Measured(kept, abs(kept * value.u / value))
    return own.replace(**changes)


def _stated(table: Any) -> dict[str, Any]:
    return {key: value for key, value in table if value is not None}


def _flat(rig: Rig) -> dict[str, Any]:
    table = rig.to_table()
    parts = {"section": table["section"], "heater": table["heater"]}
    parts |= {f"channels.{name}": channel for name, channel in table["channels"].items()}
    return {f"{part}.{key}": value for part, keys in parts.items() for key, value in keys.items()}
