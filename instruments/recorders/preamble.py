"""The ten-field waveform preamble of Keysight, which Rigol copied and gave other meanings."""

from typing import NamedTuple

from instruments.transport.replies import numbers


class Preamble(NamedTuple):
    format: float
    type: float
    points: float
    averages: float
    x_increment: float
    x_origin: float
    x_reference: float
    y_increment: float
    y_origin: float
    y_reference: float

    @property
    def start(self) -> float:
        return self.x_origin - self.x_reference * self.x_increment


def preamble(reply: str) -> Preamble:
    fields = Preamble(*numbers(reply, len(Preamble._fields)))
    if min(fields.points, fields.x_increment, fields.y_increment) <= 0:
        raise ValueError("it describes no waveform")
    return fields
