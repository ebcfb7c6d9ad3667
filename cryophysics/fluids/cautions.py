"""What to tell the user of a rig about its fluid."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cryophysics.fluids.catalogue import fluid_named
from rundata.base.errors import InputError
from rundata.rig.environments import surroundings

if TYPE_CHECKING:
    from rundata.rig.rig import Rig
    from rundata.rig.section import Conditions

_WARM_FOR_HELIUM = 40.0  # [K]
_WARMEST_LIQUID = 1.05  # times the boiling point, which leaves room for a head of liquid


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


def dry_bath(rig: "Rig", conditions: "Conditions") -> list[str]:
    """A warning's text, if a bath is too warm to be liquid, as after a change of the fluid."""
    fluid, bulk = fluid_named(rig.fluid_name), conditions.bulk_temperature
    pressure = conditions.pressure
    if not (bulk and pressure and surroundings(conditions).pool) or unnamed_fluid(rig, conditions):
        return []
    try:
        boils = float(fluid.boiling_temperature(pressure))
    except InputError:  # no liquid boils at this pressure
        return []
    if not bulk > _WARMEST_LIQUID * boils:
        return []
    return [
        f"At {pressure / 1e5:.4g} bar, {fluid.name} boils at {boils:.4g} K, so a bath at "
        f"{bulk:.4g} K is gas. Check the rig's fluid, and the bulk temperature and pressure."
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
