"""The rig's [simulation] table."""

from rundata.description import Description


class Simulation(Description):
    seed: int = 0
    operator: str | None = None
    clock: str | None = None
