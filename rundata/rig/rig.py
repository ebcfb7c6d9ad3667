"""The whole rig. Every part is optional: each job asks, through `need`, for the keys it uses."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import Field, PrivateAttr, model_validator

from rundata.base.description import Description, load, validated
from rundata.base.errors import InputError, suggest
from rundata.base.units import Measured
from rundata.rig.block import Block
from rundata.rig.channels import AnyChannel, Channel, TemperatureSensor
from rundata.rig.gauges import AnyGauge, Gauge
from rundata.rig.heater import Heater, Limits
from rundata.rig.instrument import Instrument
from rundata.rig.section import Conditions, FluidName, Section
from rundata.rig.simulation import Simulation

T = TypeVar("T")
C = TypeVar("C", bound=Channel)
G = TypeVar("G", bound=Gauge)


class Rig(Description):
    name: str | None = None
    fluid: FluidName | None = None
    cool_down: datetime.date | None = None
    section: Section = Field(default_factory=Section)
    conditions: Conditions = Field(default_factory=Conditions)
    heater: Heater = Field(default_factory=Heater)
    limits: Limits = Field(default_factory=Limits)
    channels: dict[str, AnyChannel] = Field(default_factory=dict)
    gauges: dict[str, AnyGauge] = Field(default_factory=dict)
    instruments: dict[str, Instrument] = Field(default_factory=dict)
    block: Block | None = None
    simulation: Simulation | None = None

    _origin: str = PrivateAttr("the rig")

    @model_validator(mode="after")
    def _sources_are_distinct(self) -> Self:
        owners: dict[str, str] = {}
        for name, channel in self.channels.items():
            owner = owners.setdefault(channel.source.strip().casefold(), name)
            if owner != name:
                raise ValueError(
                    f'channels {owner} and {name} both have source "{channel.source}". '
                    "Give each its own."
                )
        return self

    @model_validator(mode="after")
    def _depths_lie_in_the_wall(self) -> Self:
        self.section.check_depth("heater.depth", self.heater.depth)
        for name, sensor in self.channels_of(TemperatureSensor).items():
            self.section.check_depth(f"channels.{name}.depth", sensor.depth)
        heated = any(layer.heated for layer in self.section.layers or ())
        if heated and self.heater.depth is not None:
            raise ValueError(
                "heater.depth and a layer with heated = true both say where the power is released. "
                "Keep one."
            )
        return self

    @property
    def origin(self) -> str:
        """Where this rig came from, for messages."""
        return self._origin

    @property
    def fluid_name(self) -> FluidName:
        """A rig that names no fluid holds helium."""
        return self.fluid or "helium"

    def named(self, origin: str) -> Self:
        rig = self.model_copy()
        rig._origin = origin
        return rig

    def need(self, value: T | None, key: str, purpose: str) -> T:
        """`value`, which is this rig's `key`; or an error that asks for it."""
        if value is None:
            table, _, name = key.rpartition(".")
            remedy = f"Add {name} under [{table}]." if table else f"Add [{name}]."
            raise InputError(f"{self.origin}: {key} is missing, and is needed {purpose}. {remedy}")
        return value

    def depth_of(self, sensor: str, purpose: str) -> Measured | None:
        """Where in the layers a wall sensor is. None if there are none, or if it is the heater."""
        channel = self.channels[sensor]
        if not (self.section.layers and isinstance(channel, TemperatureSensor)):
            return None
        return self.need(channel.depth, f"channels.{sensor}.depth", purpose)

    def channels_of(self, kind: type[C]) -> dict[str, C]:
        return {name: each for name, each in self.channels.items() if isinstance(each, kind)}

    def gauges_of(self, kind: type[G]) -> dict[str, G]:
        return {name: each for name, each in self.gauges.items() if isinstance(each, kind)}

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values at dotted keys: `{"channels.T1.gain": 500}`. Numbers are SI."""
        table = dict(self)
        for key, value in changes.items():
            self._put(table, key, value)
        return validated(type(self), table, self.origin).named(self.origin)

    def _put(self, table: dict[str, Any], key: str, value: Any) -> None:
        # A channel's own name may hold dots, so the longest known name wins.
        step = max((name for name in table if key.startswith(f"{name}.")), key=len, default=None)
        if step is None and "." in key:
            head = key.partition(".")[0]
            raise InputError(f'{self.origin}: there is no "{head}". {suggest(head, table)}')
        if step is None:
            table[key] = value
        elif isinstance(table[step], Description | dict | None):
            table[step] = dict(table[step] or {})
            self._put(table[step], key.removeprefix(f"{step}."), value)
        else:
            raise InputError(f'{self.origin}: "{step}" is a value and has no keys of its own.')


def load_rig(path: str | Path) -> Rig:
    """Read a rig file, and the calibration files that it names."""
    return load(Rig, Path(path)).named(str(path))
