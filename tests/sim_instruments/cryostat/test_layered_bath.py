import math

import numpy as np
import pytest

from rundata.rig.section import Conditions
from sim_instruments.cryostat.bath import Bath
from sim_instruments.cryostat.defaults import completed
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from tests.daq.campaign import template

AREA = 1e-4


@pytest.mark.parametrize(
    ("fluid", "kelvin", "capacity", "flux", "width"),
    [("nitrogen", 77.3, 50.0, 3e5, 0.01), ("helium", 1.8, 0.2, 1.5e5, 0.004)],
)
def test_a_layer_that_conducts_well_runs_away_as_a_lumped_wall(
    fluid, kelvin, capacity, flux, width
):
    layer = {"thickness": 1e-4, "density": 1e4, "specific_heat": capacity, "conductivity": 1e4}
    responses = []
    for wall in ({"heat_capacity": {0: capacity * AREA}}, {"layers": [layer | {"heated": True}]}):
        section = {"wetted_area": AREA, "duct_length": 0.05, **wall}
        heater = {"resistance": 1.0, "drive": "1 A/V"}
        changes = {"fluid": fluid, "section": section, "heater": heater, "channels": {}}
        rig = completed(template("nitrogen-wire").updated(changes))
        bath = Bath(rig, Heater(rig))
        state = bath.state(Conditions(environment="bath", bulk_temperature=kelvin, pressure=101325))
        responses.append(bath.respond(state, HeaterPulse(0, math.sqrt(flux * AREA), width, width)))
    lumped, layered = responses
    assert layered.runaway == pytest.approx(lumped.runaway, rel=0.04)
    assert layered.hottest.values.max() == pytest.approx(lumped.rise.values.max(), rel=0.03)
    given = np.trapezoid(layered.heat_flux.values, layered.heat_flux.time)
    assert given == pytest.approx(flux * width, rel=0.01)
