"""h(t) as Bloem measured it on his section 1 (thesis, Delft, 1986, table 7.1)."""

from cryophysics.tube import SECTION_1
from reduction.analyses.repeats import Setting

TIMES = tuple(1e-3 * count for count in range(1, 11))

# By pressure; all at 4.2 K, 1 g/s and 4800 W/m².
_H = {
    3e5: (3900, 2800, 2200, 1850, 1650, 1500, 1400, 1350, 1300, 1250),
    6e5: (3600, 2500, 2100, 1850, 1700, 1550, 1500, 1425, 1350, 1300),
    10e5: (3600, 2510, 2070, 1815, 1640, 1517, 1430, 1340, 1275, 1230),
}


def bloems_h(setting: Setting) -> tuple[float, ...] | None:
    """h [W/m²K] at `TIMES`, if he measured it at this setting."""
    for pressure, h in _H.items():
        his = Setting(
            environment="flow",
            pressure=pressure,
            bulk_temperature=4.2,
            mass_flow=1e-3,
            heat_flux=4800.0,
            wetted_area=SECTION_1.wetted_area,
            simulated=setting.simulated,
        )
        if his.same_as(setting.without(["width"])):
            return h
    return None
