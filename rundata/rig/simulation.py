"""The rig's [simulation] table."""

import re
from typing import Literal

from pydantic import Field, field_validator

from rundata.base.description import Description

_LOOPBACK = re.compile(r"127\.0\.0\.1:([1-9]\d{0,4})")
_HIGHEST_PORT = 65535


class Simulation(Description):
    """`operator` and `clock` are written by `heatpulse simulate`, and mark a rig as served."""

    seed: int = Field(default=0, ge=0, strict=True)
    heated: Literal["wall", "sensor"] = "wall"  # in vacuum: the section, or a thermometer's back
    model: Literal["wall", "channel"] | None = None  # of a flow; unstated, the wall model
    operator: str | None = None
    clock: str | None = None

    @field_validator("operator", "clock")
    @classmethod
    def _on_loopback(cls, address: str | None) -> str | None:
        if address is not None:
            match = _LOOPBACK.fullmatch(address)
            if not match or int(match[1]) > _HIGHEST_PORT:
                raise ValueError(
                    f'"{address}" is not a port of this computer, such as "127.0.0.1:50000". '
                    "Let `heatpulse simulate` write it."
                )
        return address

    @property
    def served(self) -> bool:
        return bool(self.operator or self.clock)
