"""What the simulator takes for true where a rig is silent: Bloem's section 1 (thesis, 1986).

So a rig whose sensors are yet to be calibrated can be simulated too.
"""

import math

from cryophysics.tube import SECTION_1
from rundata.calibrations.thermometers import LogPolynomial
from rundata.rig.channels import PressureTransducer, Thermometer
from rundata.rig.gauges import PressureGauge
from rundata.rig.rig import Rig

_COLD_TRANSDUCER = 1e-6  # [V/Pa]


def carbon_film(scale: float = 1.0) -> LogPolynomial:
    """`scale` times 2600 ohm at 4.2 K and 250 ohm at 300 K."""
    coefficients = [9.2141 + math.log(scale), -1.04, 0.0688]
    return LogPolynomial.model_validate({"coefficients": coefficients, "range": [1.0, 300.0]})


def completed(rig: Rig) -> Rig:
    section, heater = rig.section, rig.heater
    diameter = section.hydraulic_diameter or SECTION_1.diameter
    area = section.wetted_area or SECTION_1.wetted_area
    assumed: dict[str, object] = {
        "section.hydraulic_diameter": diameter,
        "section.wetted_area": area,
        "section.flow_area": section.flow_area or math.pi * diameter**2 / 4,
        "section.length": section.length or area / (math.pi * diameter),
        "heater.resistance": heater.resistance or 8.0,
        "heater.drive": heater.drive or "1 A/V",
    }
    if not section.has_heat_capacity:
        assumed["section.heat_capacity"] = SECTION_1.heat_capacity
    for table, sensors in (("channels", rig.channels), ("gauges", rig.gauges)):
        for name, sensor in sensors.items():
            if isinstance(sensor, Thermometer):
                assumed[f"{table}.{name}.calibration"] = sensor.calibration or carbon_film()
            elif isinstance(sensor, PressureTransducer | PressureGauge) and not sensor.calibration:
                assumed[f"{table}.{name}.sensitivity"] = sensor.sensitivity or _COLD_TRANSDUCER
    return rig.updated(assumed)
