"""What to tell the user of a rig about its fluid."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cryophysics.fluids.catalogue import fluid_named
from rundata.rig.environments import surroundings

if TYPE_CHECKING:
    from rundata.rig.rig import Rig
    from rundata.rig.section import Conditions

_WARM_FOR_HELIUM = 40.0  # [K]


def unnamed_fluid(
    rig: "Rig", conditions: "Conditions", measured: Iterable[float] = ()
) -> list[str]:
    """A warning's text, if a rig that names no fluid is too warm to be taken for helium.

    `measured` are bulk temperatures besides the one in `conditions`.
    """
    warm = any(each > _WARM_FOR_HELIUM for each in (conditions.bulk_temperature or 0, *measured))
    if rig.fluid or not warm or not surroundings(conditions).wetted:
        return []
    return [
        f"The bulk is above {_WARM_FOR_HELIUM:g} K and the rig names no fluid, so it is taken for "
        'helium. Name it at the top of the rig, as in fluid = "nitrogen".'
    ]


def ignition(rig: "Rig") -> list[str]:
    """A warning's text, if the heater may start a fire."""
    fluid = fluid_named(rig.fluid_name)
    if not fluid.ignition_hazard:
        return []
    return [
        f"Risk of ignition: {fluid.name} {fluid.ignition_hazard}. The interlocks protect the "
        "heater, and are no protection against fire or explosion. Follow your site's rules."
    ]
