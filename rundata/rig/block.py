"""The calibration block."""

from rundata.description import Description


class Block(Description):
    sensors: dict[str, str]
