"""The fluids that a rig may name. A new one is an entry here, and its name in `FluidName`.

Each table starts just above the triple point, and ends near twice the critical pressure.
"""

from cryophysics.fluids.fluid import Fluid
from cryophysics.fluids.helium import HELIUM
from cryophysics.fluids.isobars import Isobars
from rundata.base.errors import InputError, suggest

_BURNS = "burns in air, and a hot heater or a spark can ignite it"

_FLUIDS = (
    HELIUM,
    Fluid(
        name="nitrogen",
        isobars=Isobars(
            coolprop_name="Nitrogen",
            critical_pressure=3_395_800.0,
            critical_density=313.3,
            pressure_range=(12_800.0, 80e5),
            temperature_range=(63.151, 1000.0),
        ),
    ),
    Fluid(
        name="hydrogen",
        isobars=Isobars(
            coolprop_name="ParaHydrogen",
            critical_pressure=1_285_776.2,
            critical_density=31.315,
            pressure_range=(7200.0, 40e5),
            temperature_range=(13.8033, 1000.0),
        ),
        ignition_hazard=_BURNS,
    ),
    Fluid(
        name="argon",
        isobars=Isobars(
            coolprop_name="Argon",
            critical_pressure=4_863_000.5,
            critical_density=535.6,
            pressure_range=(70_000.0, 110e5),
            temperature_range=(83.806, 1000.0),
        ),
    ),
    Fluid(
        name="oxygen",
        isobars=Isobars(
            coolprop_name="Oxygen",
            critical_pressure=5_046_410.5,
            critical_density=426.93,
            pressure_range=(1000.0, 110e5),
            temperature_range=(54.361, 1000.0),
        ),
        ignition_hazard="makes metals, glue and grease burn, and a hot heater can ignite them",
    ),
    Fluid(
        name="methane",
        isobars=Isobars(
            coolprop_name="Methane",
            critical_pressure=4_599_200.5,
            critical_density=162.66,
            pressure_range=(12_000.0, 110e5),
            temperature_range=(90.6941, 625.0),
        ),
        ignition_hazard=_BURNS,
    ),
    Fluid(
        name="neon",
        isobars=Isobars(
            coolprop_name="Neon",
            critical_pressure=2_661_630.7,
            critical_density=486.31,
            pressure_range=(44_000.0, 60e5),
            temperature_range=(24.56, 725.0),
            has_transport=False,
        ),
    ),
    Fluid(
        name="water",
        isobars=Isobars(
            coolprop_name="Water",
            critical_pressure=22_064_000.0,
            critical_density=322.0,
            pressure_range=(1000.0, 500e5),
            temperature_range=(273.16, 1150.0),
        ),
        rohsenow=(0.013, 1.0),
    ),
)
FLUIDS = {fluid.name: fluid for fluid in _FLUIDS}


def fluid_named(name: str) -> Fluid:
    """Helium, nitrogen, hydrogen (para), argon, oxygen, methane, neon or water.

    >>> round(fluid_named("nitrogen").boiling_temperature(101325), 2)
    77.35
    """
    if name not in FLUIDS:
        raise InputError(f'There is no fluid "{name}". {suggest(str(name), FLUIDS)}')
    return FLUIDS[name]
