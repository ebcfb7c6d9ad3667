"""Which kind of wall a rig has."""

from reduction.walls.lumped import LumpedWall
from reduction.walls.wall import Wall
from rundata.rig.rig import Rig

_PURPOSE = "to reduce a shot"


def wall_of(rig: Rig, classic_width: int | None, *, whole: bool) -> Wall:
    """The classic method, which a `classic_width` asks for, knows lumped walls only."""
    if rig.section.layers and not classic_width:
        from reduction.walls.layered import LayeredWall  # here, as it loads SciPy

        return LayeredWall(rig, _PURPOSE)
    return LumpedWall(rig, _PURPOSE, classic_width, whole=whole)
